"""A chunk: the unit of seeding, of threading and of memory."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dynamics.particle import MONITOR_ROW, REGIME_ROW
from ..formula.expression import Floats
from ..formula.observable import Observable
from ..rates.limits import too_likely
from .kernel.machine import BLOCK, FEW
from .kernel.random import STREAM_WORDS, Memory
from .program import StepProgram
from .simulation import Simulation, Step

CHUNK = 8 * BLOCK
_SLACK = 1e-3  # float32 rounding, when h·q is exactly one


def lanes_for(particles: int) -> int:
    return particles if particles <= FEW else BLOCK


def count_chunks(particles: int) -> int:
    return -(-particles // CHUNK)


@dataclass(frozen=True, eq=False)
class Cloud:
    """Particles at one instant, in float64. Those not `counted` are left out of estimates."""

    x: Floats  # [axis, particle]
    regimes: NDArray[np.int64]
    rejected: NDArray[np.bool_]
    counted: NDArray[np.bool_]

    @classmethod
    def from_state(cls, state: Memory, dimension: int, counts_rejected: bool) -> "Cloud":
        x = state[:dimension].astype(np.float64, order="C")
        rejected = np.isnan(x[0])
        if counts_rejected:
            x[:, rejected] = 0
        return cls(x, state[REGIME_ROW].astype(np.int64), rejected, ~rejected | counts_rejected)

    def where(self, kept: NDArray[np.bool_]) -> "Cloud":
        if kept.all():
            return self
        x = np.ascontiguousarray(self.x[:, kept])
        return Cloud(x, self.regimes[kept], self.rejected[kept], self.counted[kept])

    def observed(self, observable: Observable) -> Floats:
        return observable.at(self.regimes, self.x)


class Chunk:
    """Up to CHUNK particles. Their paths depend on the seed, and not on any M over FEW."""

    def __init__(self, simulation: Simulation, index: int, extra_rows: int = 0) -> None:
        self._dimension, self._counts_rejected = simulation.dimension, simulation.counts_rejected
        self.size = min(CHUNK, simulation.M - index * CHUNK)
        self.lanes = lanes_for(simulation.M)
        blocks = -(-self.size // BLOCK)
        # A spawn key, since adding the index to the seed would share paths between seeds.
        generator = np.random.PCG64(np.random.SeedSequence(simulation.seed, spawn_key=(index,)))
        words = generator.random_raw((blocks, (STREAM_WORDS + BLOCK) // 2)).view(np.uint32)
        self.streams = words[:, :STREAM_WORDS].copy()
        pool, precision = simulation.pool, simulation.precision
        pool = np.array([[*x, m] for m, x in simulation.starts.items()]) if pool is None else pool
        starts = np.zeros((len(pool), pool.shape[1] + extra_rows + 1), precision)
        starts[:, : self._dimension] = pool[:, : self._dimension]
        starts[:, self._dimension + extra_rows : MONITOR_ROW] = pool[:, self._dimension :]
        picks = words[:, STREAM_WORDS:].astype(np.int64).ravel() * len(starts) >> 32
        self.state: Memory = starts.T.take(picks, axis=1)
        if simulation.pool is not None:  # so that the lanes left over cost no calls of a function
            self.state[0, self.size :] = np.nan
        self.moves = np.zeros(2, np.int64)  # accepted, and proposed
        self.steps = 0

    def advance(self, program: StepProgram, steps: int, traced: int = 0) -> Memory:
        self.steps += steps
        return program.run(self.state, self.streams, steps, traced, self.steps - steps, self.lanes)

    def copy(self) -> "Chunk":
        twin = copy.copy(self)
        twin.state, twin.streams, twin.moves = (
            self.state.copy(),
            self.streams.copy(),
            self.moves.copy(),
        )
        return twin

    @staticmethod
    def joined(chunks: Sequence["Chunk"]) -> "Chunk":
        """Successive new ones, to be advanced in one call."""
        whole = chunks[0].copy()
        whole.state = np.hstack([chunk.state for chunk in chunks])
        whole.streams = np.vstack([chunk.streams for chunk in chunks])
        whole.size = sum(chunk.size for chunk in chunks)
        return whole

    def parted(self) -> Iterator["Chunk"]:
        """The reverse, only to be read. The first gets the count of all their moves."""
        for first in range(0, self.size, CHUNK):
            part = copy.copy(self)
            part.state, part.size = self.state[:, first:], min(self.size - first, CHUNK)
            part.moves = self.moves * (first == 0)
            yield part

    def snapshot(self) -> Memory:
        return self.state[:, : self.size].copy()

    def cloud(self, limit: int | None = None) -> Cloud:
        state = self.state[:, : self.size][:, :limit]
        return Cloud.from_state(state, self._dimension, self._counts_rejected)

    def advance_watched(self, step: Step, steps: int, traced: int = 0) -> Memory:
        """Also counts the moves accepted, or refuses a rate that can't be a probability."""
        dynamics = step.dynamics
        earlier = self.copy() if dynamics.bad_rate else self
        trace = self.advance(step.program, steps, traced)
        monitor = self.state[MONITOR_ROW, : self.size]
        if dynamics.adjusted:
            self.moves += (int(monitor.sum(dtype=np.float64)), steps * self.size)
        elif monitor.max() > 1 + _SLACK:
            if dynamics.bad_rate:
                raise dynamics.bad_rate(*earlier._place_of_bad_rate(step))
            raise too_likely(dynamics.h, dynamics.scale, float(monitor.max()))
        monitor[:] = 0
        return trace

    def _place_of_bad_rate(self, step: Step) -> tuple[float, Floats, int]:
        """Goes on step by step, to the (t, x, regime) where h·q is known to pass one."""
        while True:
            before = self.snapshot()
            self.advance(step.program, 1)
            if (peaks := self.state[MONITOR_ROW, : self.size]).max() > 1 + _SLACK:
                break
        moved, particle = not step.reads_rates_first, peaks.argmax()
        x = (self.state if moved else before)[: self._dimension, particle].astype(np.float64)
        return (self.steps - 1 + moved) * step.dynamics.h, x, int(before[REGIME_ROW, particle])
