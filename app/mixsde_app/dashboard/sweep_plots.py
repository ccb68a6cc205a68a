"""Draws a sweep's series with HoloViews, on a log scale of error."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
from bokeh.models import FixedTicker

from mixsde_core.studies.series import Series

from ..palette import SERIES_COLOURS
from .plots.canvas import log_ticks, plain_ticks

hv.Store.set_current_backend("bokeh")

_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")
_MOST_DECADES = 6


def _limits(series: Sequence[Series]) -> tuple[float, float]:
    """Whole decades around the curves and the noise, so the axis seldom moves as points arrive."""
    curves = [size for one in series for _, size in one.curve or one.guide]
    points = [point for one in series for point in one.points]
    highs = [size for size in (*curves, *(p.size + p.bar for p in points)) if size > 0]
    if not highs:
        return 1e-3, 1e-1
    lows = [*curves, *(max(p.size - p.bar, p.bar / 2) for p in points)]
    top = math.ceil(math.log10(max(highs) * 1.05))
    if max([*curves, *(point.size for point in points)]) <= 1:  # as a TVD always is
        top = min(top, 0)
    bottom = math.floor(math.log10(min(size for size in (*lows, *highs) if size > 0) / 1.05))
    return 10.0 ** min(max(bottom, top - _MOST_DECADES), top - 1), 10.0**top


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


def sweep_plot(
    series: Sequence[Series],
    span: tuple[float, float],
    labels: tuple[str, str],
    x_ticks: Sequence[float] | None = None,
    legend_columns: int = 3,
) -> Any:
    """The x axis is a log one too, unless it starts at zero."""
    (bottom, top), log_x = _limits(series), span[0] > 0
    ends = (span[0] / 1.25, span[1] * 1.25) if log_x else (0, span[1] * 1.04)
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
