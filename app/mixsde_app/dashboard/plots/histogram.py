"""The histogram along one coordinate, stacked by regime, under the exact density."""

import numpy as np

from mixsde_core.io.figures.clouds import data_bins
from mixsde_core.io.figures.palette import INK, LAW_COLOUR
from mixsde_core.studies.backdrop import density_of, histogram_density
from mixsde_core.studies.live import Frame

from ..browser.channel import Updates
from ..theme import packed_colours
from .canvas import Scene, SteadyRange, axis_label, filled, new_plot, new_source

_OPENING = 0.15  # of a run; a bar that is still too tall after that gets a taller axis
_OUTGROWN = 3  # times the density's peak; an axis this tall comes down once the bars have


def stacked_layers(heights: np.ndarray, edges: np.ndarray) -> dict[str, object]:
    """From heights[regime, bin]. One outline a regime paints far faster than one bar a bin."""
    tops = np.cumsum(heights, axis=0).repeat(2, axis=1)
    bottoms, steps = tops - heights.repeat(2, axis=1), edges.repeat(2)[1:-1]
    regimes = np.flatnonzero(heights.any(axis=1))
    spans = {m: slice(*2 * np.flatnonzero(heights[m])[[0, -1]] + [0, 2]) for m in regimes}
    return {
        "xs": [np.append(steps[span], steps[span][::-1]) for span in spans.values()],
        "ys": [np.append(tops[m, span], bottoms[m, span][::-1]) for m, span in spans.items()],
        "colour": packed_colours(regimes),
    }


class HistogramPlot:
    """Along the first or second of the viewed coordinates. Its owner sets the x range."""

    def __init__(self, position: int, **options: object) -> None:
        self._position = position
        self.plot = new_plot("x", "Density", **options)  # type: ignore[arg-type]
        self.plot.xgrid.visible = False
        self.plot.yaxis.ticker.desired_num_ticks = 4
        self._height = SteadyRange(self.plot.y_range, padding=0.25, from_zero=True)
        self._layers = new_source("xs", "ys", "colour")
        self._curve = new_source("x", "y")
        self.plot.patches(
            "xs", "ys", source=self._layers, fill_color="colour", fill_alpha=0.8, line_color=None
        )
        self.plot.line("x", "y", source=self._curve, color=INK, line_width=2)
        self._law = new_source("x", "y")
        self.plot.line(
            "x", "y", source=self._law, color=LAW_COLOUR, line_width=2.5, line_dash=[6, 3]
        )
        self._data = new_source("x", "y")
        self.plot.line("x", "y", source=self._data, color=INK, line_alpha=0.55, line_width=1.2)
        self._cut_off = False
        self._peak = 1.0

    def key(self, scene: Scene, frame: Frame) -> str:
        exact = "Fokker–Planck" if scene.scenario._general else "exact"
        parts = [f"line: {exact}" if scene.density else "no exact density is known"]
        parts += ["steps: the data"] * (scene.data is not None)
        parts += ["dashed: the chain's law now"] * bool(frame.law)
        parts += ["dashed: where these rates settle"] * bool(scene.settled and not frame.law)
        parts += [f"the chain's law {frame.no_law}"] * bool(frame.no_law)
        return "; ".join(parts + ["tall bars are cut off"] * self._cut_off)

    def set_scene(self, scene: Scene) -> Updates:
        axis = scene.axes[self._position]
        label = {self.plot.below[0]: {"axis_label": axis_label(scene.scenario, axis)}}
        density = density_of(scene.scenario, (axis,))
        if density is None:
            self._peak = float(6 / np.ptp(scene.target.bins.edges[self._position]))
            curve = filled(self._curve)
        else:
            self._peak = float(density.total.max())
            curve = filled(self._curve, x=density.centres[0], y=density.total)
        if density is not None and scene.scenario._general:  # it begins as a spike
            early = density_of(scene.scenario, (axis,), _OPENING * scene.scenario.T) or density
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
        if tallest < 1.2 * self._peak and self._height.high > _OUTGROWN * self._peak:
            room = self._height.fit(0, self._peak)
        self._cut_off = tallest > self._height.high
        if scene.scenario._general and scene.density is not None:
            now = density_of(scene.scenario, scene.axes, frame.t) if frame.t else None
            room |= (
                filled(self._curve, x=now.centres[0], y=now.total) if now else filled(self._curve)
            )
        x, y = (frame.law or scene.settled).get(scene.axes[self._position], ([], []))
        layers = stacked_layers(heights, bins.edges[self._position])
        return room | filled(self._law, x=x, y=y) | filled(self._layers, **layers)
