"""Paths that exploded, or left the ball of the paper's rule."""

from ..grids.time_steps import dividing_step
from ..problems.problem import Problem
from .unstable_step import unstable_step
from .warning import Outcome, RunWarning


def rejected_paths(problem: Problem, outcome: Outcome) -> RunWarning | None:
    return rejection_of(problem, outcome.summary.rejected, problem.settings.reject_radius)


def rejection_of(problem: Problem, paths: int, radius: float | None) -> RunWarning | None:
    """With no `radius`, they are left out."""
    if not paths:
        return None
    fate = "exploded and are left out"
    if radius is not None:
        fate = f"left the ball of radius {radius:g} and count as X = 0"
    settings, unstable = problem.settings, unstable_step(problem)
    return RunWarning(
        "rejected_paths",
        f"{paths:,} of {settings.M:,} paths ({100 * paths / settings.M:.3g}%) {fate}, "
        f"which biases the result. {problem.rejection_advice()}",
        unstable.remedy if unstable else {"h": dividing_step(settings.T, settings.h / 2)},
    )
