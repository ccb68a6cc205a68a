"""Runs as points of error and of TVD, with their bars."""

import math
from collections.abc import Callable, Iterable
from operator import attrgetter

from ..estimators.result import Result
from ..problems.scenario import Scenario, problem_of
from .order import error_in_noise, lost_in_error_bar, tvd_in_noise
from .series import Point


def error_points(
    runs: Iterable[Result], across: Callable[[Result], float] = attrgetter("h")
) -> list[Point]:
    """With no exact mean, the run at the least h stands in for it."""
    known = [run for run in runs if run.estimate is not None]
    if not known or known[0].exact is not None:
        return [
            Point(across(run), abs(run.error or 0), run.mc_error or 0, error_in_noise(run))
            for run in known
        ]
    finest, points = min(known, key=lambda run: run.h), []
    for run in known:
        gap = abs((run.estimate or 0) - (finest.estimate or 0))
        bar = math.hypot(run.mc_error or 0, finest.mc_error or 0)
        if run is not finest:
            points.append(Point(across(run), gap, bar, lost_in_error_bar(gap, bar)))
    return points


def has_tvd(scenario: Scenario) -> bool:
    return problem_of(scenario).target().probabilities is not None


def tvd_points(
    runs: Iterable[Result], across: Callable[[Result], float] = attrgetter("h")
) -> list[Point]:
    return [
        Point(across(run), run.tvd, run.tvd_floor or 0, tvd_in_noise(run))
        for run in runs
        if run.tvd is not None
    ]
