"""Numbers as people read them."""

import math

UNKNOWN = "—"


def short(value: float | None, digits: int = 3) -> str:
    return UNKNOWN if value is None else f"{value:.{digits}g}"


def beside_error(value: float | None, error: float | None) -> str:
    """With just the digits that its error bar leaves meaningful."""
    if value is None or not error:
        return short(value, 7)
    decimals = 1 - math.floor(math.log10(error))
    if 0 <= decimals <= 8:
        return f"{value:z.{decimals}f}"
    digits = decimals + math.floor(math.log10(max(abs(value), error)))
    return f"{value:.{min(digits, 16)}e}"


def exact_mean(value: float | None, spread: float | None) -> str:
    """Quadrature's rounding about a mean of zero is shown as zero."""
    return short(0 if value is not None and abs(value) < 1e-9 * (spread or 0) else value, 7)


def plus_minus(value: float | None, error: float | None) -> str:
    bar = "" if error is None or value is None else f" ± {beside_error(error, error)}"
    return beside_error(value, error) + bar


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
