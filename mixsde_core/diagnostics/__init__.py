"""Can this answer be trusted? Each warning has a file, and a line here with the kind it serves."""

from collections.abc import Callable
from typing import Any

from ..problems.mixture.problem import Mixture
from ..problems.problem import Problem
from ..problems.sde.problem import SwitchingSDE
from ..problems.target.problem import SplitTarget
from .failed_split import missed_mode, modes_isolated, poor_split, split_not_mixed
from .heavy_tail import heavy_tail
from .misread_matrix import misread_matrix
from .no_variation import no_variation
from .not_mixed import not_mixed
from .off_reference import off_reference
from .rejected_paths import rejected_paths
from .step_adjusted import step_adjusted
from .step_error import step_too_long
from .sudden_change import sudden_change
from .unbalanced_rates import unbalanced_rates
from .undefined_observable import undefined_observable
from .unstable_step import unstable_step
from .warning import Estimate, Outcome, RunWarning

Checks = dict[Callable[..., RunWarning | None], Any]

_BEFORE: Checks = {
    misread_matrix: Problem,
    step_adjusted: Problem,
    unstable_step: Problem,
    unbalanced_rates: Mixture,
    poor_split: SplitTarget,
    modes_isolated: SplitTarget,
    missed_mode: SplitTarget,
}
_AFTER: Checks = {
    rejected_paths: Problem,
    not_mixed: Mixture,
    split_not_mixed: SplitTarget,
    undefined_observable: Problem,
    no_variation: Problem,
    heavy_tail: Problem,
}
# Of an estimate's size. Only the first that applies is given, and none if its cause is known.
_ACCURACY: Checks = {
    sudden_change: SwitchingSDE,
    step_too_long: Problem,
    off_reference: Problem,
}
_NO_CAUSE = ("step_adjusted", "no_variation")


def _found(checks: Checks, problem: Problem, *evidence: object) -> list[RunWarning]:
    suited = (check for check, kind in checks.items() if isinstance(problem, kind))
    return [warning for check in suited if (warning := check(problem, *evidence))]


def warnings_before(problem: Problem) -> list[RunWarning]:
    """Those that need no run."""
    return _found(_BEFORE, problem)


def with_accuracy(
    warnings: list[RunWarning], problem: Problem, estimate: Estimate
) -> list[RunWarning]:
    if any(warning.code not in _NO_CAUSE for warning in warnings):
        return warnings
    return warnings + _found(_ACCURACY, problem, estimate)[:1]


def warnings_after(problem: Problem, outcome: Outcome) -> list[RunWarning]:
    warnings = warnings_before(problem) + _found(_AFTER, problem, outcome)
    return with_accuracy(warnings, problem, outcome.estimate) if outcome.at_end else warnings
