"""A run to be watched: the ensemble, and its history so far."""

import copy
import time
from dataclasses import dataclass, fields

import numpy as np

from ..engine.chunk import Cloud
from ..engine.ensemble import Ensemble
from ..engine.kernel.random import Memory
from ..engine.summary import Counts, Summary
from ..formula.expression import Floats
from ..problems.problem import Problem
from ..problems.scenario import Scenario, problem_of
from .live_law import LawFollower
from .result import Result, judge

SHOWN_PARTICLES = 1500
# Each particle keeps its height within its regime's lane, so the eye can follow it.
LANE_JITTER = (np.arange(SHOWN_PARTICLES) * (5**0.5 - 1) / 2 % 1 - 0.5) * 0.76
OPENING = 0.02  # the share of a run in which the estimate may be off its axis

# What can change under a running cloud. Anything else asks a new question.
_STEERING = {"rule", "scale", "beta", "formula", "scheme", "noise", "h", "precondition"}
_READING = {"observable", "title", "labels", "auto"}
_HISTORY_POINTS = 250
_FEWEST_HISTORY_POINTS = 100


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each recorded time. NaN stands for what can't be known."""

    t: Floats
    estimate: Floats
    mc_error: Floats
    tvd: Floats
    occupancy: Floats  # [regime, time]


@dataclass(frozen=True, eq=False)
class Frame:
    """All that is drawn of one instant. Statistics use every particle, `cloud` only a few."""

    t: float
    finished: bool
    result: Result
    cloud: Cloud
    counts: Counts  # [regime, bin…] over the viewed coordinates
    counted: int
    history: History
    law: dict[int, tuple[Floats, Floats]]  # the chain's own density along each coordinate
    no_law: str  # why that is missing though it was asked for
    retuned: bool  # so the scenario alone would not give this frame


class LiveRun:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.problem = scenario, problem_of(scenario)
        self.ensemble = Ensemble(self.problem.simulation())
        self.law = LawFollower()
        self._seconds = 0.0
        self._records: list[list[float | None]] = []

    def copy(self) -> "LiveRun":
        twin = copy.copy(self)
        twin.ensemble, twin.law = self.ensemble.copy(), self.law.copy()
        twin._records = list(self._records)
        return twin

    def take_history(self, later: "LiveRun") -> None:
        """That of the same run further on, as far as now."""
        self._records = [row for row in later._records if (row[0] or 0) <= self.ensemble.t]

    def _changed_in(self, new: Scenario) -> set[str]:
        old = self.scenario
        return {f.name for f in fields(new) if getattr(old, f.name) != getattr(new, f.name)}

    def is_tunable_to(self, new: Scenario, chase: bool) -> bool:
        """With `chase`, the particles also follow components that have changed."""
        problem = problem_of(new)
        chased = {"components"} if chase and problem.takes_particles_of(self.problem) else set()
        # Where the answer is that of the whole path, no change can act from halfway.
        tunable = _READING | _STEERING | chased | {"T"} if problem.stationary else _READING
        return self._changed_in(new) <= tunable

    def retune(self, new: Scenario, chase: bool = False) -> bool:
        """Carry on under `new`, if that makes sense. If not, change nothing and say False."""
        if not self.is_tunable_to(new, chase):
            return False
        problem, changed = problem_of(new), self._changed_in(new)
        if not self.ensemble.retune(problem.simulation(), bool(changed - _READING - {"T"})):
            return False
        self.scenario, self.problem = new, problem
        if "observable" in changed:  # the old estimates then mean nothing
            self._records = [[t, None, None, *rest] for t, _, _, *rest in self._records]
        return True

    def advance(self, steps: int) -> None:
        """A long stride is cut into parts, so that the history keeps its shape at any speed."""
        longest = max(self.problem.steps // _FEWEST_HISTORY_POINTS, 1)
        steps = min(steps, self.ensemble.steps_left)
        while steps > longest:
            self.film(longest)
            self._history_with(self.result()[0])
            steps -= longest
        self.film(steps)

    def film(self, steps: int, particles: int = 0, every: int = 1) -> dict[int, Memory]:
        """As `Ensemble.advance`."""
        self.law.note(self.scenario, min(steps, self.ensemble.steps_left))
        began = time.perf_counter()
        film = self.ensemble.advance(steps, particles, every)
        self._seconds += time.perf_counter() - began
        return film

    def _history_with(self, result: Result) -> History:
        occupancy = result.occupancy or [None] * self.problem.regime_count
        latest = [self.ensemble.t, result.estimate, result.mc_error, result.tvd, *occupancy]
        table = np.array([*self._records, latest], float).T
        if len(table[0]) == 1 or table[0, -1] - table[0, -2] >= self.scenario.T / _HISTORY_POINTS:
            self._records.append(latest)
            if len(self._records) > 2 * _HISTORY_POINTS:  # T was raised many times
                del self._records[1::2]
        return History(table[0], table[1], table[2], table[3], table[4:])

    def result(self) -> tuple[Result, Summary]:
        ensemble = self.ensemble
        summary = ensemble.summary(self.problem.target().bins)
        result = judge(self.scenario, summary, ensemble.steps, self._seconds, ensemble.judged_share)
        return result, summary

    def frame(self, axes: tuple[int, ...] | None = None, with_law: bool = False) -> Frame:
        ensemble, (result, summary) = self.ensemble, self.result()
        with_law = with_law and self.problem.stationary and self.problem.has_potential
        bins, viewed = self.problem.target().bins, self.problem.target(axes).bins
        return Frame(
            t=ensemble.t,
            finished=ensemble.finished,
            result=result,
            cloud=ensemble.leading(SHOWN_PARTICLES),
            counts=summary.histogram if viewed.axes == bins.axes else ensemble.histogram(viewed),
            counted=summary.observable.count,
            history=self._history_with(result),
            law=self.law.marginals() if with_law else {},
            no_law=self.law.reason if with_law else "",
            retuned=ensemble.retuned,
        )


def expected_estimates(problem: Problem) -> tuple[float, float]:
    """The range that the estimate will move in, so that its axis can stay put."""
    values = []
    for observed in problem.glimpses(OPENING):
        if len(observed) and np.isfinite(observed).all():
            with np.errstate(all="ignore"):
                luck = 1 / np.sqrt(len(observed)) + 4 / np.sqrt(problem.settings.M)
                values += [observed.mean() + sign * observed.std() * luck for sign in (-1, 1)]
    values = [value for value in values if abs(value) < 1e300] or [0.0]
    return min(values), max(values)
