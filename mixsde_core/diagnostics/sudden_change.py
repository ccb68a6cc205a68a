"""A coefficient that changes in time faster than the steps read it."""

from ..grids.time_steps import dividing_step
from ..problems.sde.problem import SwitchingSDE
from ..regimes.forcing import MOST_MISSED, missed_share, resolving_step
from .off_reference import is_off
from .warning import Estimate, RunWarning

_MOST_STEPS = 1e8


def sudden_change(problem: SwitchingSDE, estimate: Estimate) -> RunWarning | None:
    if missed_share(problem.system, problem.h) <= MOST_MISSED:
        return None
    if problem.exact() is not None and not is_off(problem, estimate):
        return None
    T = problem.settings.T
    h = dividing_step(T, resolving_step(problem.system, problem.h, 0.05, T / _MOST_STEPS))
    return RunWarning(
        "sudden_change",
        f"A coefficient changes in time faster than steps of h = {problem.h:g} can follow, as "
        f"a short pulse or a fast wave does. Use h = {h:g} or less.",
        {"h": h},
    )
