"""A chunk: the unit of seeding, of threading and of memory."""

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dynamics.base import GAUGE_ROW, REGIME_ROW
from ..errors import ScenarioError
from ..formula.expression import Floats, at_points, evaluate
from ..problems.scenario import Scenario
from ..rates.limits import bad_rate, too_likely
from .kernel.machine import BLOCK
from .kernel.random import STREAM_WORDS, Memory, place
from .program import StepProgram

CHUNK = 8 * BLOCK
_GAUGE_SLACK = 1e-3  # float32 rounding, when h·q is exactly one


def count_chunks(particles: int) -> int:
    return -(-particles // CHUNK)


def observed(scenario: Scenario, x: Floats, regimes: NDArray[np.number]) -> Floats:
    values = at_points(x)
    if scenario._observes_regime:
        values["m"] = regimes.astype(np.float64) + 1
    return evaluate([scenario._observable], values)[0]


@dataclass(frozen=True, eq=False)
class Cloud:
    """Particles at one instant, in float64. Those not `counted` are left out of estimates."""

    x: Floats  # [axis, particle]
    regimes: NDArray[np.int64]
    rejected: NDArray[np.bool_]
    counted: NDArray[np.bool_]

    @classmethod
    def from_state(cls, state: Memory, scenario: Scenario) -> "Cloud":
        x = state[: scenario.dimension].astype(np.float64, order="C")
        rejected = np.isnan(x[0])
        papers_rule = scenario.reject_radius is not None
        if papers_rule:
            x[:, rejected] = 0
        return cls(x, state[REGIME_ROW].astype(np.int64), rejected, ~rejected | papers_rule)

    def where(self, kept: NDArray[np.bool_]) -> "Cloud":
        if kept.all():
            return self
        x = np.ascontiguousarray(self.x[:, kept])
        return Cloud(x, self.regimes[kept], self.rejected[kept], self.counted[kept])

    def observed(self, scenario: Scenario) -> Floats:
        return observed(scenario, self.x, self.regimes)


class Chunk:
    """Up to CHUNK particles. Their paths depend on the seed and their numbers, not on M."""

    def __init__(self, scenario: Scenario, index: int, precision: np.dtype) -> None:
        self.size = min(CHUNK, scenario.M - index * CHUNK)
        blocks = -(-self.size // BLOCK)
        # A spawn key, since adding the index to the seed would share paths between seeds.
        generator = np.random.PCG64(np.random.SeedSequence(scenario.seed, spawn_key=(index,)))
        words = generator.random_raw((blocks, (STREAM_WORDS + BLOCK) // 2)).view(np.uint32)
        self.streams = words[:, :STREAM_WORDS].copy()
        clock = [0] * (scenario._general and scenario._system.uses_time)
        starts = np.array([[*x, *clock, m, 0] for m, x in scenario._starts.items()], precision)
        self.state: Memory = np.empty((starts.shape[1], blocks * BLOCK), precision)
        place(self.state, starts, words, STREAM_WORDS)
        self.moves = np.zeros(2, np.int64)  # accepted, and proposed
        self.steps = 0

    def advance(self, program: StepProgram, steps: int, traced: int = 0) -> Memory:
        self.steps += steps
        return program.run(self.state, self.streams, steps, traced)

    def snapshot(self) -> Memory:
        return self.state[:, : self.size].copy()

    def cloud(self, scenario: Scenario, limit: int = CHUNK) -> Cloud:
        return Cloud.from_state(self.state[:, : min(self.size, limit)], scenario)

    def advance_watched(
        self, program: StepProgram, scenario: Scenario, h: float, steps: int, traced: int = 0
    ) -> Memory:
        """Also counts the moves accepted, or refuses a rate that can't be a probability."""
        watched = scenario._general and scenario._system.constant_rates is None
        earlier = copy.deepcopy(self) if watched else None
        trace = self.advance(program, steps, traced)
        gauge = self.state[GAUGE_ROW, : self.size]
        if scenario._scheme.adjusted:
            self.moves += (int(gauge.sum(dtype=np.float64)), steps * self.size)
        elif gauge.max() > 1 + _GAUGE_SLACK:
            if earlier is not None:
                raise earlier._first_bad_rate(program, scenario, h)
            raise too_likely(h, scenario.scale, float(gauge.max()))
        gauge[:] = 0
        return trace

    def _first_bad_rate(self, program: StepProgram, scenario: Scenario, h: float) -> ScenarioError:
        """Goes on step by step, to the place where the gauge is known to trip."""
        while True:
            before = self.snapshot()
            self.advance(program, 1)
            if (gauge := self.state[GAUGE_ROW, : self.size]).max() > 1 + _GAUGE_SLACK:
                break
        moved, particle = not scenario._scheme.reads_rates_first, gauge.argmax()
        x = (self.state if moved else before)[: scenario.dimension, particle].astype(np.float64)
        t, regime = (self.steps - 1 + moved) * h, int(before[REGIME_ROW, particle])
        return bad_rate(scenario._system, h, t, x, regime)
