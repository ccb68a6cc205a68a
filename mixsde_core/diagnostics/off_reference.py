"""An estimate that is further from the exact value than chance and the step can explain."""

import math

from ..problems.problem import Problem
from ..reference import WORST_ACCEPTED
from .not_mixed import unmixed_warning
from .step_error import BEYOND_CHANCE, finer
from .warning import Estimate, Measure, RunWarning

_FEWEST_SAMPLES = 50


def is_off(problem: Problem, estimate: Estimate, explained: float = 0, doubt: float = 0) -> bool:
    if (exact := problem.exact()) is None or estimate.samples < _FEWEST_SAMPLES:
        return False
    skew = 1 + 6 / math.sqrt(estimate.samples)  # few samples give a rough error bar
    allowed = BEYOND_CHANCE * math.hypot(skew * estimate.bar, doubt) + 1e-6 * abs(exact)
    allowed = max(allowed, WORST_ACCEPTED * estimate.sd)
    # Richardson's rule gives only the leading term, so the rest may be as large again.
    return abs(estimate.value - exact - explained) > allowed + abs(explained)


def off_reference(problem: Problem, estimate: Estimate) -> RunWarning | None:
    explained = Measure(0, 0) if problem.scheme.adjusted else estimate.step_error
    if explained is None or not estimate.bar or not is_off(problem, estimate, *explained):
        return None
    if problem.stationary:
        reason = "the estimate is further from the exact value than chance or the step can explain"
        return unmixed_warning(reason, "Run for longer.", {"T": 4 * problem.settings.T})
    advice, remedy = finer(problem, 10)
    return RunWarning(
        "off_reference",
        "The estimate and the exact value differ by more than the error bar and the step can "
        f"explain, so one of them misses something narrow or rare. {advice} If the gap stays, "
        "raise M, and smooth any sudden change in the coefficients.",
        remedy,
    )
