"""T is not a whole number of steps."""

from ..grids.time_steps import count_steps, step_size
from ..problems.problem import Problem
from .warning import RunWarning


def step_adjusted(problem: Problem) -> RunWarning | None:
    asked, T = problem.settings.h, problem.settings.T
    if step_size(T, asked) == asked:
        return None
    return RunWarning(
        "step_adjusted",
        f"T = {T:g} is not a whole number of steps of {asked:g}, "
        f"so the run takes {problem.steps:,} of {problem.h:.6g}.",
        {"T": float(f"{count_steps(T, asked) * asked:.12g}")},
    )
