"""The live view of a 1-D mixture: the cloud, the histogram and a few paths."""

import numpy as np
import panel as pn
from bokeh.models import FixedTicker

from mixsde_core.io.figures.palette import INK
from mixsde_core.studies.live import SHOWN_PARTICLES, Frame, Paths

from ..browser.channel import Updates
from ..theme import packed_colours
from .canvas import (
    Scene,
    SteadyRange,
    axis_label,
    card,
    cloud_caption,
    filled,
    new_caption,
    new_plot,
    new_source,
    saying,
    set_range,
    stack,
)
from .handles import HINT, Handles, OnGesture
from .histogram import HistogramPlot

# Each particle keeps its height within its regime's lane, so the eye can follow it.
_JITTER = (np.arange(SHOWN_PARTICLES) * (5**0.5 - 1) / 2 % 1 - 0.5) * 0.76


def _by_regime(paths: Paths) -> dict[str, object]:
    """One broken line for each regime. A step has the colour of the regime that made it."""
    gap = np.full((len(paths.x), 1), np.nan)
    times = np.tile(np.append(paths.t - paths.t[-1], np.nan), len(paths.x))
    x, regime = np.hstack([paths.x, gap]).ravel(), np.hstack([paths.regimes, gap]).ravel()
    regimes = np.unique(paths.regimes)
    xs, ys = [], []
    for m in regimes:
        drawn = (regime == m) | (np.roll(regime, 1) == m)
        kept = drawn | np.roll(drawn, 1)  # and one NaN after each stretch, to break the line
        xs.append(times[kept])
        ys.append(np.where(drawn, x, np.nan)[kept])
    return {"xs": xs, "ys": ys, "colour": packed_colours(regimes)}


class LineView:
    def __init__(self, on_gesture: OnGesture) -> None:
        self.stage = new_plot("x", "Regime", zoom="x")
        self._lanes = FixedTicker(ticks=[1, 2])
        self.stage.yaxis.ticker = self._lanes
        self.stage.ygrid.visible = False
        self._particles = new_source("x", "y", "colour")
        self.stage.scatter(
            "x", "y", source=self._particles, size=4, color="colour", alpha=0.6, line_color=None
        )
        self._handles = Handles(self.stage, True, on_gesture)
        self._histogram = HistogramPlot(0, zoom="x", x_range=self.stage.x_range)

        self._paths_plot = new_plot("Time before now", "x")
        self._paths_plot.xaxis.ticker.desired_num_ticks = 3
        self._paths, self._switches = (
            new_source("xs", "ys", "colour"),
            new_source("t", "x", "colour"),
        )
        self._paths_plot.multi_line("xs", "ys", source=self._paths, color="colour", line_width=1)
        self._paths_plot.scatter(
            "t", "x", source=self._switches, size=8, fill_color="colour", line_color=INK
        )
        self._spans = [SteadyRange(self.stage.x_range), SteadyRange(self._paths_plot.y_range)]

        self._captions = [new_caption(title) for title in ("Particles", "Histogram", "Paths")]
        left = [
            card(self._captions[0], self.stage, 4),
            card(self._captions[1], self._histogram.plot, 5),
        ]
        self.layout = stack(
            pn.Row,
            stack(pn.Column, *left, share=2),
            card(self._captions[2], self._paths_plot),
            share=2,
        )

    def set_scene(self, scene: Scene) -> Updates:
        regimes = len(scene.scenario.components)
        low, high = scene.target.bins.edges[0][[0, -1]]
        return {
            self._lanes: {"ticks": list(range(1, regimes + 1, -(-regimes // 6)))},
            **set_range(self.stage.y_range, 0.5, regimes + 0.5),
            **set_range(self._paths_plot.x_range, -scene.path_window, scene.path_window / 50),
            **self._spans[0].fit(low, high),
            **self._spans[1].fit(low, high),
            **self._histogram.set_scene(scene),
            **self._handles.set_scene(scene),
            self.stage.below[0]: {"axis_label": axis_label(scene.scenario, 0)},
            self._paths_plot.left[0]: {"axis_label": axis_label(scene.scenario, 0)},
            **saying(self._captions[2], "dots mark switches of regime"),
        }

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        cloud, paths = frame.cloud, frame.paths
        path, step = np.nonzero(np.diff(paths.regimes))
        return {
            **filled(
                self._particles,
                x=cloud.x[0],
                y=(cloud.regimes + 1 + _JITTER[: len(cloud.regimes)]).astype(np.float32),
                colour=packed_colours(cloud.regimes),
            ),
            **self._histogram.draw(scene, frame),
            **saying(
                self._captions[0], cloud_caption(scene.scenario, cloud.x, self._spans[:1], HINT)
            ),
            **saying(self._captions[1], f"stacked by regime; {self._histogram.key(scene, frame)}"),
            **filled(self._paths, **_by_regime(paths)),
            **filled(
                self._switches,
                t=paths.t[step + 1] - paths.t[-1],
                x=paths.x[path, step + 1],
                colour=packed_colours(paths.regimes[path, step + 1]),
            ),
        }

    def draw_slowly(self, scene: Scene, frame: Frame) -> list[Updates]:
        return []
