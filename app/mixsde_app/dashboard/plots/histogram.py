"""A race's histogram in 1-D, stacked by regime, under the exact density."""

from mixsde_core.estimators.live import Frame
from mixsde_core.plotting.palette import INK
from mixsde_core.problems.target_marginals import histogram_density

from ...player.scene import Scene
from ..browser.channel import Updates
from .canvas import axis_label, axis_labels, drawn, filled, new_plot, set_range
from .regimes import Layers


class HistogramPlot:
    def __init__(self) -> None:
        self.plot = new_plot("x", "Density")
        self.plot.xgrid.visible = False
        self.plot.yaxis.ticker.desired_num_ticks = 4
        self._layers = Layers(self.plot)
        self._curve = drawn(self.plot.line, "x", "y", color=INK, line_width=2)
        self._ceiling = 1.0

    def set_scene(self, scene: Scene) -> Updates:
        density, self._ceiling = scene.density, 1.5 * scene.peak(0)
        curve = {} if density is None else {"x": density.centres[0], "y": density.total}
        return {
            **axis_labels(self.plot, axis_label(scene.scenario, 0), "Density"),
            **filled(self._curve, **curve),
            **set_range(self.plot.x_range, *scene.target.bins.edges[0][[0, -1]]),
            **set_range(self.plot.y_range, 0, self._ceiling),
        }

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        bins = scene.target.bins
        heights = histogram_density(frame.counts, frame.counted, bins, 0)
        return self._layers.draw(heights, bins.edges[0], self._ceiling)
