"""How soon a chain comes within a distance of the target, by its law or by simulation.

The distance is TVD on a run's bins, or the occupancy's if that is larger: where components
overlap, the histogram can look right before the regimes are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..engine.batch import Progress
from ..engine.ensemble import Ensemble
from ..formula.expression import Floats
from ..problems.scenario import Scenario
from ..problems.target import target_of

_HORIZON = 2**19  # steps
_STOPS = np.unique(np.geomspace(1, _HORIZON, 19 * 6 + 1).round().astype(int)).tolist()


@dataclass(frozen=True)
class Arrival:
    time: float | None  # from which it stays within the tolerance; None if it never does
    bias: float | None  # the distance that it settles at


def _distance(scenario: Scenario, tvd: float, occupancy: Floats) -> float:
    masses = scenario._mixture.masses
    return tvd if masses is None else max(tvd, float(np.abs(occupancy - masses).sum() / 2))


def crossing(course: list[tuple[float, float]], tolerance: float) -> float | None:
    """The time from which the distances in `course` stay within the tolerance."""
    outside = [index for index, (_, distance) in enumerate(course) if distance > tolerance]
    if not outside or outside[-1] == len(course) - 1:
        return None if outside else course[0][0]
    (early, far), (late, near) = course[outside[-1] : outside[-1] + 2]
    return early + (late - early) * math.log(far / tolerance) / math.log(far / max(near, 1e-12))


class LawArrivals:
    """For scenarios that differ only in their rates, so that they can share their moves."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._chains: dict = {}

    def of(self, scenario: Scenario, tolerance: float, gap: float) -> Arrival:
        """Raises ScenarioError where there is no law."""
        from ..reference.chain_law.krylov import evolve
        from ..reference.chain_law.readout import Readout, Snapshot
        from ..reference.chain_law.solve import first_chain

        h, chart, target = (
            scenario._h,
            scenario._geometry.transports,
            target_of(scenario),
        )
        if chart not in self._chains:
            self._chains[chart] = Readout(first_chain(scenario, h))
        readout = self._chains[chart]
        chain, course = readout.chain.with_rates(scenario), []
        if gap * h * _HORIZON < 3:
            return Arrival(None, None)
        for step, masses in zip(
            _STOPS, evolve(chain, chain.initial(), _STOPS, lambda: self._progress(0.0)), strict=True
        ):
            law = Snapshot(readout, masses, sink_counts=False)
            tvd = target.tvd(law.in_bins(target.bins).sum(axis=0)) or 0
            course.append((step * h, _distance(scenario, tvd, law.occupancy) + law.left))
            recent = [distance for _, distance in course[-4:]]
            if (
                step * h * gap > 9
                and recent[-1] < 0.9
                and np.ptp(recent) < 0.02 * recent[-1] + 1e-5
            ) or law.left > 0.5:
                return Arrival(crossing(course, tolerance), course[-1][1])
        return Arrival(crossing(course, tolerance), None)


def _simulated_course(
    scenario: Scenario, operations: float, progress: Progress
) -> Iterator[tuple[float, float]]:
    h, target = scenario._h, target_of(scenario)
    ensemble, floor = (
        Ensemble(scenario.replace(h=h, T=h * _HORIZON)),
        target.tvd_floor(scenario.M) or 0,
    )
    for step in _STOPS:
        if step * ensemble.step_cost > operations:
            return
        ensemble.advance_patiently(step - ensemble.steps, lambda: progress(0.0))
        summary = ensemble.summary(target.bins)
        count = max(summary.observable.count, 1)
        tvd = target.tvd(summary.histogram.sum(axis=0) / count) or 0
        signal = math.sqrt(max(tvd**2 - floor**2, 0))  # noise adds to TVD about in quadrature
        yield (
            step * h,
            _distance(scenario, signal, summary.regimes / count) + summary.rejected / scenario.M,
        )


def simulated_arrival(
    scenario: Scenario, tolerance: float, operations: float, progress: Progress
) -> Arrival:
    """With the scenario's own M and seed, for at most `operations`."""
    course: list[tuple[float, float]] = []
    for point in _simulated_course(scenario, operations, progress):
        course.append(point)
        if (time := crossing(course, tolerance)) is not None and point[0] > 1.5 * time:
            return Arrival(time, None)
    return Arrival(crossing(course, tolerance) if course else None, None)
