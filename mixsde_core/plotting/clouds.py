"""Histograms and data against the density, and a run's course through time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.summary import Counts
from ..estimators.kolmogorov import Kolmogorov
from ..estimators.law import Law, snapshot_of
from ..estimators.live import Frame
from ..estimators.result import Result, counted_in
from ..fitting.gaussians import DataFit
from ..formula.expression import Floats
from ..grids.bins import Bins
from ..problems.scenario import Scenario, problem_of
from ..problems.target_marginals import (
    density_of,
    excess_density,
    histogram_density,
    marginal_curves,
)
from .chart import Chart, label_axes, legend_below, literal, observable_name, regime_label
from .palette import ACCENT, DATA_COLOUR, DIVERGING, INK, LAW_COLOUR, MUTED, regime_colour

_MOST_NAMED = 8  # regimes in a legend
_MOST_DOTS = 5000


def _exact_curve(
    axes: Any, scenario: Scenario, axis: int, label: str = "exact density", t: float | None = None
) -> None:
    if (density := density_of(problem_of(scenario), (axis,), t)) is not None:
        axes.plot(density.centres[0], density.total, color=INK, linewidth=1.3, label=label)
    label_axes(axes, scenario, axis)


def _contours(axes: Any, scenario: Scenario, pair: tuple[int, ...]) -> None:
    if (density := density_of(problem_of(scenario), pair)) is not None:
        levels = np.unique(density.levels)
        axes.contour(*density.centres, density.total.T, levels, colors=INK, linewidths=0.7)
    label_axes(axes, scenario, *pair)


def stacked(
    axes: Any, scenario: Scenario, heights: Floats, edges: Floats, word: str = "regime"
) -> None:
    below = np.zeros(len(edges) - 1)
    for regime, layer in enumerate(heights):
        label = regime_label(scenario, regime, word) if len(heights) <= _MOST_NAMED else None
        style = {"fill": True, "color": regime_colour(regime), "alpha": 0.8, "label": label}
        axes.stairs(below + layer, edges, baseline=below, linewidth=0, **style)
        below = below + layer


def paint_histogram(
    axes: Any, scenario: Scenario, counts: Counts, counted: int, bins: Bins, t: float | None = None
) -> None:
    stacked(axes, scenario, histogram_density(counts, counted, bins, 0), bins.edges[0])
    _exact_curve(axes, scenario, bins.axes[0], t=t)


def _map(axes: Any, bins: Bins, values: Floats, label: str, **colours: Any) -> None:
    drawn = axes.pcolormesh(*bins.edges, values.T, rasterized=True, **colours)
    bar = axes.figure.colorbar(drawn, label=label, orientation="horizontal", shrink=0.8)
    bar.ax.locator_params(nbins=4)


def paint_excess(axes: Any, bins: Bins, excess: Floats) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    limit, colours = np.abs(excess).max(), LinearSegmentedColormap.from_list("", DIVERGING)
    _map(axes, bins, excess, "Histogram − density", cmap=colours, vmin=-limit, vmax=limit)


def histogram_chart(
    result: Result,
    counts: Counts | None = None,
    axes: tuple[int, ...] | None = None,
    when: str = "",
) -> Chart:
    """By default of the result's own histogram, at T."""
    scenario, target = result.scenario, problem_of(result.scenario).target(axes)
    shown, bins = result.histogram.counts if counts is None else counts, target.bins
    when = when or f"T = {scenario.T:g}"
    details = f"{scenario.scheme}, h = {result.h:.4g}, M = {scenario.M:,}, {when}"

    def paint(figure: Any) -> None:
        figure.suptitle(details, fontsize=9, color=MUTED)
        if len(bins.axes) == 1:
            paint_histogram(
                figure.subplots(),
                scenario,
                shown,
                counted_in(result),
                bins,
                result.steps * result.h,
            )
            legend_below(figure)
            return
        excess = excess_density(shown, counted_in(result), target)
        left, *right = figure.subplots(1, 1 + (excess is not None), squeeze=False)[0]
        heights = shown.sum(axis=0) / max(counted_in(result), 1) / bins.volumes
        _map(
            left,
            bins,
            heights,
            "Histogram" + ", under exact contours" * (excess is not None),
            cmap="Blues",
        )
        _contours(left, scenario, bins.axes)
        if excess is not None:
            paint_excess(right[0], bins, excess)
            label_axes(right[0], scenario, *bins.axes)

    size = (5.4, 3.6) if len(bins.axes) == 1 else (7, 3.9)
    title = "The histogram" + " against the density" * (target.probabilities is not None)
    return Chart("histogram", title, scenario, paint, size)


def history_chart(frame: Frame, remark: str = "") -> Chart:
    result, history = frame.result, frame.history
    dashed = {"linestyle": "--", "linewidth": 0.9}

    def paint(figure: Any) -> None:
        shares, estimate, *distances = figure.subplots(1, 2 + (result.tvd is not None))
        for regime, share in enumerate(history.occupancy):
            named = len(history.occupancy) <= _MOST_NAMED
            label = regime_label(result.scenario, regime) if named else None
            shares.plot(history.t, share, color=regime_colour(regime), label=label)
        goals = problem_of(result.scenario).goals()
        for regime, masses in enumerate(goals.occupancy):
            shares.plot(goals.t, masses, color=regime_colour(regime), **dashed)
        band = (history.estimate + sign * history.mc_error for sign in (-1, 1))
        estimate.fill_between(history.t, *band, color=ACCENT, alpha=0.2, linewidth=0)
        estimate.plot(history.t, history.estimate, color=ACCENT, linewidth=1)
        key = "exact" + ", or the noise floor" * bool(distances)
        if np.isfinite(goals.mean).any():
            estimate.plot(goals.t, goals.mean, color=INK, label=key, **dashed)
        for distance in distances:
            distance.plot(history.t, history.tvd, color=ACCENT, linewidth=1)
            distance.axhline(result.tvd_floor, color=INK, **dashed)
            distance.set(xlabel="Time", ylabel="TVD", yscale="log" if result.tvd else "linear")
        shares.set(xlabel="Time", ylabel="Share of particles", ylim=(0, None))
        estimate.set(xlabel="Time", ylabel=literal(f"Mean of {observable_name(result.scenario)}"))
        if remark:
            figure.suptitle(remark, fontsize=9, color=MUTED)
        legend_below(figure, 5)

    measures = "Occupancy and estimate" if result.tvd is None else "Occupancy, estimate and TVD"
    return Chart("history", f"{measures} over time", result.scenario, paint, (7, 2.8))


def law_chart(laws: Sequence[Law]) -> Chart:
    scenario = laws[0].scenario

    def paint(figure: Any) -> None:
        from matplotlib import colormaps

        row = figure.subplots(1, scenario.dimension, squeeze=False)[0]
        shades = colormaps["viridis"](np.linspace(0, 0.85, len(laws)))
        for law, shade in zip(laws, shades, strict=True):
            label = f"h = {law.h:.4g}, t = {law.t:g}" if len(laws) <= _MOST_NAMED else None
            for axis, curve in marginal_curves(snapshot_of(law), problem_of(law.scenario)).items():
                row[axis].plot(
                    *curve, "--", color=shade if len(laws) > 1 else LAW_COLOUR, label=label
                )
        for axis, axes in enumerate(row):
            _exact_curve(axes, scenario, axis, t=laws[-1].t)
        legend_below(figure, 3)

    return Chart("law", "The chain's law against the density", scenario, paint)


def data_bins(values: Floats) -> Floats:
    """Edges that don't beat against the rounding of the values."""
    low, high, step = values.min(), values.max(), np.diff(np.unique(values)).min()
    count = min(max(round(2.5 * len(values) ** 0.4), 8), 120)
    width = max(round((high - low) / count / step), 1) * step
    return low - step / 2 + width * np.arange(np.floor((high - low + step / 2) / width) + 2)


def fit_chart(found: DataFit, pair: tuple[int, ...] = (0, 1)) -> Chart:
    scenario, data = found.scenario, found.data

    def paint(figure: Any) -> None:
        searched = len(found.bic) > 1
        axes, *scores = figure.subplots(
            1, 1 + searched, squeeze=False, width_ratios=[2, 1][: 1 + searched]
        )[0]
        if scenario.dimension == 1:
            axes.hist(
                data[:, 0], data_bins(data[:, 0]), density=True, color=DATA_COLOUR, label="data"
            )
            _exact_curve(axes, scenario, 0, "fit")
            legend_below(figure)
        else:
            dots = data[:: len(data) // _MOST_DOTS + 1, list(pair)].T
            axes.scatter(
                *dots, s=7, color=MUTED, alpha=0.6, linewidths=0, rasterized=len(data) > 1000
            )
            _contours(axes, scenario, pair)
        for axes in scores:
            axes.plot(list(found.bic), list(found.bic.values()), "o-", color=ACCENT, markersize=4)
            axes.set(xlabel="Components", ylabel="BIC", xticks=list(found.bic))

    return Chart("fit", "The data under the fit", scenario, paint, (7, 3.6))


def kolmogorov_chart(found: Kolmogorov) -> Chart:
    scenario = found.scenario

    def paint(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        low, high = problem_of(scenario).bounds[:, 0]
        x = np.linspace(low, high, 400)
        for regime, (u, density) in enumerate(zip(found.u(x), found.density(x), strict=True)):
            left.plot(x, u, color=regime_colour(regime), label=regime_label(scenario, regime))
            right.plot(x, density, color=regime_colour(regime))
        label_axes(left, scenario, 0)
        left.set_ylabel("u: the mean at T, from there")
        _exact_curve(right, scenario, 0, "all regimes, at T")
        legend_below(figure, 5)

    return Chart("kolmogorov", "The backward solution, and the density", scenario, paint, (7, 3.3))
