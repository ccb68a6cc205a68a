"""Two scenarios run side by side through the same stretch of time."""

from dataclasses import dataclass

import numpy as np

from ..estimators.live import Frame, LiveRun
from ..formula.expression import Floats
from ..problems.scenario import Scenario, problem_of
from .mixing_time import crossing

_NEAREST_GOAL = 0.05
_CHECKPOINTS = 90


@dataclass(frozen=True, eq=False)
class Standing:
    frame: Frame
    times: Floats
    distances: Floats  # TVD, plus the share of paths that were rejected
    arrival: tuple[float, float] | None  # (time, work) from which it has stayed under the goal


class Contestant:
    def __init__(self, scenario: Scenario) -> None:
        self._run = LiveRun(scenario)
        self.h = self._run.ensemble.h
        self.work_rate = self._run.ensemble.simulation.essential_cost() / self.h
        # Most of a race is decided early, so the checkpoints are evenly spread in log time.
        steps = np.geomspace(1, self._run.problem.steps, _CHECKPOINTS).round().astype(int)
        self._checkpoints = np.unique(steps).tolist()
        self._distances: list[tuple[float, float]] = []

    def advance_to(self, share: float, goal: float | None) -> Standing:
        run, last = self._run, round(share * self._run.problem.steps)
        while self._checkpoints and self._checkpoints[0] <= last:
            run.advance(self._checkpoints.pop(0) - run.ensemble.steps)
            if goal is not None:
                result = run.result()[0]
                lost = result.rejected / run.scenario.M
                self._distances.append((run.ensemble.t, min((result.tvd or 0) + lost, 1)))
        run.advance(last - run.ensemble.steps)
        times, distances = np.reshape(self._distances, (-1, 2)).T.copy()
        time = crossing(self._distances, goal) if goal and self._distances else None
        arrival = None if time is None else (time, time * self.work_rate)
        return Standing(run.frame(), times, distances, arrival)


class Race:
    def __init__(self, first: Scenario, second: Scenario) -> None:
        self.contestants = Contestant(first), Contestant(second)
        floor = problem_of(first).target().tvd_floor(first.M)
        self.goal = None if floor is None else max(_NEAREST_GOAL, float(f"{2 * floor:.1g}"))

    def advance_to(self, share: float) -> list[Standing]:
        """To that share of T."""
        return [contestant.advance_to(share, self.goal) for contestant in self.contestants]
