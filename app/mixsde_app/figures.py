"""Numbers as people read them, shared by the command line and the dashboard."""

import math

from mixsde_core import Fit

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
