"""Draws a sweep's series with HoloViews, on a log scale of error."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
from bokeh.models import FixedTicker

from mixsde_core.io.figures.palette import SERIES_COLOURS
from mixsde_core.studies.series import Plot, Series, limits_of, log_ticks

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
            fill_color="white" if in_noise else colour,
            line_width=1.5,
        )


def sweep_plot(shown: Plot, legend_columns: int = 3) -> Any:
    series, ends, labels, x_ticks = shown.series, shown.ends, shown.labels, shown.x_ticks
    (bottom, top), log_x = limits_of(series), ends[0] > 0
    layers = [hv.Curve([(ends[0], bottom), (ends[1], top)]).opts(alpha=0)]
    for one, colour, marker in zip(
        series, itertools.cycle(SERIES_COLOURS), itertools.cycle(_MARKERS)
    ):
        layers += _layers(one, colour, marker, bottom)

    def restyle(plot: Any, element: Any) -> None:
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
                ncols=legend_columns,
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
        hooks=[restyle],
    )
