"""Numbers as people read them, shared by the command line and the dashboard."""

import math

from mixsde_core import Fit
from mixsde_core.studies.paper import Row

UNKNOWN = "—"


def short(value: float | None, digits: int = 3) -> str:
    return UNKNOWN if value is None else f"{value:.{digits}g}"


def beside_error(value: float | None, error: float | None) -> str:
    """With just the digits that its error bar leaves meaningful."""
    if value is None or not error:
        return short(value, 7)
    decimals = 1 - math.floor(math.log10(error))
    if 0 <= decimals <= 8:
        return f"{value:.{decimals}f}"
    digits = decimals + math.floor(math.log10(max(abs(value), error)))
    return f"{value:.{min(digits, 16)}e}"


def plus_minus(value: float | None, error: float | None) -> str:
    bar = "" if error is None or value is None else f" ± {beside_error(error, error)}"
    return beside_error(value, error) + bar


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
