"""An error bar of zero, because no particle met a rare event."""

import math

from ..problems.problem import Problem
from .warning import Outcome, RunWarning


def no_variation(problem: Problem, outcome: Outcome) -> RunWarning | None:
    moments = outcome.summary.observable
    if not outcome.at_end or moments.count < 2 or moments.squares[0, 0] != 0:
        return None
    exact = problem.exact()
    if exact is not None and math.isclose(moments.means[0, 0], exact, rel_tol=1e-12):
        return None
    message = (
        "Every particle gave the observable the same value, so the error bar of zero means "
        "nothing. If it marks a rare event, use more particles."
    )
    return RunWarning("no_variation", message)
