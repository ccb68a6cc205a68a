"""A run that has not forgotten its start, and the remedy that suits the reason."""

from typing import Any

from ..grids.time_steps import dividing_step
from ..problems.mixture.problem import Mixture
from ..problems.problem import Problem
from .convergence import lengthening_needed, reason_not_mixed, regimes_lag
from .remedies import splitting_remedy, with_rule
from .warning import Outcome, RunWarning

_LEAST_ACCEPTANCE = 0.01
_LONGEST_WAIT = 1000  # times T, that is still offered as a remedy


def reaches_target(problem: Problem) -> bool:
    """Whether the chain's own equilibrium is anywhere near the target."""
    return problem.balanced and problem.overshoot() is None


def unmixed_warning(reason: str, advice: str, remedy: dict[str, Any]) -> RunWarning:
    return RunWarning(
        "not_mixed",
        f"The run has not forgotten its start: {reason}. "
        f"The error bar understates the error. {advice}",
        remedy,
    )


def needs_transport(problem: Problem, reason: str) -> RunWarning | None:
    if problem.transports or not isinstance(problem, Mixture) or problem.density.overlapping:
        return None
    advice = "The components hardly overlap, so let switches transport the particles."
    return unmixed_warning(reason, advice, with_rule(problem, "transport"))


def not_mixed(problem: Mixture, outcome: Outcome) -> RunWarning | None:
    summary = outcome.summary
    reason = reason_not_mixed(problem, summary, stable=reaches_target(problem))
    if (summary.acceptance or 0) < _LEAST_ACCEPTANCE and summary.memory and summary.moves[1] > 1000:
        return unmixed_warning(
            f"only {summary.acceptance:.2%} of moves are accepted",
            "Use a smaller h.",
            {"h": dividing_step(problem.settings.T, problem.settings.h / 4)},
        )
    if not reason or summary.rejected > problem.settings.M / 2:  # then explosions are the trouble
        return None
    factor = lengthening_needed(summary) * outcome.judged_share
    lagging = regimes_lag(problem, summary)
    if factor > 10 and lagging and (warning := needs_transport(problem, reason)):
        return warning
    if factor > 10 and (remedy := problem.preconditioning()):
        return unmixed_warning(
            reason, "Precondition, so that wide components take longer steps.", remedy
        )
    faster = ", or switch faster" * (lagging and problem.scheme.switches)
    if factor <= _LONGEST_WAIT:
        longer = problem.settings.T * next(
            m for m in (4, 10, 20, 50, 100, 300, _LONGEST_WAIT) if m >= factor
        )
        return unmixed_warning(reason, f"Run for longer{faster}.", {"T": float(f"{longer:.12g}")})
    if not faster and (split := splitting_remedy(problem)):
        advice = "Waiting will hardly help: sample it as a target, which is split into its modes."
        return unmixed_warning(reason, advice, split)
    return unmixed_warning(reason, f"Run for far longer{faster}.", {})
