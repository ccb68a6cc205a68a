"""Histograms and laws against the density, and a run's course through time."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..engine.summary import Counts
from ..estimators.kolmogorov import Kolmogorov
from ..estimators.law import Law, snapshot_of
from ..estimators.live import Frame
from ..estimators.result import Result, counted_in
from ..problems.answers import BinnedTarget
from ..problems.scenario import Scenario, problem_of
from ..problems.target_marginals import (
    density_of,
    excess_density,
    histogram_density,
    marginal_curves,
)
from .chart import MOST_NAMED, Chart, axis_name, by_regime, observable_name
from .palette import ACCENT, LAW_COLOUR
from .subplot import DASHED, Areas, Axis, Contours, Histogram, Lines, Map, Mark, Subplot


def _under_density(
    scenario: Scenario, axis: int, marks: Sequence[Mark], t: float | None, label: str
) -> Subplot:
    if density := density_of(problem_of(scenario), (axis,), t):
        marks = [*marks, Lines(density.centres[0], density.total, labels=[label])]
    return Subplot(Axis(axis_name(scenario, axis)), Axis("Density"), marks)


def histogram_subplots(result: Result, counts: Counts, target: BinnedTarget) -> list[Subplot]:
    """In the plane, the histogram and then its excess over the density, if that is known."""
    scenario, bins, counted = result.scenario, target.bins, counted_in(result)
    if len(bins.axes) == 1:
        heights = histogram_density(counts, counted, bins, 0)
        layers = Histogram(bins.edges[0], heights, alpha=0.8, **by_regime(scenario))
        t = result.steps * result.h
        return [_under_density(scenario, bins.axes[0], [layers], t, "exact density")]
    x, y = (Axis(axis_name(scenario, axis)) for axis in bins.axes)
    heights = counts.sum(axis=0) / max(counted, 1) / bins.volumes
    if (excess := excess_density(counts, counted, target)) is None:
        return [Subplot(x, y, [Map(bins.edges, heights, "histogram", labels=["Histogram"])])]
    shades = Map(bins.edges, heights, "histogram", labels=["Histogram, under exact contours"])
    return [
        Subplot(x, y, [shades, Contours(density_of(problem_of(scenario), bins.axes))]),
        Subplot(x, y, [Map(bins.edges, excess, "excess", labels=["Histogram − density"])]),
    ]


def histogram_chart(
    result: Result,
    counts: Counts | None = None,
    axes: tuple[int, ...] | None = None,
    when: str = "",
) -> Chart:
    """By default of the result's own histogram, at T."""
    scenario, target = result.scenario, problem_of(result.scenario).target(axes)
    counts = result.histogram.counts if counts is None else counts
    when = when or f"T = {scenario.T:g}"
    remark = f"{problem_of(scenario).scheme_name}, h = {result.h:.4g}, M = {scenario.M:,}, {when}"
    size = (5.4, 3.6) if len(target.bins.axes) == 1 else (7, 3.9)
    title = "The histogram" + " against the density" * (target.probabilities is not None)
    subplots = partial(histogram_subplots, result, counts, target)
    return Chart("histogram", title, scenario, subplots, size, remark=remark)


def _history_subplots(frame: Frame) -> list[Subplot]:
    result, history, scenario = frame.result, frame.history, frame.result.scenario
    goals, time = problem_of(scenario).goals(), Axis("Time")
    goal = partial(Lines, goals.t, width=1.35, dashes=DASHED)
    measured = partial(Lines, history.t, width=1.5, colour=ACCENT)
    shares = [
        Lines(history.t, history.occupancy, 2.25, **by_regime(scenario)),
        goal(goals.occupancy, colour=range(len(goals.occupancy))),
    ]
    low, high = (history.estimate + sign * history.mc_error for sign in (-1, 1))
    means = [Areas(history.t, high, low, colour=ACCENT, alpha=0.2), measured(history.estimate)]
    if np.isfinite(goals.mean).any():
        key = "exact" if result.tvd is None else "exact, or the noise floor"
        means.append(goal(goals.mean, labels=[key]))
    subplots = [
        Subplot(time, Axis("Share of particles", (0, None)), shares),
        Subplot(time, Axis(f"Mean of {observable_name(scenario)}"), means),
    ]
    if result.tvd is not None:
        floor = Lines(history.t[[0, -1]], [result.tvd_floor] * 2, 1.35, DASHED)
        subplots.append(
            Subplot(time, Axis("TVD", log=result.tvd > 0), [measured(history.tvd), floor])
        )
    return subplots


def history_chart(frame: Frame, remark: str = "") -> Chart:
    result, subplots = frame.result, partial(_history_subplots, frame)
    measures = "Occupancy and estimate" if result.tvd is None else "Occupancy, estimate and TVD"
    return Chart("history", f"{measures} over time", result.scenario, subplots, (7, 2.8), 5, remark)


def law_chart(laws: Sequence[Law]) -> Chart:
    scenario = laws[0].scenario

    def subplots() -> list[Subplot]:
        from matplotlib import colormaps, colors

        shades = map(colors.to_hex, colormaps["viridis"](np.linspace(0, 0.85, len(laws))))
        curves: dict[int, list[Mark]] = {axis: [] for axis in range(scenario.dimension)}
        for law, colour in zip(laws, shades if len(laws) > 1 else [LAW_COLOUR], strict=True):
            labels = [f"h = {law.h:.4g}, t = {law.t:g}"] * (len(laws) <= MOST_NAMED)
            for axis, curve in marginal_curves(snapshot_of(law), problem_of(law.scenario)).items():
                curves[axis].append(Lines(*curve, 2.25, DASHED, colour=colour, labels=labels))
        t = laws[-1].t
        return [_under_density(scenario, *own, t, "exact density") for own in curves.items()]

    return Chart("law", "The chain's law against the density", scenario, subplots, (5.4, 3.6), 3)


def kolmogorov_chart(found: Kolmogorov) -> Chart:
    scenario = found.scenario

    def subplots() -> list[Subplot]:
        low, high = problem_of(scenario).bounds[:, 0]
        x = np.linspace(low, high, 400)
        u, density = (Lines(x, y(x), 2.25, **by_regime(scenario)) for y in (found.u, found.density))
        right = _under_density(scenario, 0, [density], None, "all regimes, at T")
        return [Subplot(right.x, Axis("u: the mean at T, from there"), [u]), right]

    title = "The backward solution, and the density"
    return Chart("kolmogorov", title, scenario, subplots, (7, 3.3), 5)
