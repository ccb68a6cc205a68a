"""Tables for the commands that study a scenario's errors."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.console import Console

from mixsde_core import Extrapolation, Kolmogorov, Law, Plan, Result, Scenario, TimeAverage
from mixsde_core.convergence.paper import Row
from mixsde_core.digits import UNKNOWN, beside_error, exact_mean, plus_minus, short
from mixsde_core.estimators.kolmogorov import warnings_of
from mixsde_core.problems.scenario import chosen_by_auto, problem_of

from ..wording import PAPER_HEADINGS, PAPER_KEY, duration, paper_cells
from .output import printable
from .tables import as_flags, occupancy_table, open_report, print_facts, print_warnings, table_of


def _on_grid(value: float | None, law: Law) -> str:
    return beside_error(value, max(law.grid_error or 0, 1e-6 * (law.sd or 0)) * 10)


def print_law(law: Law) -> None:
    scenario = law.scenario
    console = open_report(
        scenario, f"{scenario.scheme}, h = {law.h:.6g}, T = {law.t:g}, no sampling\n"
    )
    print_facts(
        console,
        {
            "Observable": printable(problem_of(scenario).observable.text),
            "Mean": f"{_on_grid(law.estimate, law)} (grid error {short(law.grid_error, 1)})",
            "Exact": _on_grid(law.exact, law),
            "Error": _on_grid(law.error, law),
            "TVD": f"{short(law.tvd)} on a run's bins, {short(law.tvd_unbinned)} unbinned",
            "Mass lost": f"{law.lost:.1e} off the grid, {law.rejected:.3g} rejected",
        },
    )
    console.print(occupancy_table(law.occupancy, scenario))
    print_warnings(console, law.warnings)


def print_laws(laws: Sequence[Law]) -> None:
    first = laws[0]
    console = open_report(
        first.scenario,
        f"{first.scenario.scheme}, no sampling, exact mean {exact_mean(first.exact, first.sd)}",
    )
    rows = [
        (
            *(f"{law.h:.6g}", f"{law.t:g}", _on_grid(law.estimate, law), _on_grid(law.error, law)),
            *(short(law.grid_error, 1), short(law.tvd), f"{law.lost:.0e}"),
        )
        for law in laws
    ]
    console.print(table_of(("h", "Time", "Mean", "Error", "Grid error", "TVD", "Mass lost"), rows))
    print_warnings(console, {(law.h, w.code): w for law in laws for w in law.warnings}.values())


def print_kolmogorov(found: Kolmogorov) -> None:
    scenario = found.scenario
    console = open_report(scenario, f"T = {scenario.T:g}, from the PDEs, with no sampling\n")
    print_facts(
        console,
        {
            "Observable": printable(problem_of(scenario).observable.text),
            "Mean, backward": plus_minus(found.estimate, found.grid_error),
            "Mean, forward": plus_minus(found.forward_estimate, found.forward_grid_error),
            "Standard deviation": short(found.sd, 4),
            "Density's error": f"{found.density_error:.1g} in total variation",
        },
    )
    rows = [(str(m), short(share, 5)) for m, share in enumerate(found.occupancy, 1)]
    console.print(table_of(("Regime", "Occupancy"), rows))
    print_warnings(console, warnings_of(found))


def _estimator_row(name: str, result: Result | TimeAverage | Extrapolation) -> list[str]:
    return [
        name,
        plus_minus(result.estimate, result.mc_error),
        beside_error(result.error, result.mc_error),
    ]


def print_extrapolation(result: Extrapolation) -> None:
    scenario = result.coarse.scenario
    console = open_report(
        scenario,
        f"{scenario.scheme}, T = {scenario.T:g}, M = {scenario.M:,}, "
        f"exact mean {exact_mean(result.exact, result.mc_error)}",
    )
    rows = [_estimator_row(f"h = {run.h:.6g}", run) for run in (result.coarse, result.fine)]
    console.print(
        table_of(("", "Estimate", "Error"), [*rows, _estimator_row("Extrapolated", result)])
    )
    print_warnings(console, result.warnings)


def print_time_average(result: TimeAverage, ensemble: Result | None) -> None:
    console = open_report(
        result.scenario,
        f"{result.scenario.scheme}, h = {result.h:.6g}, "
        f"{result.chains:,} chain{'s' * (result.chains > 1)} "
        f"of length {result.length:g}, burn-in {result.burn_in:g}, "
        f"exact mean {exact_mean(result.exact, result.mc_error)}",
    )
    samples = UNKNOWN if result.effective_samples is None else f"{result.effective_samples:,.0f}"
    rows = [[*_estimator_row("Time average", result), samples, f"{result.seconds:.3g}"]]
    if ensemble is not None:
        size = f"{ensemble.scenario.M:,}"
        rows.append(
            [*_estimator_row("Ensemble, equal cost", ensemble), size, f"{ensemble.seconds:.3g}"]
        )
    console.print(table_of(("", "Estimate", "Error", "Effective samples", "Seconds"), rows))
    console.print(occupancy_table(result.occupancy, result.scenario))
    print_warnings(console, result.warnings)
    print_warnings(console, ensemble.warnings if ensemble else (), prefix="ensemble, ")


def print_plan(plan: Plan, original: Scenario, source: str, overrides: dict[str, Any]) -> None:
    console = open_report(original, f"For an RMS error within {plan.tolerance:g}\n")
    if (chosen := plan.scenario) is not None:
        facts = {
            "Scheme": chosen.scheme,
            "h": f"{chosen.h:g}",
            "M": f"{chosen.M:,}",
            "T": f"{chosen.T:g}",
        }
        if chosen.noise != original.noise:
            facts["Noise"] = f"{chosen.noise}: set this in the file"
        facts["Bias"] = f"at most {short(plan.bias, 2)}, from the {plan.basis}"
        facts["Standard error"] = short(plan.standard_error, 2)
        facts["Time"] = f"about {duration(plan.seconds or 0)} on this machine"
        print_facts(console, facts)
        planned = {"scheme": chosen.scheme, "h": facts["h"], "M": chosen.M, "T": f"{chosen.T:.12g}"}
        kept = {key: overrides.get(key) for key in ("rule", "scale", "precondition")}
        kept |= {key: value for key, value in chosen_by_auto(original).items() if key in kept}
        flags = as_flags(planned | {key: value for key, value in kept.items() if value})
        flags += "".join(f" --set {printable(shlex.quote(pair))}" for pair in overrides["set"])
        console.print(f"\nmixsde run {printable(shlex.quote(source))} {flags}\n", soft_wrap=True)
    print_warnings(console, plan.warnings)


def print_paper(rows: Sequence[Row], folder: Path) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = max(console.width, 110)
    console.print(table_of(PAPER_HEADINGS, map(paper_cells, rows)))
    agreeing = sum(row.verdict == "agrees" for row in rows)
    console.print(f"{agreeing} of {len(rows)} rows agree. {PAPER_KEY}")
    console.print(f"The figures are in {printable(str(folder))}.", soft_wrap=True)
