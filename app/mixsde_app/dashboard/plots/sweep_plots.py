"""Draws a sweep's series with HoloViews, on a log scale of error."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
import panel as pn
from bokeh.models import FixedTicker

from mixsde_core.convergence.series import Plot, Series, limits_of, log_ticks
from mixsde_core.plotting.palette import PAPER, SERIES_COLOURS

from ..layout import heading, heading_html, plot_frame, restyle, stack
from ..theme import PLOT_THEME
from .canvas import plain_ticks

hv.Store.set_current_backend("bokeh")

_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")


def _layers(series: Series, colour: str, marker: str, bottom: float) -> Iterator[Any]:
    def visible(line: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        return [(x, max(size, bottom / 100)) for x, size in line]

    if series.guide:
        guide = hv.Curve(visible(series.guide), label=series.guide_label)
        yield guide.opts(color=colour, alpha=0.55, line_dash="dashed", line_width=1.2)
    if series.curve:
        yield hv.Curve(visible(series.curve), label=series.label).opts(color=colour, line_width=2)
    for in_noise in (False, True):
        points = [point for point in series.points if point.in_noise == in_noise]
        if not points:
            continue
        bars = [
            (p.x, max(p.size - p.bar * (not in_noise), bottom), p.x, max(p.size + p.bar, bottom))
            for p in points
        ]
        yield hv.Segments(bars, ["x", "y", "x2", "y2"]).opts(
            color=colour, alpha=0.4 if in_noise else 1
        )
        named = series.curve or not all(point.in_noise for point in series.points)
        label = "" if in_noise and named else series.label
        dots = hv.Scatter([(p.x, max(p.size, bottom * 1.15)) for p in points], label=label)
        yield dots.opts(
            marker=marker,
            size=9,
            line_color=colour,
            fill_color=PAPER if in_noise else colour,
            line_width=1.5,
        )


def _overlay(shown: Plot) -> Any:
    series, ends, labels, x_ticks = shown.series, shown.ends, shown.labels, shown.x_ticks
    (bottom, top), log_x = limits_of(series), ends[0] > 0
    layers = [hv.Curve([(ends[0], bottom), (ends[1], top)]).opts(alpha=0)]
    for one, colour, marker in zip(
        series, itertools.cycle(SERIES_COLOURS), itertools.cycle(_MARKERS)
    ):
        layers += _layers(one, colour, marker, bottom)

    def set_ticks(plot: Any, element: Any) -> None:
        figure = plot.state
        figure.output_backend = "canvas"  # WebGL is slow without a graphics card
        axes = [(figure.yaxis, figure.ygrid, log_ticks(bottom, top, most=9))]
        if log_x:
            axes.append(
                (figure.xaxis, figure.xgrid, list(x_ticks or log_ticks(ends[0], ends[1], most=6)))
            )
        for axis, grid, ticks in axes:
            axis.formatter = plain_ticks()
            axis.ticker = grid.ticker = FixedTicker(ticks=ticks)
        for legend in figure.legend:
            legend.update(
                ncols=2,
                location="top_left",
                padding=2,
                margin=2,
                spacing=8,
                label_height=12,
                glyph_height=12,
            )

    return hv.Overlay(layers).opts(
        logx=log_x,
        logy=True,
        xlim=ends,
        ylim=(bottom, top),
        xlabel=labels[0],
        ylabel=labels[1],
        responsive=True,
        show_grid=True,
        shared_axes=False,
        toolbar=None,
        active_tools=[],
        legend_position="top",
        hooks=[set_ticks],
    )


class SweepPlots:
    """A row of them, each under its title."""

    def __init__(self, count: int) -> None:
        self._titles = [heading("", sizing_mode="stretch_width") for _ in range(count)]
        self._panes = [
            pn.pane.HoloViews(sizing_mode="stretch_both", linked_axes=False, theme=PLOT_THEME)
            for _ in range(count)
        ]
        pairs = zip(self._titles, map(plot_frame, self._panes), strict=True)
        self.layout = stack(pn.Row, *(stack(pn.Column, *pair) for pair in pairs))
        restyle(self.layout, **{"--plot-height": "var(--sweep-height)"})

    def show(self, plots: Sequence[Plot]) -> None:
        for pane, title, plot in zip(self._panes, self._titles, plots, strict=False):
            pane.object, title.object = _overlay(plot), heading_html(plot.title)
        for place, card in enumerate(self.layout):
            card.visible = place < len(plots)
