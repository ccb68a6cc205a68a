"""Occupancy, the estimate and TVD as time runs, each against what it should come to."""

import html

import numpy as np
import panel as pn
from bokeh.models import FixedTicker, Range1d

from mixsde_core import Result
from mixsde_core.digits import beside_error, plus_minus, short
from mixsde_core.estimators.live import OPENING, Frame, expected_estimates
from mixsde_core.plotting.chart import observable_name
from mixsde_core.plotting.palette import ACCENT, INK
from mixsde_core.plotting.subplot import log_ticks

from ..browser.channel import Updates
from ..layout import small_print, stack
from .canvas import (
    Scene,
    SteadyRange,
    card,
    drawn,
    filled,
    new_caption,
    new_plot,
    plain_ticks,
    saying,
    set_range,
    untypeset,
)
from .regimes import Marks, packed_colours


class Timelines:
    def __init__(self) -> None:
        self._time = Range1d()
        self._occupancy = new_plot("Time", "Share", x_range=self._time)
        self._estimate = new_plot("Time", "Mean of observable", x_range=self._time)
        self._tvd = new_plot(
            "Time",
            "TVD",
            x_range=self._time,
            y_range=Range1d(0.001, 1),
            y_axis_type="log",
        )
        self._tvd_ticks = self._tvd.yaxis.ticker = self._tvd.ygrid.ticker = FixedTicker(ticks=[1])
        self._tvd.yaxis.formatter = plain_ticks()
        plots = (self._occupancy, self._estimate, self._tvd)
        for plot in plots:
            plot.xgrid.visible = False
            plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 4
        self._goals = [
            drawn(plot.multi_line, "xs", "ys", line_color=colour, line_dash=[5, 4], line_width=1.5)
            for plot, colour in zip(plots, ("colour", INK, INK), strict=True)
        ]
        self._shares = drawn(self._occupancy.multi_line, "xs", "ys", color="colour", line_width=2)
        self._heads = Marks(self._occupancy, 9)
        self._band = drawn(self._estimate.varea, "t", "low", "high", color=ACCENT, alpha=0.22)
        self._means = drawn(self._estimate.line, "t", "y", color=ACCENT, line_width=1.5)
        self._distances = drawn(self._tvd.line, "t", "y", color=ACCENT, line_width=2)

        self._share_span = SteadyRange(self._occupancy.y_range, 0.1, from_zero=True)
        self._estimate_span = SteadyRange(self._estimate.y_range, 0.15)
        self._captions = [new_caption(title) for title in ("Occupancy", "Estimate", "Distance")]
        self.layout = stack(pn.Row, *map(card, self._captions, plots))
        self.notes = small_print()

    def arrange(self, scene: Scene, result: Result) -> None:
        """On the event loop."""
        self.layout[-1].visible = scene.target.probabilities is not None
        notes = list(scene.problem.unknowns())
        if result.step_error is not None and not scene.guessing:
            size = plus_minus(result.step_error, result.step_error_bar)
            notes.insert(0, f"The step h adds {size} to the estimate, by a small run at h/2.")
        self.notes.param.update(object=html.escape(" ".join(notes)), visible=bool(notes))

    def set_scene(self, scene: Scene, fresh: bool) -> Updates:
        """`fresh` when the run begins anew, or has a new observable."""
        scenario = scene.scenario
        goals = scene.problem.goals()
        floor = scene.problem.target().tvd_floor(scenario.M)
        shares = goals.occupancy[:0] if scene.guessing else goals.occupancy
        updates = set_range(self._time, 0, scenario.T)
        tallest = 1.25 * max(shares.max(), 1 / len(scene.problem.starts)) if len(shares) else 1
        updates |= self._share_span.fit(0, min(tallest, 1))
        floors = np.full(len(goals.t), np.nan if floor is None else floor)
        for goal, ys in zip(self._goals, (list(shares), [goals.mean], [floors]), strict=True):
            colours = packed_colours(range(len(ys)))
            updates |= filled(goal, xs=[goals.t] * len(ys), ys=ys, colour=colours)
        exact = "true masses" if scene.problem.stationary else "exact"
        key = f"dashed: {exact}" if len(shares) else "no exact shares are known"
        lowest = min(floor or 0.01, 0.1) / 2.5
        if fresh:
            updates |= self._estimate_span.fit(*expected_estimates(scene.problem))
        return {
            **updates,
            **set_range(self._tvd.y_range, lowest, 1.2),
            self._estimate.left[0]: {
                "axis_label": untypeset(f"Mean of {observable_name(scenario)}")
            },
            self._tvd_ticks: {"ticks": log_ticks(lowest, 1, most=5)},
            **saying(self._captions[0], "" if scene.guessing else key),
        }

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        result = frame.result
        exact = (
            "not known"
            if result.exact is None
            else beside_error(result.exact, min(result.mc_error or 0, abs(result.exact) / 100))
        )
        where = " on x₁, x₂" if scene.scenario.dimension > 2 else ""
        distance = f"{short(result.tvd, 2)}{where}; dashed: noise {short(result.tvd_floor, 2)}"
        estimate = plus_minus(result.estimate, result.mc_error)
        return {
            **saying(self._captions[1], f"{estimate}; exact {exact}"),
            **saying(self._captions[2], "not known here" if result.tvd is None else distance),
            **self._estimate_span.include(
                frame.history.estimate[-1:].tolist() if frame.t > OPENING * scene.scenario.T else []
            ),
        }

    def draw_slowly(self, scene: Scene, frame: Frame) -> list[Updates]:
        history = frame.history
        shares, banded = history.occupancy, np.isfinite(history.mc_error)
        low, high = (history.estimate + sign * history.mc_error for sign in (-1, 1))
        return [
            filled(
                self._shares,
                xs=[history.t] * len(shares),
                ys=list(shares),
                colour=packed_colours(range(len(shares))),
            )
            | self._heads.at(history.t[[-1] * len(shares)], shares[:, -1], range(len(shares))),
            filled(self._means, t=history.t, y=history.estimate)
            | filled(self._band, t=history.t[banded], low=low[banded], high=high[banded]),
            filled(self._distances, t=history.t, y=history.tvd),
        ]
