"""An observable with no value at some particles."""

import math

from ..problems.problem import Problem
from .warning import Outcome, RunWarning

UNDEFINED_OBSERVABLE = RunWarning(
    "undefined_observable",
    "The observable is infinite or undefined for some particles, so there is no estimate. "
    "Check its log, sqrt and division.",
)
UNRESOLVED_OBSERVABLE = RunWarning(
    "unresolved_observable",
    "The observable is undefined somewhere, or too narrow or too far out for a grid, so its "
    "statistics are left out. Sample it instead.",
)


def undefined_observable(problem: Problem, outcome: Outcome) -> RunWarning | None:
    return None if math.isfinite(outcome.summary.observable.means[0, 0]) else UNDEFINED_OBSERVABLE
