"""The ways in which a target's search and split can be seen to have failed."""

import math

from ..problems.target.problem import SplitTarget
from .convergence import stuck_correlation
from .not_mixed import unmixed_warning
from .step_error import BEYOND_CHANCE
from .warning import Outcome, RunWarning

_MOST_STRANDED = 0.003
_LEAST_OVERLAP = 0.02
_MOST_MISSED = 0.03
_LASTING = 0.3  # a correlation
_DOUBT = "The evidence and the modes' masses may be far off."


def poor_split(problem: SplitTarget) -> RunWarning | None:
    split = problem.split
    if split.stranded > _MOST_STRANDED:
        sign = f"{split.stranded:.1%} of the particles are where no part reaches"
    elif split.evidence.overlap < _LEAST_OVERLAP:
        sign = f"they share only {split.evidence.overlap:.1%} of their mass with it"
    else:
        return None
    return RunWarning(
        "poor_split",
        f"The Gaussian parts fit this density poorly: {sign}. {_DOUBT} Rewrite it in coordinates "
        "in which its widths vary less: the logarithm of a scale, say, and the rest over it.",
    )


def modes_isolated(problem: SplitTarget) -> RunWarning | None:
    if problem.split.mode_memory < _LASTING:
        return None
    return RunWarning(
        "modes_isolated",
        "The modes hardly exchange particles, so their masses are only the search's first guess, "
        "and the evidence is in doubt. Raise max_evaluations, give a hint at each mode, or narrow "
        "the box.",
    )


def missed_mode(problem: SplitTarget) -> RunWarning | None:
    evidence, exact = problem.split.evidence, problem.quadrature.log_evidence
    if exact is not None and exact - evidence.value > 2 * BEYOND_CHANCE * evidence.error:
        lost = -math.expm1(evidence.value - exact)
        sign = f"Quadrature finds that the search missed {lost:.1%} of the mass."
    elif exact is None and problem.split.missed > _MOST_MISSED:
        sign = (
            f"Two independent searches disagree: one missed {problem.split.missed:.0%} of the "
            "mass. That part is included, but both may have missed more."
        )
    else:
        return None
    advice = "Give hints near any modes that you know of, narrow the box, or raise max_evaluations."
    return RunWarning("missed_mode", f"{sign} {advice}")


def split_not_mixed(problem: SplitTarget, outcome: Outcome) -> RunWarning | None:
    """The particles start from a few thousand samples, whose own error must die away."""
    memory = outcome.summary.memory
    if not (correlation := memory and stuck_correlation(memory[0], problem.regime_count)):
        return None
    reason = f"particles are still where they were halfway (correlation {correlation:.2f})"
    if problem.given.max_evaluations is not None:
        return unmixed_warning(reason, "Lower M, or raise max_evaluations.", {})
    return unmixed_warning(reason, "Run for longer.", {"T": 5 * problem.settings.T})
