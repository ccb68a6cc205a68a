"""Series on log axes: errors against h, T, M or time, and measures against the rates' scale."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..convergence.series import Plot, Series, limits_of, log_ticks
from ..problems.scenario import Scenario
from .chart import Chart, legend_below
from .palette import SERIES_COLOURS

_MARKERS = "os^Dvh"
_DASHES = (
    "-",
    (0, (6, 1)),
    (0, (4, 1, 1, 1)),
    (0, (1, 1)),
    (0, (8, 1, 1, 1, 1, 1)),
)  # for grey print


def _paint_series(axes: Any, series: Series, style: tuple[str, str, Any], bottom: float) -> None:
    colour, marker, dashes = style
    if series.guide:
        faint = {"color": colour, "alpha": 0.55, "linewidth": 0.9, "label": series.guide_label}
        axes.plot(*np.transpose(series.guide), linestyle=(0, (3, 3)), **faint)
    if series.curve:
        x, y = np.transpose(series.curve)
        line = {"color": colour, "linewidth": 1.3, "linestyle": dashes, "label": series.label}
        axes.plot(x, y.clip(bottom / 100), **line)
    for in_noise in (False, True):
        if points := [point for point in series.points if point.in_noise == in_noise]:
            x, y, bars, _ = np.array(points).T
            named = not series.curve and (not in_noise or len(points) == len(series.points))
            axes.errorbar(
                *(x, y.clip(1.15 * bottom), bars if bars.any() else None),
                fmt=marker,
                color=colour,
                markerfacecolor="white" if in_noise else colour,
                markersize=4.5,
                elinewidth=0.4 if in_noise else 0.9,
                label=series.label if named else None,
            )


def _paint_plot(axes: Any, plot: Plot) -> None:
    bottom, top = limits_of(plot.series)
    styles = zip(*map(itertools.cycle, (SERIES_COLOURS, _MARKERS, _DASHES)), strict=False)
    for series, style in zip(plot.series, styles, strict=False):
        _paint_series(axes, series, style, bottom)
    axes.set(yscale="log", xscale="log" if plot.ends[0] else "linear")
    axes.set(xlim=plot.ends, ylim=(bottom, top), xlabel=plot.labels[0], ylabel=plot.labels[1])
    ticks = [(axes.yaxis, log_ticks(bottom, top, most=8))]
    if plot.ends[0]:
        ticks.append((axes.xaxis, list(plot.x_ticks or log_ticks(*plot.ends, most=5))))
    for axis, values in ticks:
        axis.set_ticks(
            values,
            [f"{value:.3g}" if value < 1e3 or value > 1e6 else f"{value:,.0f}" for value in values],
        )
    axes.minorticks_off()
    axes.grid(color="#EEF0F3", linewidth=0.6)


def series_chart(name: str, title: str, scenario: Scenario, plots: Sequence[Plot]) -> Chart:
    def paint(figure: Any) -> None:
        for axes, plot in zip(figure.subplots(1, len(plots), squeeze=False)[0], plots, strict=True):
            _paint_plot(axes, plot)
        legend_below(figure)

    return Chart(name, title, scenario, paint, (7, 3.5))
