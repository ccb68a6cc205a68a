"""The histogram along one coordinate, stacked by regime, under the exact density."""

import functools

import numpy as np

from mixsde_core.estimators.live import Frame
from mixsde_core.plotting.fit import data_bins
from mixsde_core.plotting.palette import INK, LAW_COLOUR
from mixsde_core.problems.target_marginals import density_of, histogram_density

from ..browser.channel import Updates
from .canvas import Scene, SteadyRange, axis_label, drawn, filled, new_plot
from .regimes import Layers

_OPENING = 0.15  # of a run; a bar that is still too tall after that gets a taller axis
_OUTGROWN = 3  # an axis this many times too tall comes down


class HistogramPlot:
    """Along the first or second of the viewed coordinates. Its owner sets the x range."""

    def __init__(self, position: int, **options: object) -> None:
        self._position = position
        self.plot = new_plot("x", "Density", **options)  # type: ignore[arg-type]
        self.plot.xgrid.visible = False
        self.plot.yaxis.ticker.desired_num_ticks = 4
        self._height = SteadyRange(self.plot.y_range, padding=0.25, from_zero=True)
        self._layers, line = Layers(self.plot), functools.partial(drawn, self.plot.line, "x", "y")
        self._curve = line(color=INK, line_width=2)
        self._law = line(color=LAW_COLOUR, line_width=2.5, line_dash=[6, 3])
        self._data = line(color=INK, line_alpha=0.55, line_width=1.2)
        self._cut_off = False
        self._peak = 1.0

    def key(self, scene: Scene, frame: Frame) -> str:
        exact = "exact" if scene.problem.stationary else "Fokker–Planck"
        parts = [f"line: {exact}" if scene.density else "no exact density is known"]
        parts += ["steps: the data"] * (scene.data is not None)
        parts += ["dashed: noise-free"] * bool(frame.law)
        parts += ["dashed: where these rates settle"] * bool(scene.settled and not frame.law)
        parts += [f"the noise-free curve {frame.no_law}"] * bool(frame.no_law)
        return "; ".join(parts + ["tall bars are cut off"] * self._cut_off)

    def set_scene(self, scene: Scene) -> Updates:
        axis = scene.axes[self._position]
        label = {self.plot.below[0]: {"axis_label": axis_label(scene.scenario, axis)}}
        density = density_of(scene.problem, (axis,))
        if density is None:
            self._peak = float(6 / np.ptp(scene.target.bins.edges[self._position]))
            curve = filled(self._curve)
        else:
            self._peak = float(density.total.max())
            curve = filled(self._curve, x=density.centres[0], y=density.total)
        if density is not None and not scene.problem.stationary:  # it begins as a spike
            early = density_of(scene.problem, (axis,), _OPENING * scene.scenario.T) or density
            self._peak = float(np.clip(early.total.max(), self._peak, _OUTGROWN * self._peak))
        steps = filled(self._data)
        if scene.data is not None:
            values = scene.data[:, axis]
            heights, edges = np.histogram(values, data_bins(values), density=True)
            steps = filled(self._data, x=edges.repeat(2), y=np.pad(heights.repeat(2), 1))
        return label | curve | steps | self._height.fit(0, self._peak)

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        bins = scene.target.bins
        heights = histogram_density(frame.counts, frame.counted, bins, self._position)
        tallest = float(heights.sum(axis=0).max())
        room = self._height.include([tallest] * (frame.t > _OPENING * scene.scenario.T))
        if self._height.high > _OUTGROWN * (needed := max(tallest / 1.4, self._peak)):
            room = self._height.fit(0, needed)
        self._cut_off = tallest > self._height.high
        if not scene.problem.stationary and scene.density is not None:
            now = density_of(scene.problem, scene.axes, frame.t) if frame.t else None
            room |= (
                filled(self._curve, x=now.centres[0], y=now.total) if now else filled(self._curve)
            )
        x, y = (frame.law or scene.settled).get(scene.axes[self._position], ([], []))
        layers = self._layers.draw(heights, bins.edges[self._position], self._height.high)
        return room | filled(self._law, x=x, y=y) | layers
