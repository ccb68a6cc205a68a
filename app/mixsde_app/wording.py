"""Findings in words and table cells, shared by the command line and the dashboard."""

import re
from collections.abc import Sequence

from mixsde_core import Fit, Mixing, Result, Setting, Tuning
from mixsde_core.convergence.paper import Row
from mixsde_core.digits import beside_error, plus_minus, short
from mixsde_core.errors import place


def fitted_order(fit: Fit | None) -> str:
    if fit is None:
        return "not fitted: fewer than two points stand clear of the noise"
    return f"{fit.order:.2f} ± {fit.order_error:.2f}"


def duration(seconds: float) -> str:
    for unit, size, limit in (("s", 1, 100), ("min", 60, 6000), ("h", 3600, 172_800)):
        if seconds < limit:
            return f"{float(f'{max(seconds, 0.01) / size:.2g}'):g} {unit}"
    return f"{seconds / 86400:,.0f} days"


PAPER_HEADINGS = (
    "Example",
    "h",
    "Paper",
    "Sampled",
    "Noise-free",
    "Paper's TVD",
    "Noise-free TVD",
    "Verdict",
)
PAPER_KEY = (
    "A row agrees if our run is within two standard errors of the paper's, and is borderline "
    "within three, as one right row in twenty will be. The paper's TVD holds sampling noise and "
    "depends on bins that it does not state, so compare only its trend."
)


def paper_cells(row: Row) -> list[str]:
    run, law = row.sampled, row.noise_free
    verdict = row.verdict or ""
    if row.law_verdict not in (None, "agrees"):
        verdict += f" (noise-free: {row.law_verdict})"
    decimals = 3 if row.paper_error > 0.0125 else 4
    return [
        row.example.removeprefix("example"),
        f"{row.h:g}",
        f"{row.paper_estimate:.{decimals}f} ± {row.paper_error:.{decimals}f}",
        plus_minus(run.estimate, run.mc_error) if run else "",
        beside_error(law.estimate, 1e-3) if law else "",
        f"{row.paper_tvd:g}",
        short(law.tvd_unbinned) if law else "",
        verdict,
    ]


Table = tuple[list[str], list[list[str]]]  # headings, and rows


def mixing_facts(found: Mixing) -> dict[str, str]:
    def measured(value: float | None, error: float | None) -> str:
        if not value:
            return "too small to resolve"
        return plus_minus(value, error) if (error or 0) > 1e-3 * value else short(value, 4)

    variance = found.asymptotic_variance
    return {
        "Spectral gap": measured(found.gap, found.gap_error),
        "Relaxation time": short(found.relaxation_time),
        "Plain Langevin's gap": "not known"
        if found.langevin_gap is None
        else measured(found.langevin_gap, found.langevin_gap_error),
        "Asymptotic variance": measured(variance, found.asymptotic_variance_error)
        if variance
        else short(variance),
        "Highest h·q": short(found.peak_probability),
    }


def flow_table(flows: Sequence[Sequence[float]], holding_times: Sequence[float | None]) -> Table:
    headings = ["From", *(f"to {m + 1}" for m in range(len(flows))), "Mean stay"]
    rows = [
        [str(i + 1), *("" if i == j else short(flow) for j, flow in enumerate(row)), short(stay)]
        for i, (row, stay) in enumerate(zip(flows, holding_times, strict=True))
    ]
    return headings, rows


def tuning_table(found: Tuning) -> Table:
    def cells(name: str, setting: Setting, simulated: float | None) -> list[str]:
        scenario = setting.scenario
        beta = "" if scenario.beta is None else f", β = {', '.join(map(short, scenario.beta))}"
        time = "never" if setting.time is None else short(setting.time)
        numbers = [
            f"{scenario.scale:g}",
            short(setting.gap),
            short(setting.bias),
            time,
            short(simulated),
        ]
        return [name, *numbers, scenario.rule + beta]

    rows = [
        cells("Before", found.before, found.simulated_before),
        cells("After", found.after, found.simulated_after),
    ]
    return ["", "Scale", "Gap", "Bias in TVD", "Time needed", "Time in a simulation", "Rule"], rows


def with_minus_signs(text: str) -> str:
    """In place of the hyphens that negative numbers have in a terminal."""
    return re.sub(r"(?:(?<![\w)])|(?<=\de))-(?=\d)", "−", text)


def for_the_page(message: str) -> str:
    return message.replace("a value under [parameters]", "a slider")


def evidence_facts(result: Result) -> dict[str, str]:
    if not result.modes:
        return {}
    return {
        "Log evidence": plus_minus(result.log_evidence, result.log_evidence_error),
        "Evaluations": f"{result.evaluations:,}",
    }


def mode_table(result: Result) -> tuple[list[str], list[list[str]]]:
    rows = [
        [str(number), plus_minus(mode["mass"], mode["mass_error"]), place(mode["centre"])]
        for number, mode in enumerate(result.modes, 1)
    ]
    return ["Mode", "Mass", "Near"], rows
