"""The paper's seven figures, redrawn from our own runs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..convergence.order import error_in_noise
from ..convergence.paper import Row
from ..problems.scenario import problem_of
from ..problems.target_marginals import density_of
from .chart import Chart, render
from .clouds import histogram_subplots
from .palette import ACCENT, MUTED, SERIES_COLOURS
from .studies import TVD_LABEL
from .subplot import DASHED, Axis, Dots, Lines, Map, Subplot, log_ticks

_theirs = partial(
    Dots, size=10, shape="square", outline=1.5, colour=SERIES_COLOURS[1], labels=["the paper"]
)
_ours = partial(Dots, size=8, outline=1.5, colour=ACCENT, labels=["our runs"])
_lost = partial(_ours, hollow=True, alpha=0.45, labels=["ours, lost in noise"])
_BESIDE = 1.02  # keeps our dots off the paper's


def _against_step(hs: Any, curve: Any, label: str, dots: Sequence[Dots]) -> Subplot:
    law = Lines(hs, curve, 1.8, colour=ACCENT, labels=["noise-free"])
    slope = Lines(hs, curve[-1] * hs / hs[-1], 1.5, DASHED, colour=MUTED, labels=["slope 1"])
    ends = min(curve) / 2.5, max(curve) * 2.5
    y = Axis(label, ends, log=True, ticks=log_ticks(*ends, most=20))
    return Subplot(Axis("Step size h", log=True, ticks=list(hs)), y, [*dots, law, slope])


def _convergence(rows: Sequence[Row]) -> list[Subplot]:
    hs = np.array([row.h for row in rows])
    laws: list[Any] = [row.noise_free for row in rows]
    runs: list[Any] = [row.sampled for row in rows]
    printed = np.abs([row.paper_estimate - laws[0].exact for row in rows])
    errors = [_theirs(hs, printed, bars=[row.paper_error for row in rows])]
    for in_noise, dots in ((False, _ours), (True, _lost)):
        if group := [run for run in runs if error_in_noise(run) == in_noise]:
            x, y, bars = np.array([(run.h, abs(run.error), run.mc_error or 0) for run in group]).T
            errors.append(dots(x * _BESIDE, y, bars=bars))
    distances = [
        _theirs(hs, [row.paper_tvd for row in rows]),
        _ours(hs * _BESIDE, [run.tvd for run in runs], bars=[run.tvd_floor for run in runs]),
    ]
    return [
        _against_step(hs, np.abs([law.error for law in laws]), "|Estimate − exact|", errors),
        _against_step(hs, [law.tvd for law in laws], TVD_LABEL, distances),
    ]


def _finest_run(rows: Sequence[Row]) -> list[Subplot]:
    """Its histogram, or in the plane its excess over the density."""
    run: Any = rows[-1].sampled
    *_, subplot = histogram_subplots(run, run.histogram.counts, problem_of(run.scenario).target())
    title = f"h = {run.h:g}, T = {run.scenario.T:g}, M = {run.scenario.M:,}"
    return [replace(subplot, title=title, equal_units=run.scenario.dimension > 1)]


def _density(rows: Sequence[Row]) -> list[Subplot]:
    run: Any = rows[-1].sampled
    density: Any = density_of(problem_of(run.scenario), (0, 1))
    shades = Map(density.centres, density.total, "density", labels=["Density"])
    return [Subplot(Axis("x"), Axis("y"), [shades], equal_units=True)]


_FIGURES: dict[str, tuple[str, Callable[[Sequence[Row]], list[Subplot]]]] = {
    "example1-convergence": ("Example 1: error and TVD", _convergence),
    "example1-histogram": ("Example 1: histogram and density", _finest_run),
    "example2-convergence": ("Example 2: error and TVD", _convergence),
    "example2-histogram": ("Example 2: histogram and density", _finest_run),
    "example3-density": ("Example 3: the density", _density),
    "example3-convergence": ("Example 3: error and TVD", _convergence),
    "example3-difference": ("Example 3: histogram less density", _finest_run),
}


def paper_charts(rows: Sequence[Row]) -> list[Chart]:
    """Of the examples whose every row has been run."""
    charts = []
    for name, (title, describe) in _FIGURES.items():
        own = [row for row in rows if name.startswith(row.example)]
        if own and (last := own[-1].sampled) is not None:
            subplots, size = partial(describe, own), (4.8, 5.4 if describe is _convergence else 4.2)
            charts.append(Chart(name, title, last.scenario, subplots, size, 3, of_paper=True))
    return charts


def all_figures(rows: Sequence[Row]) -> dict[str, bytes]:
    """By file name, as PNG and as SVG."""
    charts = paper_charts(rows)
    return {f"{c.name}.{kind}": render(c, kind) for c in charts for kind in ("png", "svg")}
