"""The paper's seven figures, redrawn from our own runs with Matplotlib."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from ..convergence.order import error_in_noise
from ..convergence.paper import Row
from ..estimators.result import counted_in
from ..problems.scenario import problem_of
from ..problems.target_marginals import density_of, excess_density
from .chart import Chart, legend_below, render
from .clouds import paint_excess, paint_histogram
from .palette import ACCENT, MUTED

_PAPER = {"color": "#BB5566", "marker": "s", "linestyle": "", "markersize": 5, "label": "the paper"}
_SAMPLED = {"color": ACCENT, "marker": "o", "linestyle": "", "markersize": 4, "label": "our runs"}


def _convergence(figure: Figure, rows: Sequence[Row]) -> None:
    errors, distances = figure.subplots(2, 1, sharex=True)
    hs = np.array([row.h for row in rows])
    laws: list[Any] = [row.noise_free for row in rows]
    runs: list[Any] = [row.sampled for row in rows]
    biases = np.abs([law.error for law in laws])
    printed = np.abs([row.paper_estimate - laws[0].exact for row in rows])
    errors.errorbar(hs, printed, [row.paper_error for row in rows], **_PAPER)
    for in_noise in {error_in_noise(run) for run in runs}:
        group = [run for run in runs if error_in_noise(run) == in_noise]
        hollow = (
            {"markerfacecolor": "white", "alpha": 0.45, "label": "ours, lost in noise"}
            if in_noise
            else {}
        )
        sizes, bars = np.array([(abs(run.error), run.mc_error or 0) for run in group]).T
        errors.errorbar([run.h * 1.02 for run in group], sizes, bars, **_SAMPLED | hollow)
    distances.plot(hs, [row.paper_tvd for row in rows], **_PAPER)
    distances.errorbar(
        hs * 1.02, [run.tvd for run in runs], [run.tvd_floor for run in runs], **_SAMPLED
    )
    for axes, curve, label in (
        (errors, biases, "|Estimate − exact|"),
        (distances, [law.tvd for law in laws], "Total variation distance"),
    ):
        axes.plot(hs, curve, color=ACCENT, linewidth=1.2, label="noise-free")
        axes.plot(
            hs, curve[-1] * hs / hs[-1], color=MUTED, linestyle="--", linewidth=1, label="slope 1"
        )
        axes.set(
            xscale="log", yscale="log", ylabel=label, ylim=(min(curve) / 2.5, max(curve) * 2.5)
        )
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)),
            major_formatter="{x:g}",
            minor_locator=NullLocator(),
        )
    distances.set_xticks(hs, [f"{h:g}" for h in hs], fontsize=8)
    distances.set_xlabel("Step size h")
    legend_below(figure, 3)


def _finest_run(rows: Sequence[Row], axes: Any) -> Any:
    run: Any = rows[-1].sampled
    axes.set_title(f"h = {run.h:g}, T = {run.scenario.T:g}, M = {run.scenario.M:,}", fontsize=9)
    return run


def _histogram(figure: Figure, rows: Sequence[Row]) -> None:
    axes = figure.subplots()
    run = _finest_run(rows, axes)
    bins = problem_of(run.scenario).target().bins
    paint_histogram(axes, run.scenario, run.histogram.counts, counted_in(run), bins)
    legend_below(figure)


def _density(figure: Figure, rows: Sequence[Row]) -> None:
    axes, run = figure.subplots(), rows[-1].sampled
    density: Any = run and density_of(problem_of(run.scenario), (0, 1))
    drawn = axes.contourf(*density.centres, density.total.T, 12, cmap="Greys")
    figure.colorbar(
        drawn, label="Density", orientation="horizontal", shrink=0.8, ticks=MaxNLocator(5)
    )
    axes.set(xlabel="x", ylabel="y", aspect="equal")


def _difference(figure: Figure, rows: Sequence[Row]) -> None:
    axes = figure.subplots()
    run = _finest_run(rows, axes)
    target = problem_of(run.scenario).target()
    excess: Any = excess_density(run.histogram.counts, counted_in(run), target)
    paint_excess(axes, target.bins, excess)
    axes.set(xlabel="x", ylabel="y", aspect="equal")


FIGURES: dict[str, tuple[str, Callable[[Figure, Sequence[Row]], None]]] = {
    "example1-convergence": ("Example 1: error and TVD", _convergence),
    "example1-histogram": ("Example 1: histogram and density", _histogram),
    "example2-convergence": ("Example 2: error and TVD", _convergence),
    "example2-histogram": ("Example 2: histogram and density", _histogram),
    "example3-density": ("Example 3: the density", _density),
    "example3-convergence": ("Example 3: error and TVD", _convergence),
    "example3-difference": ("Example 3: histogram less density", _difference),
}


def _chart(name: str, rows: Sequence[Row]) -> Chart | None:
    """None until every row of its example has been run."""
    own = [row for row in rows if name.startswith(row.example)]
    if not own or (last := own[-1].sampled) is None:
        return None
    title, paint = FIGURES[name]

    def titled(figure: Figure) -> None:
        figure.suptitle(title, fontsize=11)
        paint(figure, own)

    return Chart(name, title, last.scenario, titled, (4.8, 5.4 if paint is _convergence else 4.2))


def paper_charts(rows: Sequence[Row]) -> list[Chart]:
    return [chart for name in FIGURES if (chart := _chart(name, rows))]


def all_figures(rows: Sequence[Row]) -> dict[str, bytes]:
    """By file name, as PNG and as SVG."""
    charts = paper_charts(rows)
    return {f"{c.name}.{kind}": render(c, kind) for c in charts for kind in ("png", "svg")}
