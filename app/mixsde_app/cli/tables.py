"""Results as tables for the terminal."""

import json
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from mixsde_core import Convergence, Result, RunWarning, Scenario
from mixsde_core.convergence.order import error_in_noise, tvd_in_noise
from mixsde_core.digits import beside_error, exact_mean, plus_minus, short
from mixsde_core.export.report import caveats
from mixsde_core.io.document import table_of as part_table
from mixsde_core.io.toml_text import to_toml
from mixsde_core.problems.scenario import problem_of

from ..wording import evidence_facts, fitted_order, mode_table
from .output import printable


def open_report(scenario: Scenario, details: str) -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if scenario.title:
        console.print(printable(scenario.title), style="bold")
    console.print(details, style="dim")
    return console


def table_of(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def print_facts(console: Console, facts: dict[str, str]) -> None:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, value in facts.items():
        grid.add_row(name, value)
    console.print(grid)


def as_flags(settings: dict[str, object]) -> str:
    return " ".join(
        f"--{key}" + f" {value}" * (value is not True)
        for key, value in settings.items()
        if value is not False
    )


def print_warnings(console: Console, warnings: Iterable[RunWarning], prefix: str = "") -> None:
    for warning in warnings:
        console.print(f"Warning ({prefix}{warning.code}): {warning.message}", style="yellow")
        changes = {key: value for key, value in warning.remedy.items() if value is not None}
        if "target" in changes:
            console.print("  Try, in place of the component, its rates, its scheme, h and T:\n")
            for line in to_toml({"target": part_table(changes["target"])}).strip().splitlines():
                console.print(f"    {printable(line)}", soft_wrap=True)
        elif "matrix" in changes:  # which has no flag
            lines = ", ".join(f"{key} = {json.dumps(value)}" for key, value in changes.items())
            console.print(f"  Try, under [rates]: {lines}", soft_wrap=True)
        elif changes:
            by_hand = as_flags({key: changes[key] for key in changes if key != "auto"})
            options = ["--auto"] * ("auto" in changes) + [by_hand] * bool(by_hand)
            console.print(f"  Try: {', or '.join(options)}")


def occupancy_table(occupancy: Sequence[float] | None, scenario: Scenario) -> Table:
    unknown = [None] * problem_of(scenario).regime_count
    masses = problem_of(scenario).masses()
    shares = zip(occupancy or unknown, unknown if masses is None else masses, strict=True)
    rows = [(str(m), short(share, 4), short(mass, 4)) for m, (share, mass) in enumerate(shares, 1)]
    return table_of(
        ("Regime", "Occupancy", "True mass" if problem_of(scenario).stationary else "Exact"), rows
    )


def print_result(result: Result) -> None:
    scenario = result.scenario
    console = open_report(
        scenario,
        f"{problem_of(scenario).scheme_name}, h = {result.h:.6g}, T = {scenario.T:g}, "
        f"M = {scenario.M:,}, seed {scenario.seed}\n",
    )
    speed = scenario.M * result.steps / result.seconds / 1e6
    bar = "" if result.mc_error is None else " (two standard errors)"
    step_error = f"{plus_minus(result.step_error, result.step_error_bar)} (from a run at h/2)"
    print_facts(
        console,
        {
            **evidence_facts(result),
            "Observable": printable(problem_of(scenario).observable.text),
            "Estimate": plus_minus(result.estimate, result.mc_error) + bar,
            "Exact": beside_error(result.exact, (result.mc_error or 0) / 100),
            "Error": beside_error(result.error, result.mc_error),
            **({} if result.step_error is None else {"Error from h": step_error}),
            "TVD": f"{short(result.tvd)} (noise floor {short(result.tvd_floor)})",
            "Rejected": f"{result.rejected:,} paths",
            **(
                {}
                if result.acceptance is None
                else {"Accepted": f"{result.acceptance:.1%} of moves"}
            ),
            "Time": f"{result.seconds:.3g} s for {result.steps:,} steps "
            f"({speed:,.0f} million particle-steps a second)",
        },
    )
    if result.modes:
        console.print(table_of(*mode_table(result)))
    else:
        console.print(occupancy_table(result.occupancy, scenario))
    for caveat in (*result.notes, *caveats(scenario)):
        console.print(caveat, style="dim")
    print_warnings(console, result.warnings)


def print_convergence(study: Convergence) -> None:
    first = study.rows[0]
    scenario = first.scenario
    console = open_report(
        scenario,
        f"{scenario.scheme}, T = {scenario.T:g}, M = {scenario.M:,}, seed {scenario.seed}, "
        f"exact mean {exact_mean(first.exact, first.mc_error)}",
    )
    rows = [
        (
            f"{row.h:.6g}",
            plus_minus(row.estimate, row.mc_error),
            beside_error(row.error, row.mc_error) + " *"[error_in_noise(row)],
            short(row.tvd) + " *"[tvd_in_noise(row)],
            short(row.tvd_floor, 2),
            f"{row.seconds:.2f}",
        )
        for row in study.rows
    ]
    console.print(table_of(("h", "Estimate", "Error ", "TVD ", "TVD floor", "Seconds"), rows))
    orders = {} if first.exact is None else {"error": study.error_fit}
    orders |= {} if first.tvd is None else {"TVD": study.tvd_fit}
    print_facts(console, {f"Order of {name}": fitted_order(fit) for name, fit in orders.items()})
    if first.exact is None:
        console.print("The exact mean can't be computed here, so the error is unknown.")
    elif any(error_in_noise(row) or tvd_in_noise(row) for row in study.rows):
        console.print("* Lost in Monte Carlo noise, and left out of the fit. Raise --M to see it.")
    for row in study.rows:
        print_warnings(console, row.warnings, prefix=f"h = {row.h:.6g}, ")
