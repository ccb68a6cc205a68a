"""The mixing time: how soon a chain comes within a distance of the target.

The distance is TVD on a run's bins, or the occupancy's if that is larger: where components
overlap, the histogram can look right before the regimes are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..engine.batch import Progress
from ..engine.ensemble import Ensemble
from ..errors import ScenarioError
from ..formula.expression import Floats
from ..problems.mixture.problem import Mixture
from ..problems.scenario import Scenario, problem_of

if TYPE_CHECKING:
    from ..reference.chain_law.readout import Readout

HORIZON = 2**19  # steps
_STOPS = np.unique(np.geomspace(1, HORIZON, 19 * 6 + 1).round().astype(int)).tolist()
_LEAK = 0.01  # of the tolerance: the most mass that a lattice may lose


@dataclass(frozen=True)
class MixingTime:
    time: float | None  # from which it stays within the tolerance; None if it never does
    bias: float | None  # the distance that it settles at


def _distance(masses: Floats | None, tvd: float, occupancy: Floats) -> float:
    return tvd if masses is None else max(tvd, float(np.abs(occupancy - masses).sum() / 2))


def crossing(history: list[tuple[float, float]], tolerance: float) -> float | None:
    """The time from which the distances in `history` stay within the tolerance."""
    outside = [index for index, (_, distance) in enumerate(history) if distance > tolerance]
    if not outside or outside[-1] == len(history) - 1:
        return None if outside else history[0][0]
    (early, far), (late, near) = history[outside[-1] : outside[-1] + 2]
    return early + (late - early) * math.log(far / tolerance) / math.log(far / max(near, 1e-12))


class MixingTimesByLaw:
    """For scenarios that differ only in their rates, so that they can share their moves."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._readouts: dict[bool, Readout] = {}  # by whether the rule transports

    def of(self, problem: Mixture, tolerance: float, gap: float) -> MixingTime:
        """Raises ScenarioError where there is no law."""
        from ..reference.chain_law.readout import Readout
        from ..reference.chain_law.solve import first_chain, holds_ball, widening

        chart = problem.transports
        if chart not in self._readouts:
            self._readouts[chart] = Readout(first_chain(problem.sampler()))
        if gap * problem.h * HORIZON < 3:
            return MixingTime(None, None)
        before = math.inf
        for chain in widening(self._readouts[chart].chain):
            if chain is not self._readouts[chart].chain:
                self._readouts[chart] = Readout(chain)
            found, left = self._followed(problem, self._readouts[chart], tolerance, gap)
            exploding = problem.dimension > 1 and left > before / 2 and not problem.scheme.adjusted
            if left < _LEAK * tolerance or holds_ball(chain) or exploding:
                return found
            before = left
        raise ScenarioError("component", "has tails too heavy for a grid. Sample it.")

    def _followed(
        self, problem: Mixture, readout: "Readout", tolerance: float, gap: float
    ) -> tuple[MixingTime, float]:
        """With the mass that left the lattice, which counts towards the distance."""
        from ..reference.chain_law.krylov import evolve
        from ..reference.chain_law.readout import Snapshot

        h, target = problem.h, problem.target()
        chain, history = readout.chain.with_rates(problem.sampler()), []
        for step, masses in zip(
            _STOPS, evolve(chain, chain.initial(), _STOPS, lambda: self._progress(0.0)), strict=True
        ):
            law = Snapshot(readout, masses, sink_counts=False)
            tvd = target.tvd(law.in_bins(target.bins).sum(axis=0)) or 0
            history.append((step * h, _distance(problem.masses(), tvd, law.occupancy) + law.left))
            recent = [distance for _, distance in history[-4:]]
            if (
                step * h * gap > 9
                and recent[-1] < 0.9
                and np.ptp(recent) < 0.02 * recent[-1] + 1e-5
            ) or law.left > 0.5:
                return MixingTime(crossing(history, tolerance), history[-1][1]), law.left
        return MixingTime(crossing(history, tolerance), None), law.left


def _simulated_distances(
    scenario: Scenario, operations: float, progress: Progress
) -> Iterator[tuple[float, float]]:
    problem = problem_of(scenario)
    h, target = problem.h, problem.target()
    ensemble = Ensemble(replace(problem.simulation(), T=h * HORIZON))
    floor = target.tvd_floor(scenario.M) or 0
    for step in _STOPS:
        if step * ensemble.step_cost > operations:
            return
        ensemble.advance_patiently(step - ensemble.steps, lambda: progress(0.0))
        summary = ensemble.summary(target.bins)
        count = max(summary.observable.count, 1)
        tvd = target.tvd(summary.histogram.sum(axis=0) / count) or 0
        signal = math.sqrt(max(tvd**2 - floor**2, 0))  # noise adds to TVD about in quadrature
        distance = _distance(problem.masses(), signal, summary.regimes / count)
        yield step * h, distance + summary.rejected / scenario.M


def simulated_mixing_time(
    scenario: Scenario, tolerance: float, operations: float, progress: Progress
) -> MixingTime:
    """With the scenario's own M and seed, for at most `operations`."""
    history: list[tuple[float, float]] = []
    for point in _simulated_distances(scenario, operations, progress):
        history.append(point)
        if (time := crossing(history, tolerance)) is not None and point[0] > 1.5 * time:
            return MixingTime(time, None)
    return MixingTime(crossing(history, tolerance) if history else None, None)
