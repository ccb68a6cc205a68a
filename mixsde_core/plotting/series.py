"""Series on log axes: errors against h, T, M or time, and measures against the rates' scale."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from ..convergence.series import Plot, Series
from ..problems.scenario import Scenario
from .chart import Chart
from .palette import SERIES_COLOURS
from .subplot import Axis, Dots, Lines, Mark, Subplot

_MOST_DECADES = 6
_SHAPES = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")
_DASHES = ((), (6, 1), (4, 1, 1, 1), (1, 1), (8, 1, 1, 1, 1, 1))  # for grey print


def limits_of(series: Sequence[Series]) -> tuple[float, float]:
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


def _marks(series: Series, style: tuple[str, str, Any], bottom: float) -> Iterator[Mark]:
    colour, shape, dashes = style
    if series.guide:
        x, y = np.transpose(series.guide)
        faint: dict[str, Any] = {"colour": colour, "alpha": 0.55, "in_print": {"dashes": (3, 3)}}
        yield Lines(x, y.clip(bottom / 100), 1.2, (6, 6), labels=[series.guide_label], **faint)
    named: dict[str, Any] = {"colour": colour, "labels": [series.label]}
    if series.curve:
        x, y = np.transpose(series.curve)
        yield Lines(x, y.clip(bottom / 100), in_print={"dashes": dashes}, **named)
    for in_noise in (False, True):
        if points := [point for point in series.points if point.in_noise == in_noise]:
            x, y, bars, _ = np.array(points).T
            if in_noise and (series.curve or points != series.points):
                named["labels"] = []
            errors = {"hollow": in_noise, "bars": bars, "bar_width": 0.6 if in_noise else 1.35}
            yield Dots(x, y.clip(1.15 * bottom), 9, shape, outline=1.5, **errors | named)


def series_subplot(plot: Plot) -> Subplot:
    (low, high), (bottom, top) = plot.span, limits_of(plot.series)
    x = Axis(plot.labels[0], (0, high * 1.04))
    if low > 0:
        x = Axis(plot.labels[0], (low / 1.25, high * 1.25), log=True, ticks=plot.x_ticks or ())
    styles = zip(cycle(SERIES_COLOURS), cycle(_SHAPES), cycle(_DASHES))
    marks = [mark for own in plot.series for mark in _marks(own, next(styles), bottom)]
    return Subplot(
        x, Axis(plot.labels[1], (bottom, top), log=True), marks, legend="above", grid=True
    )


def series_chart(
    name: str,
    title: str,
    scenario: Scenario,
    plots: Sequence[Plot],
    subplot_of: Callable[[Plot], Subplot] = series_subplot,
) -> Chart:
    return Chart(name, title, scenario, lambda: [subplot_of(plot) for plot in plots])
