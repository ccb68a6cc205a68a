"""Rates that lead to another density than the mixture."""

from ..problems.mixture.problem import Mixture
from .remedies import with_rule
from .warning import RunWarning


def unbalanced_rates(problem: Mixture) -> RunWarning | None:
    if problem.balanced:
        return None
    return RunWarning(
        "unbalanced_rates",
        "These rates don't keep the mixture invariant, so the particles settle on another density. "
        "For balance, a regime's density times its rate must be the same there and back.",
        with_rule(problem, "metropolis"),
    )
