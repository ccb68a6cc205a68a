"""What stays the same from frame to frame of a run."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mixsde_core import Scenario
from mixsde_core.components.base import Handle
from mixsde_core.estimators.law import snapshot_of
from mixsde_core.estimators.live import SHOWN_PARTICLES, expected_estimates
from mixsde_core.formula.expression import Floats
from mixsde_core.io.document import parts_in
from mixsde_core.plotting.chart import axis_name, observable_name
from mixsde_core.plotting.fit import data_bins
from mixsde_core.plotting.palette import REGIME_COLOURS
from mixsde_core.problems.answers import BinnedTarget
from mixsde_core.problems.problem import Problem
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.target_marginals import (
    Density,
    contour_lines,
    density_from,
    density_of,
    marginal_curves,
)
from mixsde_core.tuning.spectral_gap import settled_law

from .packing import Message, plain

_MOST_CROSSES = 600
_MOST_CURVES = 12
_STORIES = {
    "mixture": "Each dot wanders in one component of a mixture, and changes colour as it switches.",
    "SDE": "Each dot follows its own regime's equation, and changes colour when it switches.",
    "target": "The density was split into its modes, and the particles jump between them.",
}


def curve(x: Floats, y: Floats) -> Message:
    return {"x": np.asarray(x, np.float64), "y": np.asarray(y, np.float64)}


@dataclass(frozen=True, eq=False)
class Scene:
    scenario: Scenario
    axes: tuple[int, ...]  # the one or two coordinates in view
    data: Floats | None = None  # [row, coordinate], that the mixture was fitted to
    guessing: bool = False  # a student is to predict the outcome, so it is not drawn
    particles: int = SHOWN_PARTICLES

    @classmethod
    def of(cls, scenario: Scenario, wanted: tuple[int, ...] = (0, 1), **options: Any) -> "Scene":
        dimension = scenario.dimension
        return cls(scenario, wanted if max(wanted) < dimension else (0, 1)[:dimension], **options)

    @property
    def problem(self) -> Problem:
        return problem_of(self.scenario)

    @cached_property
    def target(self) -> BinnedTarget:
        return self.problem.target(self.axes)

    @cached_property
    def density(self) -> Density | None:
        return density_of(self.problem, self.axes)

    @cached_property
    def settled(self) -> dict[int, tuple[Floats, Floats]]:
        """The wrong density that unbalanced rates lead to."""
        wrong = None if self.guessing else settled_law(self.scenario)
        return marginal_curves(snapshot_of(wrong), self.problem) if wrong else {}

    @cached_property
    def sketch(self) -> Density | None:
        return None if self.density else density_from(self.problem.sketch(self.axes, 3))

    def peak(self, axis: int) -> float:
        """Of the bars, as a density may be infinite at its wall."""
        problem = self.problem

        def tallest(target: BinnedTarget | None) -> float:
            if target is None or target.probabilities is None:
                return 0
            return float((target.probabilities / target.bins.volumes).max())

        last = problem.target((axis,))
        peak = (
            tallest(last) or tallest(problem.sketch((axis,), 1)) or 6 / np.ptp(last.bins.edges[0])
        )
        return float(peak)

    def _along(self, axis: int, edges: Floats) -> Message:
        density = density_of(self.problem, (axis,)) if self.problem.stationary else None
        along = {"label": axis_name(self.scenario, axis), "edges": edges, "peak": self.peak(axis)}
        along["curve"] = density and curve(density.centres[0], density.total)
        if density and len(self.axes) == 1 and len(density.by_regime) <= _MOST_CURVES:
            along["parts"] = (
                []
                if self.guessing
                else [curve(density.centres[0], own) for own in density.by_regime]
            )
        along["settled"] = curve(*self.settled[axis]) if self.settled else None
        if self.data is not None:
            values = self.data[:, axis]
            heights, steps = np.histogram(values, data_bins(values), density=True)
            along["data"] = curve(steps.repeat(2), np.pad(heights.repeat(2), 1))
        return along

    def _place(self, regime: int, point: Floats) -> Message:
        return {"regime": regime, "x": point[self.axes[0]], "y": point[self.axes[-1]]}

    def _handle(self, regime: int, handle: Handle) -> Message:
        spread = (
            handle.spread
            if handle.spread is None
            else handle.spread[np.ix_(self.axes, self.axes)].tolist()
        )
        return self._place(regime, handle.middle) | {"spread": spread, "turns": handle.turns}

    @property
    def has_equal_units(self) -> bool:
        across, up = (np.ptp(edges) for edges in self.target.bins.edges)
        return not self.scenario.labels and bool(1 / 3 < across / up < 3)

    def _plane(self) -> Message:
        stride = 1 if self.data is None else len(self.data) // _MOST_CROSSES + 1
        return {
            "equalUnits": self.has_equal_units,
            "contours": [curve(*line) for line in contour_lines(self.density or self.sketch)],
            "data": None if self.data is None else curve(*self.data[::stride, list(self.axes)].T),
        }

    def _plots(self) -> list[str]:
        flat, known = len(self.axes) == 1, self.problem.target().probabilities is not None
        second = "errors" if not flat and self.problem.stationary and self.density else "paths"
        return ["particles", second, "occupancy", "estimate", *["distance"] * known]

    def _timelines(self) -> Message:
        problem, goals = self.problem, self.problem.goals()
        shares = [] if self.guessing else list(goals.occupancy)
        key = f"dashed: {'true masses' if problem.stationary else 'exact'}"
        return {
            "goals": {
                "t": goals.t,
                "occupancy": shares,
                "mean": goals.mean + np.where(self.guessing, np.nan, 0),
            },
            "occupancyKey": key if shares else "" if self.guessing else "no exact shares are known",
            "observable": f"Mean of {observable_name(self.scenario)}",
            "floor": plain(problem.target().tvd_floor(self.scenario.M)),
        }

    def later_message(self) -> Message:
        """What takes a pilot run, and so follows the first picture."""
        return {"estimates": expected_estimates(self.problem)}

    def message(self, steps_a_frame: int) -> Message:
        scenario, problem, edges = self.scenario, self.problem, self.target.bins.edges
        names = [axis_name(scenario, axis) for axis in range(scenario.dimension)]
        shown = f"{self.particles:,} of " * (self.particles < scenario.M)
        takes_start = "start" not in problem.unused
        hints = ["drag a handle"] * bool(problem.handles) + ["click to start there"] * takes_start
        return {
            # A zoom, and the estimate's axis, last until this changes.
            "question": zlib.crc32(repr((parts_in(scenario), self.axes, scenario.start)).encode()),
            "story": _STORIES.get(problem.noun, _STORIES["mixture"]),
            "regimeWord": "Mode" if problem.noun == "target" else "Regime",
            "names": problem.regime_names,
            "colours": REGIME_COLOURS,
            "M": scenario.M,
            "T": scenario.T,
            "stationary": problem.stationary,
            "transports": problem.transports,
            "trails": takes_start,
            "takesStart": takes_start,
            "veiled": self.guessing and not takes_start,  # they begin where they will end
            "hasLaw": scenario.dimension <= 2 and problem.stationary and problem.has_potential,
            "coordinates": names
            if len(set(names)) == len(names)
            else [f"x{i + 1}" for i in range(len(names))],
            "viewed": self.axes,
            "plots": self._plots(),
            "axes": [self._along(*pair) for pair in zip(self.axes, edges, strict=True)],
            "drawn": f"{shown}{scenario.M:,} drawn",
            "hint": "crosses: the data"
            if self.data is not None and edges[1:]
            else ", or ".join(hints),
            "handles": [self._handle(*pair) for pair in problem.handles.items()],
            "starts": [
                self._place(*pair) for pair in problem.starts.items() if scenario.start is not None
            ],
            "firstAxis": names[self.axes[0]],
            "pathRange": problem.bounds[:, self.axes[0]].tolist(),
            "pathWindow": min(90 * steps_a_frame * problem.h, scenario.T),
            **self._timelines(),
            **(self._plane() if len(self.axes) == 2 else {}),
        }
