"""Can this answer be trusted? Each warning has a file, and a line here with the kind it serves."""

from collections.abc import Callable
from typing import Any

from ..problems.mixture.problem import Mixture
from ..problems.problem import Problem
from .misread_matrix import misread_matrix
from .no_variation import no_variation
from .not_mixed import not_mixed
from .rejected_paths import rejected_paths
from .step_adjusted import step_adjusted
from .unbalanced_rates import unbalanced_rates
from .undefined_observable import undefined_observable
from .unstable_step import unstable_step
from .warning import Outcome, RunWarning

Checks = dict[Callable[..., RunWarning | None], Any]

_BEFORE: Checks = {
    misread_matrix: Problem,
    step_adjusted: Problem,
    unstable_step: Problem,
    unbalanced_rates: Mixture,
}
_AFTER: Checks = {
    rejected_paths: Problem,
    not_mixed: Mixture,
    undefined_observable: Problem,
    no_variation: Problem,
}


def _found(checks: Checks, problem: Problem, *evidence: Outcome) -> list[RunWarning]:
    suited = (check for check, kind in checks.items() if isinstance(problem, kind))
    return [warning for check in suited if (warning := check(problem, *evidence))]


def warnings_before(problem: Problem) -> list[RunWarning]:
    """Those that need no run."""
    return _found(_BEFORE, problem)


def warnings_after(problem: Problem, outcome: Outcome) -> list[RunWarning]:
    return warnings_before(problem) + _found(_AFTER, problem, outcome)
