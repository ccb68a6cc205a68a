"""A run to be watched: the ensemble, its history so far, and a few traced paths."""

import time
from dataclasses import dataclass

import numpy as np

from ..dynamics.base import REGIME_ROW
from ..engine.chunk import Cloud
from ..engine.ensemble import Ensemble
from ..engine.summary import Counts, Summary
from ..formula.expression import Floats
from ..problems.scenario import Scenario
from ..problems.sde.pilot_run import scouting
from ..problems.target import exact_of, target_of
from .live_law import LawFollower
from .result import Result, judge

SHOWN_PARTICLES = 1500
# Each particle keeps its height within its regime's lane, so the eye can follow it.
LANE_JITTER = (np.arange(SHOWN_PARTICLES) * (5**0.5 - 1) / 2 % 1 - 0.5) * 0.76
OPENING = 0.02  # the share of a run in which the estimate may be off its axis

_HISTORY_POINTS = 250
_FEWEST_HISTORY_POINTS = 100
_TRACE_STEPS = 250
_PILOT_PARTICLES = 4096
_PILOT_OPERATIONS = 4e8  # about 20 ms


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
        self.ensemble = Ensemble(scenario)
        self.law = LawFollower()
        self._seconds = 0.0
        self._records: list[list[float | None]] = []
        # A mixture's paths scroll past. A general SDE's are the point, so all of each is kept.
        self._traced = 8 if scenario._general else 3
        self._stride = -(-scenario._steps // _TRACE_STEPS) if scenario._general else 1
        first = self.ensemble.leading(self._traced)
        self._paths = Paths(np.zeros(1), first.x[0][:, None], first.regimes[:, None].astype(float))

    @property
    def scenario(self) -> Scenario:
        return self.ensemble.scenario

    def retune(self, new: Scenario) -> bool:
        """As `Ensemble.retune`. A new observable makes the old estimates meaningless."""
        observable_changed = new.observable != self.scenario.observable
        carried_on = self.ensemble.retune(new)
        if carried_on and observable_changed:
            self._records = [[t, None, None, *rest] for t, _, _, *rest in self._records]
        return carried_on

    def advance(self, steps: int) -> None:
        """A long stride is cut into parts, so that the history keeps its shape at any speed."""
        longest = max(self.scenario._steps // _FEWEST_HISTORY_POINTS, 1)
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
        occupancy = result.occupancy or [None] * self.scenario._regime_count
        latest = [self.ensemble.t, result.estimate, result.mc_error, result.tvd, *occupancy]
        table = np.array([*self._records, latest], float).T
        if len(table[0]) == 1 or table[0, -1] - table[0, -2] >= self.scenario.T / _HISTORY_POINTS:
            self._records.append(latest)
            if len(self._records) > 2 * _HISTORY_POINTS:  # T was raised many times
                del self._records[1::2]
        return History(table[0], table[1], table[2], table[3], table[4:])

    def result(self) -> tuple[Result, Summary]:
        ensemble = self.ensemble
        summary = ensemble.summary(target_of(self.scenario).bins)
        course = ensemble.steps, ensemble.h, self._seconds, ensemble.judged_share
        return judge(self.scenario, summary, *course), summary

    def frame(self, axes: tuple[int, ...] | None = None, with_law: bool = False) -> Frame:
        ensemble, (result, summary) = self.ensemble, self.result()
        with_law = with_law and not self.scenario._general
        bins, viewed = target_of(self.scenario).bins, target_of(self.scenario, axes).bins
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


def expected_estimates(scenario: Scenario) -> tuple[float, float]:
    """The range that the estimate will move in, from a small pilot, so its axis can stay put."""
    if scenario._general:
        found = scouting(scenario._system)
        values = [scenario._observed(m, found.x) for m in range(scenario._regime_count)]
        observed = np.take_along_axis(np.array(values), found.regimes.astype(int)[None], 0)[0]
        return _range_of(
            [row[np.isfinite(found.x[0, i])] for i, row in enumerate(observed)], [], scenario
        )
    pilot = Ensemble(scenario.replace(M=min(scenario.M, _PILOT_PARTICLES)))
    steps = min(pilot.steps_left, max(int(_PILOT_OPERATIONS / pilot.step_cost), 1))
    looks, exact = [], exact_of(scenario)
    for step in np.unique(
        np.geomspace(min(1 + OPENING * pilot.steps_left, steps), steps, 12).astype(int)
    ):
        pilot.advance(step - pilot.steps)
        cloud = pilot.leading(_PILOT_PARTICLES)
        looks.append(cloud.where(cloud.counted).observed(scenario))
    return _range_of(looks, [] if exact is None else [exact], scenario)


def _range_of(looks: list[Floats], values: list[float], scenario: Scenario) -> tuple[float, float]:
    for observed in looks:
        if len(observed) and np.isfinite(observed).all():
            with np.errstate(all="ignore"):
                noise = observed.std() * (1 / np.sqrt(len(observed)) + 4 / np.sqrt(scenario.M))
                values += [observed.mean() - noise, observed.mean() + noise]
    values = [value for value in values if abs(value) < 1e300] or [0.0]
    return min(values), max(values)
