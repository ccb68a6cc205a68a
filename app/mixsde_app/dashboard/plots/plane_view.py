"""The live view of two coordinates: the cloud over contours, marginals, and the error map."""

import numpy as np
import panel as pn
from bokeh.models import BasicTicker, ColorBar, DataRange1d, LinearColorMapper
from bokeh.palettes import interp_palette
from contourpy import contour_generator

from mixsde_core.estimators.live import Frame
from mixsde_core.plotting.palette import DIVERGING, INK
from mixsde_core.problems.target_marginals import Density, excess_density, excess_scale

from ..browser.channel import Updates
from ..layout import restyle, stack
from .canvas import (
    Scene,
    SteadyRange,
    axis_label,
    axis_labels,
    card,
    cloud_caption,
    drawn,
    filled,
    framed,
    new_caption,
    new_plot,
    new_source,
    saying,
)
from .handles import Handles, OnGesture
from .histogram import HistogramPlot
from .paths import PathsPlot
from .regimes import Particles

_UNEVEN_PIXELS = 200
_MOST_CROSSES = 600


def contours(density: Density | None) -> dict[str, list[np.ndarray]]:
    if density is None:
        return {}
    generator = contour_generator(
        density.centres[0], density.centres[1], density.total.T, line_type="Separate"
    )
    lines = [np.array(line) for level in density.levels for line in generator.lines(level)]
    return {
        "xs": [line[:, 0].copy() for line in lines],
        "ys": [line[:, 1].copy() for line in lines],
    }


def _bin_of_pixel(edges: np.ndarray) -> np.ndarray:
    widths = np.diff(edges)
    pixels = len(widths) if np.ptp(widths) < 1e-3 * widths[0] else _UNEVEN_PIXELS
    return np.searchsorted(edges, np.linspace(edges[0], edges[-1], 2 * pixels + 1)[1::2]) - 1


class _Window:
    """A plot of the plane with equal units on both axes, unless they are named or differ widely."""

    def __init__(self, zoom: str | None) -> None:
        ranges = {name: DataRange1d(range_padding=0.02) for name in ("x_range", "y_range")}
        self.plot = new_plot("x", "y", zoom, match_aspect=True, **ranges)
        self._corners = new_source("x", "y")
        self._corners.data = {"x": [0, 1], "y": [0, 1]}
        corners = self.plot.scatter("x", "y", source=self._corners, color=None)
        self.plot.x_range.renderers = self.plot.y_range.renderers = [corners]
        self.spans = [SteadyRange(axis_range, 0.02) for axis_range in ranges.values()]

    def set_scene(self, scene: Scene) -> Updates:
        across, up = self.spans
        for span, edges in zip(self.spans, scene.target.bins.edges, strict=True):
            span.fit(edges[0], edges[-1])
        names = [axis_label(scene.scenario, axis) for axis in scene.axes]
        alike = (
            not scene.scenario.labels
            and 1 / 3 < (across.high - across.low) / (up.high - up.low) < 3
        )
        return {
            self.plot: {"match_aspect": bool(alike)},
            **axis_labels(self.plot, *names),
            **filled(self._corners, x=[across.low, across.high], y=[up.low, up.high]),
        }


class CloudOverContours(_Window):
    def __init__(self) -> None:
        super().__init__(zoom="")
        self._contours = drawn(self.plot.multi_line, "xs", "ys", color=INK, alpha=0.7, line_width=1)
        self._particles = Particles(self.plot)
        self._data = drawn(
            self.plot.scatter, "x", "y", marker="cross", size=5, color=INK, alpha=0.7
        )

    def set_scene(self, scene: Scene) -> Updates:
        data = filled(self._data)
        if scene.data is not None:
            x, y = scene.data[:: len(scene.data) // _MOST_CROSSES + 1, list(scene.axes)].T.copy()
            data = filled(self._data, x=x, y=y)
        target_and_data = filled(self._contours, **contours(scene.density)) | data
        return super().set_scene(scene) | self._particles.set_scene(scene) | target_and_data

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        x, y = frame.cloud.x[list(scene.axes)]
        return self._particles.at(x, y, frame.cloud.regimes)


class PlaneView:
    def __init__(self, on_gesture: OnGesture) -> None:
        self._cloud, self._map_window = CloudOverContours(), _Window(zoom=None)
        self.stage, self._map = self._cloud.plot, self._map_window.plot
        self._handles = Handles(self.stage, False, on_gesture)
        self._marginals = [HistogramPlot(position) for position in (0, 1)]
        self._spans = [SteadyRange(marginal.plot.x_range, 0.02) for marginal in self._marginals]

        self._map.grid.visible = False
        self._colours = LinearColorMapper(palette=interp_palette(DIVERGING, 101), low=-1, high=1)
        columns = ("image", "x", "y", "dw", "dh")
        self._excess = drawn(self._map.image, *columns, color_mapper=self._colours)
        colour_bar = ColorBar(
            color_mapper=self._colours,
            ticker=BasicTicker(desired_num_ticks=3),
            height=8,
            padding=4,
        )
        self._map.add_layout(colour_bar, "below")

        titles = ("Particles", "Marginals", "Histogram − density")
        self._captions = [new_caption(title) for title in titles]
        marginals = card(self._captions[1], self._marginals[0].plot, 2.6)
        marginals.append(framed(self._marginals[1].plot))
        self._paths, self._map_card = PathsPlot(), card(self._captions[2], self._map, 3.6)
        self._paths.layout.styles = self._map_card.styles
        cloud = card(self._captions[0], self.stage, 4.6)
        self.layout = stack(pn.Row, cloud, marginals, self._map_card, self._paths.layout, share=2)
        restyle(self.layout, **{"--caption-lines": "2", "--caption-wrap": "normal"})

    def arrange(self, stationary: bool) -> None:
        """On the event loop. A general SDE has no density here, and shows paths instead."""
        self._map_card.visible, self._paths.layout.visible = stationary, not stationary

    def set_scene(self, scene: Scene) -> Updates:
        scale = excess_scale(scene.target, scene.scenario.M)
        known = scene.density is not None
        updates: Updates = {
            self._colours: {"low": -scale, "high": scale},
            **self._cloud.set_scene(scene),
            **self._handles.set_scene(scene),
            **self._paths.set_scene(scene),
            **self._map_window.set_scene(scene),
            **saying(self._captions[2], "positive: too many" if known else "not known here"),
        }
        for span, marginal, edges in zip(
            self._spans, self._marginals, scene.target.bins.edges, strict=True
        ):
            updates |= span.fit(edges[0], edges[-1]) | marginal.set_scene(scene)
        return updates

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        points = frame.cloud.x[list(scene.axes)]
        hint = "drag or click" if scene.problem.middles else "click to start there"
        hint = hint if scene.data is None else "crosses: the data"
        return {
            **self._cloud.draw(scene, frame),
            **saying(self._captions[0], cloud_caption(scene.scenario, points, self._spans, hint)),
            **saying(self._captions[1], self._marginals[0].key(scene, frame)),
        }

    def draw_slowly(self, scene: Scene, frame: Frame) -> list[Updates]:
        first, second = (marginal.draw(scene, frame) for marginal in self._marginals)
        third = self._draw_map if scene.problem.stationary else self._paths.draw
        return [first, second, third(scene, frame)]

    def _draw_map(self, scene: Scene, frame: Frame) -> Updates:
        excess = excess_density(frame.counts, frame.counted, scene.target)
        if excess is None:
            return filled(self._excess)
        across, up = scene.target.bins.edges
        image = excess[np.ix_(_bin_of_pixel(across), _bin_of_pixel(up))].T.copy()
        return filled(
            self._excess,
            image=[image],
            x=[across[0]],
            y=[up[0]],
            dw=[np.ptp(across)],
            dh=[np.ptp(up)],
        )
