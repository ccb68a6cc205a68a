"""The rates along a line, and where and how often a settled cloud really switches."""

from dataclasses import dataclass, replace

import numpy as np

from ..dynamics.particle import REGIME_ROW
from ..engine.batch import Progress
from ..engine.ensemble import Ensemble
from ..engine.kernel.machine import BLOCK
from ..engine.summary import Counts
from ..formula.expression import Floats
from ..problems.scenario import Scenario, mixture_of, problem_of

_SETTLING_OPERATIONS = 2e9
_RECORDED_NUMBERS = 3_000_000
_LINE_POINTS = 400


@dataclass(frozen=True, eq=False)
class SwitchRecord:
    places: Floats  # [axis, switch], where the particle left from
    destinations: Counts
    flows: Floats  # [from, to]: switches in unit time, for each particle
    occupancy: Floats
    exposure: float  # the time watched, summed over particles

    def heights(self, edges: Floats) -> Floats:
        """[destination, bin]: switches in unit time and unit length of x, for each particle."""
        regimes = np.arange(len(self.flows) + 1)
        counts = np.histogram2d(self.destinations, self.places[0], [regimes, edges])[0]
        return counts / self.exposure / np.diff(edges)


def holding_times(flows: Floats, occupancy: Floats) -> tuple[float | None, ...]:
    """The mean stay in each regime; None for one that is never left."""
    leaving = flows.sum(axis=1).tolist()
    stays = [
        share / rate if rate > 1e-300 else None
        for share, rate in zip(occupancy.tolist(), leaving, strict=True)
    ]
    return tuple(stays)


def record_switches(scenario: Scenario, progress: Progress) -> SwitchRecord:
    """After time T, or as much of it as is quick."""
    problem = problem_of(scenario)
    regimes, dimension = problem.regime_count, problem.dimension
    steps = _RECORDED_NUMBERS // BLOCK // (dimension + 2)
    h, before = problem.h, min(problem.steps, 10**6)
    ensemble = Ensemble(replace(problem.simulation(), M=BLOCK, T=h * (before + steps)))
    settling = min(before, int(_SETTLING_OPERATIONS / ensemble.step_cost))
    ensemble.advance_patiently(settling, lambda: progress(0.0))
    trace = np.array(list(ensemble.advance(steps, BLOCK).values()))
    path, alive = trace[:, REGIME_ROW].astype(np.int64), np.isfinite(trace[1:, 0])
    step, particle = np.nonzero((path[1:] != path[:-1]) & alive)
    origins, destinations = path[step, particle], path[step + 1, particle]
    exposure = max(int(alive.sum()), 1) * h
    counts = np.bincount(origins * regimes + destinations, minlength=regimes**2)
    when = step + (not problem.transports)
    return SwitchRecord(
        places=trace[when, :dimension, particle].T.astype(np.float64),
        destinations=destinations,
        flows=counts.reshape(regimes, regimes) / exposure,
        occupancy=np.bincount(path[1:][alive], minlength=regimes) * h / exposure,
        exposure=exposure,
    )


@dataclass(frozen=True, eq=False)
class RateProfile:
    """Along x in 1-D; above that, along the line from one component to its nearest neighbour."""

    positions: Floats
    densities: dict[int, Floats]  # scaled to a highest value of one
    rates: dict[tuple[int, int], Floats]  # by (from, to)
    origin: int
    towards: int | None
    highest: float  # for an axis


def rate_profile(scenario: Scenario, origin: int) -> RateProfile:
    """The rates out of `origin`, and with two regimes the rate back as well."""
    problem = mixture_of(scenario)
    mixture, geometry, active = problem.density, problem.geometry, problem.density.active
    centre, towards = mixture.shapes[origin].centre, None
    if scenario.dimension == 1:
        marks = [
            np.linspace(box[0, 0], box[1, 0], _LINE_POINTS)
            for box in (mixture.bounds, *(s.bounds for s in mixture.shapes.values()))
        ]
        positions = np.unique(np.concatenate([marks[0], *(own[::8] for own in marks[1:])]))
        x = positions[None]
    else:
        distances = {m: float(np.linalg.norm(s.centre - centre)) for m, s in mixture.shapes.items()}
        towards = min(
            (m for m in active if distances[m] > 0), key=distances.__getitem__, default=None
        )
        other = origin if towards is None else towards
        direction = (
            np.eye(len(centre))[0]
            if towards is None
            else (mixture.shapes[other].centre - centre) / distances[other]
        )
        widths = [
            4 / float(np.linalg.norm(np.linalg.solve(geometry.roots[m], direction)))
            for m in (origin, other)
        ]
        positions = np.linspace(
            -max(widths[0], widths[1] - distances[other]),
            max(widths[0], distances[other] + widths[1]),
            _LINE_POINTS,
        )
        x = centre[:, None] + direction[:, None] * positions
    logs = mixture.log_densities_at(x)
    rates = {}
    for i, m in enumerate(active):
        if m == origin or len(active) == 2:
            matching = geometry.switching_logs_at(m, x)
            for j in set(range(len(active))) - {i}:
                rate = scenario.scale * problem.rates.between(i, j, matching, x)
                rates[m, active[j]] = np.where(logs[i] == -np.inf, 0, rate)
    tallest = min(logs.max(), mixture.log_heights.max() + 1)  # a pole is cut off
    densities = dict(zip(active, np.exp(np.minimum(logs - tallest, 0)), strict=True))
    # A rate with no bound may be huge far out; the axis fits where its particles are.
    bounded = problem.rates.rule.bound is not None
    shown = [
        rate[(logs <= tallest).all(axis=0) & (bounded | (densities[i] > 1e-3 * densities[i].max()))]
        for (i, _), rate in rates.items()
    ]
    highest = max((float(np.nanmax(rate, initial=0)) for rate in shown), default=0) or 1.0
    return RateProfile(positions, densities, rates, origin, towards, highest)
