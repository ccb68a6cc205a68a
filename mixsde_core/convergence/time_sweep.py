"""The error that is left from the start, against T, with the step's bias taken out."""

import math
from collections.abc import Iterator

import numpy as np

from ..engine.batch import Progress
from ..errors import ScenarioError
from ..estimators.law import law_shares
from ..estimators.result import sampled_shares
from ..estimators.sampling import in_parts, run
from ..problems.scenario import Scenario, problem_of
from ..reference.total_variation import noise_floor, total_variation
from .equilibrium import Approach, approach
from .order import affordable_particles, lost_in_error_bar, lost_in_floor
from .series import Point, Series, Sweep, no_law

_SAMPLED_SHARES = (0.03, 0.1, 0.2, 0.35, 0.55, 1)


def _curves(found: Approach, T: float) -> list[Series]:
    settled = found.settled
    laws = [law for law in found.laws if law.t <= 1.1 * T] or [found.laws[0]]
    errors = [(law.t, abs((law.estimate or 0) - (settled.estimate or 0))) for law in laws]
    final = law_shares(settled)
    distances = [(law.t, total_variation(law_shares(law), final)) for law in laws]
    series = []
    for curve in (errors, distances):
        t, size = (
            curve[-1]
            if curve[-1][0] * found.rate < 12
            else next(c for c in curve if c[0] * found.rate >= 10)
        )
        guide = [(end, size * math.exp(max(found.rate * (t - end), -300))) for end in (0, T)]
        series.append(Series("", curve, [], guide, f"exp(−{found.rate:.3g}·T), the chain's gap"))
    return series


def sampled_rows(scenario: Scenario) -> list[Scenario]:
    problem = problem_of(scenario)
    counts = np.unique(np.ceil(np.array(_SAMPLED_SHARES) * problem.steps)).tolist()
    return [scenario.replace(h=problem.h, T=count * problem.h) for count in counts]


def default_particles(scenario: Scenario) -> int:
    return max(affordable_particles(sampled_rows(scenario)) // 4, 1000)


def against_time(scenario: Scenario, particles: int, progress: Progress) -> Iterator[Sweep]:
    note = ""
    limit, shares = problem_of(scenario).exact(), problem_of(scenario).target().probabilities
    try:
        found = approach(scenario, progress)
        error, tvd = _curves(found, scenario.T)
        limit, shares = found.settled.estimate, law_shares(found.settled).clip(0)
    except ScenarioError as refusal:
        error, tvd = Series(""), Series("")
        note = no_law(refusal) + " These errors include the step's bias."
    sweep = Sweep((0, scenario.T), [error], [tvd], note)
    yield sweep

    rows = sampled_rows(scenario)
    counts = [problem_of(row).steps for row in rows]
    for row, report in zip(rows, in_parts(progress, counts), strict=True):
        result = run(row.replace(M=particles), progress=report)
        if result.estimate is not None and limit is not None:
            size, bar = abs(result.estimate - limit), result.mc_error or 0
            error.points.append(Point(row.T, size, bar, lost_in_error_bar(size, bar)))
        if result.estimate is not None and shares is not None:
            size = total_variation(sampled_shares(result), shares)
            bar = noise_floor(shares, particles)
            tvd.points.append(Point(row.T, size, bar, lost_in_floor(size, bar)))
        yield sweep
