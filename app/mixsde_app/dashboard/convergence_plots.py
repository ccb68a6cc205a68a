"""Error and TVD against h, drawn with HoloViews."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend
from bokeh.models import FixedTicker

from mixsde_core import Convergence, Fit
from mixsde_core.studies.convergence import error_in_noise, tvd_in_noise

from .plots.canvas import log_ticks, plain_ticks
from .theme import ACCENT, MUTED

hv.Store.set_current_backend("bokeh")


class Point(NamedTuple):
    h: float
    size: float
    bar: float
    in_noise: bool


def _limits(points: Sequence[Point]) -> tuple[float, float]:
    """Whole decades around the points and their noise, so the axis seldom moves as they arrive."""
    bars = [point.bar for point in points if point.bar > 0]
    if not bars:
        return 1e-3, 1e-1
    top = max(point.size + point.bar for point in points)
    return 10.0 ** math.floor(math.log10(min(bars) / 2)), 10.0 ** math.ceil(math.log10(top * 1.05))


def _log_plot(
    hs: Sequence[float],
    points: Sequence[Point],
    fit: Fit | None,
    label: str,
    order: float,
    bars_mean: str,
) -> Any:
    bottom, top = _limits(points)
    ends = [min(hs) / 1.3, max(hs) * 1.3]
    dimensions = {"kdims": [("h", "Step size h")], "vdims": [("size", label)]}
    layers = [hv.Curve([(ends[0], bottom), (ends[1], top)], **dimensions).opts(alpha=0)]
    clear = [point for point in points if not point.in_noise]
    if clear:
        anchor = clear[len(clear) // 2]
        guide = [(h, anchor.size * (h / anchor.h) ** order) for h in ends]
        layers.append(
            hv.Curve(guide, label=f"Slope {order:g}, the theory as h → 0", **dimensions).opts(
                color="#9AA5B1", line_dash="dashed", line_width=1.5
            )
        )
    if fit is not None:
        line = [(h, fit.constant * h**fit.order) for h in ends]
        layers.append(hv.Curve(line, label="Fit", **dimensions).opts(color=ACCENT, line_width=2))
    for in_noise, name in (
        (False, f"Measured, ± {bars_mean}"),
        (True, "Lost in noise, not fitted"),
    ):
        group = [point for point in points if point.in_noise == in_noise]
        if not group:
            continue
        colour = MUTED if in_noise else ACCENT
        bars = [(p.h, max(p.size - p.bar, bottom), p.h, p.size + p.bar) for p in group]
        layers.append(
            hv.Segments(bars, ["h", "size", "h2", "size2"]).opts(color=colour, line_width=1.5)
        )
        dots = hv.Scatter(
            [(p.h, max(p.size, bottom * 1.1)) for p in group], label=name, **dimensions
        )
        layers.append(
            dots.opts(
                size=9,
                line_color=colour,
                fill_color="white" if in_noise else colour,
                line_width=1.5,
            )
        )

    def restyle(plot: Any, element: Any) -> None:
        figure = plot.state
        figure.output_backend = "canvas"  # WebGL is slow without a graphics card
        for axis, grid, ticks in (
            (figure.xaxis, figure.xgrid, list(hs)),
            (figure.yaxis, figure.ygrid, log_ticks(bottom, top, most=9)),
        ):
            axis.formatter = plain_ticks()
            axis.ticker = grid.ticker = FixedTicker(ticks=ticks)

    return hv.Overlay(layers).opts(
        logx=True,
        logy=True,
        xlim=tuple(ends),
        ylim=(bottom, top),
        xlabel="Step size h",
        ylabel=label,
        responsive=True,
        show_grid=True,
        shared_axes=False,
        toolbar=None,
        active_tools=[],
        legend_position="bottom_right",
        hooks=[restyle],
    )


def error_plot(hs: Sequence[float], study: Convergence, order: float) -> Any:
    points = [
        Point(row.h, abs(row.error), row.mc_error or 0, error_in_noise(row))
        for row in study.rows
        if row.error is not None
    ]
    return _log_plot(
        hs, points, study.error_fit, "|Estimate − exact|", order, "two standard errors"
    )


def tvd_plot(hs: Sequence[float], study: Convergence, order: float) -> Any:
    points = [
        Point(row.h, row.tvd, row.tvd_floor or 0, tvd_in_noise(row))
        for row in study.rows
        if row.tvd is not None
    ]
    return _log_plot(
        hs, points, study.tvd_fit, "Total variation distance", order, "its noise floor"
    )
