"""A step so long that it overshoots further than it started."""

from ..grids.time_steps import dividing_step
from ..problems.problem import Problem
from .warning import RunWarning


def unstable_step(problem: Problem) -> RunWarning | None:
    if (overshoot := problem.overshoot()) is None:
        return None
    safe = dividing_step(problem.settings.T, overshoot.safe)
    remedy = problem.preconditioning()
    other = ", or precondition, which scales each regime's step to its width" if remedy else ""
    return RunWarning(
        "unstable_step",
        f"h = {problem.h:g} is too large for {overshoot.where}. Use h = {safe:g} or less{other}.",
        remedy or {"h": safe},
    )
