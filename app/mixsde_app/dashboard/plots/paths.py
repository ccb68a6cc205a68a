"""A few particles' paths along the first coordinate, coloured by regime."""

import numpy as np

from mixsde_core.estimators.live import Frame, Paths
from mixsde_core.plotting.palette import INK

from ..browser.channel import Updates
from .canvas import (
    Scene,
    SteadyRange,
    axis_label,
    axis_labels,
    card,
    drawn,
    filled,
    new_caption,
    new_plot,
    saying,
    set_range,
)
from .regimes import Marks, packed_colours


def _by_regime(paths: Paths, origin: float) -> dict[str, object]:
    """One broken line for each regime. A step has the colour of the regime that made it."""
    gap = np.full((len(paths.x), 1), np.nan)
    times = np.tile(np.append(paths.t - origin, np.nan), len(paths.x))
    x, regime = np.hstack([paths.x, gap]).ravel(), np.hstack([paths.regimes, gap]).ravel()
    regimes = np.unique(paths.regimes)
    xs, ys = [], []
    for m in regimes:
        own = (regime == m) | (np.roll(regime, 1) == m)
        kept = own | np.roll(own, 1)  # and one NaN after each stretch, to break the line
        xs.append(times[kept])
        ys.append(np.where(own, x, np.nan)[kept])
    return {"xs": xs, "ys": ys, "colour": packed_colours(regimes)}


class PathsPlot:
    """A mixture's scroll past. A general SDE's grow from 0 to T."""

    def __init__(self) -> None:
        self._plot = new_plot("Time before now", "x")
        self._plot.xaxis.ticker.desired_num_ticks = 3
        self._paths = drawn(self._plot.multi_line, "xs", "ys", color="colour", line_width=1.2)
        self._switches = Marks(self._plot, 8, line_color=INK)
        self._span, self._caption = SteadyRange(self._plot.y_range), new_caption("Paths")
        self.layout = card(self._caption, self._plot)

    def set_scene(self, scene: Scene) -> Updates:
        scrolls, window = scene.problem.stationary, scene.path_window
        low, high = scene.problem.bounds[:, 0]
        across = "Time before now" if scrolls else "Time"
        return {
            **set_range(
                self._plot.x_range, -window * scrolls, window * (0.02 if scrolls else 1.02)
            ),
            **self._span.fit(low, high),
            **axis_labels(self._plot, across, axis_label(scene.scenario, 0)),
            **saying(self._caption, "a mark at each switch"),
        }

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        paths = frame.paths
        origin = paths.t[-1] if scene.problem.stationary else 0
        path, step = np.nonzero(np.diff(paths.regimes))
        switches = self._switches.at(
            paths.t[step + 1] - origin, paths.x[path, step + 1], paths.regimes[path, step + 1]
        )
        return filled(self._paths, **_by_regime(paths, origin)) | switches
