"""A race's cloud over the contours of two coordinates."""

import numpy as np
from bokeh.models import DataRange1d

from mixsde_core.estimators.live import Frame
from mixsde_core.plotting.palette import INK
from mixsde_core.problems.target_marginals import Density, contour_lines

from ...player.scene import Scene
from ..browser.channel import Updates
from .canvas import (
    axis_label,
    axis_labels,
    drawn,
    filled,
    new_plot,
    new_source,
)
from .regimes import Marks


def contours(density: Density | None) -> dict[str, list[np.ndarray]]:
    lines = contour_lines(density)
    return {"xs": [x for x, _ in lines], "ys": [y for _, y in lines]} if lines else {}


class CloudOverContours:
    """With equal units on both axes, unless they are named or differ widely."""

    def __init__(self) -> None:
        ranges = {name: DataRange1d(range_padding=0.02) for name in ("x_range", "y_range")}
        self.plot = new_plot("x", "y", "", match_aspect=True, **ranges)
        self._corners = new_source("x", "y")
        self._corners.data = {"x": [0, 1], "y": [0, 1]}
        corners = self.plot.scatter("x", "y", source=self._corners, color=None)
        self.plot.x_range.renderers = self.plot.y_range.renderers = [corners]
        self._contours = drawn(self.plot.multi_line, "xs", "ys", color=INK, alpha=0.7, line_width=1)
        self._particles = Marks(self.plot, 4.5, fill_alpha=0.7)

    def set_scene(self, scene: Scene) -> Updates:
        across, up = (edges[[0, -1]] for edges in scene.target.bins.edges)
        return {
            self.plot: {"match_aspect": scene.has_equal_units},
            **axis_labels(self.plot, *(axis_label(scene.scenario, axis) for axis in scene.axes)),
            **filled(self._corners, x=across, y=up),
            **filled(self._contours, **contours(scene.density)),
        }

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        x, y = frame.cloud.x[list(scene.axes)]
        return self._particles.at(x, y, frame.cloud.regimes)
