"""A run to be watched: the ensemble, its history so far, and a few traced paths."""

import time
from dataclasses import dataclass, fields

import numpy as np

from ..dynamics.particle import REGIME_ROW
from ..engine.chunk import Cloud
from ..engine.ensemble import Ensemble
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
_TRACE_STEPS = 250


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each recorded time. NaN stands for what can't be known."""

    t: Floats
    estimate: Floats
    mc_error: Floats
    tvd: Floats
    occupancy: Floats  # [regime, time]


@dataclass(frozen=True, eq=False)
class Paths:
    t: Floats
    x: Floats  # [path, time], the first coordinate
    regimes: Floats  # [path, time]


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
    paths: Paths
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
        # A mixture's paths scroll past. A general SDE's are the point, so all of each is kept.
        whole = 8, -(-self.problem.steps // _TRACE_STEPS)
        self._traced, self._stride = (3, 1) if self.problem.stationary else whole
        first = self.ensemble.leading(self._traced)
        self._paths = Paths(np.zeros(1), first.x[0][:, None], first.regimes[:, None].astype(float))

    def retune(self, new: Scenario) -> bool:
        """Carry on under `new`, if that makes sense. If not, change nothing and say False."""
        old, problem = self.scenario, problem_of(new)
        changed = {f.name for f in fields(new) if getattr(old, f.name) != getattr(new, f.name)}
        # Where the answer is that of the whole path, no change can act from halfway.
        tunable = _READING | _STEERING | {"T"} if problem.stationary else _READING
        if changed - tunable:
            return False
        if not self.ensemble.retune(problem.simulation(), steered=bool(changed & _STEERING)):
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
            self._advance(longest)
            self._history_with(self.result()[0])
            steps -= longest
        self._advance(steps)

    def _advance(self, steps: int) -> None:
        self.law.note(self.scenario, steps)
        began = time.perf_counter()
        untraced = max(steps - _TRACE_STEPS * self._stride, 0)
        self.ensemble.advance(untraced)
        trace = self.ensemble.advance(steps - untraced, self._traced)
        self._seconds += time.perf_counter() - began
        times = self.ensemble.t - self.ensemble.h * np.arange(len(trace))[::-1]
        every = slice((len(trace) - 1 - self.ensemble.steps) % self._stride, None, self._stride)
        old, kept = self._paths, slice(-_TRACE_STEPS - 1, None)
        times, trace = times[every], trace[every]
        self._paths = Paths(
            np.append(old.t, times)[kept],
            np.hstack([old.x, trace[:, 0].T])[:, kept],
            np.hstack([old.regimes, trace[:, REGIME_ROW].T])[:, kept],
        )

    @property
    def path_window(self) -> float:
        """The stretch of time that the traced paths cover."""
        return min(_TRACE_STEPS * self._stride * self.ensemble.h, self.scenario.T)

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
        with_law = with_law and self.problem.stationary
        bins, viewed = self.problem.target().bins, self.problem.target(axes).bins
        return Frame(
            t=ensemble.t,
            finished=ensemble.finished,
            result=result,
            cloud=ensemble.leading(SHOWN_PARTICLES),
            counts=summary.histogram if viewed.axes == bins.axes else ensemble.histogram(viewed),
            counted=summary.observable.count,
            history=self._history_with(result),
            paths=self._paths,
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
