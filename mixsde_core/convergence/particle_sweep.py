"""Monte Carlo noise against M, for the ensemble and for a time average of equal cost."""

import math
from collections.abc import Iterator

import numpy as np

from ..engine.batch import Progress
from ..errors import ScenarioError
from ..estimators.law import law, law_shares
from ..estimators.result import sampled_shares
from ..estimators.sampling import in_parts, run
from ..estimators.time_average import time_average
from ..problems.scenario import Scenario
from ..reference.total_variation import noise_floor, total_variation
from .series import Point, Series, Sweep, no_law, power_guide

SEEDS = 16


def _spread(particles: int, estimates: list[float | None]) -> list[Point]:
    """The standard deviation over seeds, which holds no bias of any kind."""
    known = [value for value in estimates if value is not None]
    if len(known) < 2 or not (sd := float(np.std(known, ddof=1))):
        return []
    return [Point(particles, sd, 2 * sd / math.sqrt(2 * len(known) - 2), False)]


def sampled_rows(scenario: Scenario) -> list[Scenario]:
    """Those at the largest size, which are nearly all of the work: two estimators for each seed."""
    return [scenario] * (2 * SEEDS)


def default_particles(scenario: Scenario) -> int:
    return max(min(scenario.M, 100_000), 1000)


def against_particles(scenario: Scenario, most: int, progress: Progress) -> Iterator[Sweep]:
    most = max(most, 1000)
    sizes = [round(most / 10**power) for power in (3, 2, 1, 0) if most / 10**power >= 20]
    span, note, shares = (sizes[0], sizes[-1]), "", None
    ensemble, averaged = Series("ensemble"), Series("time average, equal cost")
    distances = Series("")
    try:
        found = law(scenario, progress=progress)
        shares = law_shares(found).clip(0)
        line = power_guide([(1, found.sd)], -0.5, span) if found.sd else []
        ensemble = Series("ensemble", guide=line, guide_label="sd/√M: slope −½")
        floors = [
            (size, noise_floor(shares, round(size))) for size in np.geomspace(*span, 20).tolist()
        ]
        distances = Series(
            "", floors, guide=power_guide(floors[-1:], -0.5, span), guide_label="slope −½"
        )
    except ScenarioError as refusal:
        note = no_law(refusal) + " TVD is from the target, and includes bias."
    sweep = Sweep(span, [ensemble, averaged], [distances], note)
    yield sweep

    reports = iter(in_parts(progress, [size + 10_000 for size in sizes for _ in range(2 * SEEDS)]))
    for size in sizes:
        rows = [
            scenario.replace(M=size, seed=scenario.seed ^ (number << 40)) for number in range(SEEDS)
        ]
        results = [run(row, progress=next(reports)) for row in rows]
        ensemble.points.extend(_spread(size, [result.estimate for result in results]))
        counted = [result for result in results if result.estimate is not None]
        tvds = [
            r.tvd if shares is None else total_variation(sampled_shares(r), shares) for r in counted
        ]
        if known := [tvd for tvd in tvds if tvd is not None]:
            bar = 2 * float(np.std(known)) / math.sqrt(len(known))
            distances.points.append(Point(size, float(np.mean(known)), bar, False))
        yield sweep
        averaged.points.extend(
            _spread(size, [time_average(row, progress=next(reports)).estimate for row in rows])
        )
        yield sweep
