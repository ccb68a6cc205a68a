"""An ensemble held in memory, to be advanced a little at a time and retuned as it runs."""

import copy
import functools
import itertools
import operator
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..fields import ROUNDING
from ..grids.bins import Bins
from ..grids.time_steps import count_steps, step_size
from .chunk import CHUNK, Chunk, Cloud, count_chunks
from .kernel.random import Memory
from .simulation import Simulation
from .summary import Counts, Summary, count_in_bins, summarise
from .threads import keep_freed_memory, thread_count

Done = TypeVar("Done")

_OPERATIONS_PER_TICK = 2_000_000_000  # about 50 ms
_JOINED = 16  # chunks, since on a busy server each call must wait its turn for Python
_SUMMARY_OPERATIONS = 100  # for each particle
_WORTH_THREADS = 30_000_000  # particle operations; less is quicker on one thread


@functools.cache
def shared_pool() -> ThreadPoolExecutor:
    """Its threads all start now, and so keep this thread's priority."""
    pool = ThreadPoolExecutor(thread_count(), "mixsde-live")
    together = threading.Barrier(thread_count())
    list(pool.map(lambda _: together.wait(), range(together.parties)))
    return pool


class Ensemble:
    """Run to T untouched, it ends in the very state that a batch run does."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.steps = 0  # taken so far
        keep_freed_memory()
        self._begin_leg(0.0)
        self._settling_since = 0.0
        self.retuned = False
        self._earlier: dict[int, list[Memory]] = {}
        indices, rows = range(count_chunks(simulation.M)), self._step.extra_rows
        self._chunks = [
            Chunk.joined([Chunk(simulation, index, rows) for index in indices[first:][:_JOINED]])
            for first in indices[::_JOINED]
        ]
        self._remember()

    def _begin_leg(self, now: float) -> None:
        """A leg runs from `now` to T. Its first step is cut short if that puts it on h's grid."""
        simulation, duration = self.simulation, self.simulation.T - now
        self.h = simulation.h
        self._leg_start, self._leg_done = now, 0
        self._leg_steps = count_steps(duration, self.h)
        self._step = self._first_step = simulation.step()
        if step_size(duration, self.h) != self.h:
            rest = duration - (self._leg_steps - 1) * self.h
            self._first_step = simulation.step(rest)
        self._memory_due = dict(enumerate(simulation.memory_steps(self._leg_steps)))

    @property
    def t(self) -> float:
        return self.simulation.T - self.steps_left * self.h if self._leg_done else self._leg_start

    @property
    def steps_left(self) -> int:
        return self._leg_steps - self._leg_done

    @property
    def finished(self) -> bool:
        return self.steps_left == 0

    @property
    def judged_share(self) -> float:
        """The share of T since the dynamics last changed."""
        return 1 - self._settling_since / self.simulation.T

    @property
    def step_cost(self) -> int:
        """Particle operations in one step of the whole cloud."""
        return self._step.program.cost * self.simulation.M

    def retune(self, new: Simulation, steered: bool) -> bool:
        """Carry on under `new`, if that makes sense. If not, change nothing and say False.

        `steered` is whether the dynamics or the step differ.
        """
        old, now = self.simulation, self.t
        moves = steered or new.T != old.T
        at_an_end = now == 0 or now >= new.T * (1 - ROUNDING)
        # Mixing is judged against the state halfway, which an earlier end may leave behind us.
        cut_short = new.T < old.T and now > (self._settling_since + new.T) / 2
        if (moves and at_an_end) or cut_short:
            return False
        self.simulation = new
        if not moves:
            return True
        self._begin_leg(now)
        if steered:
            self._settling_since, self.retuned = now, True
            self._earlier.clear()
            for chunk in self._chunks:
                chunk.moves[:] = 0
        # Mixing is judged over the time since the dynamics last changed.
        behind = round((now - self._settling_since) / self.h)
        due = [step - behind for step in new.memory_steps(behind + self._leg_steps)]
        self._memory_due = {
            slot: max(step, 0)
            for slot, step in enumerate(due)
            if step >= 0 or slot not in self._earlier
        }
        for chunk in self._chunks:
            chunk.state = chunk.state.astype(new.precision)
        self._remember()
        return True

    def _remember(self) -> None:
        for slot, step in self._memory_due.items():
            if step == self._leg_done:
                self._earlier[slot] = [chunk.snapshot() for chunk in self._chunks]

    def _each_chunk(self, work: Callable[[int], Done], operations: int) -> list[Done]:
        spread = shared_pool().map if operations > _WORTH_THREADS and self._chunks[1:] else map
        return list(spread(work, range(len(self._chunks))))

    def copy(self) -> "Ensemble":
        twin = copy.copy(self)
        twin._chunks, twin._earlier = [chunk.copy() for chunk in self._chunks], dict(self._earlier)
        return twin

    def advance(self, steps: int, filmed: int = 0, every: int = 1) -> dict[int, Memory]:
        """Take up to `steps` steps. Returns, by the count of steps, the state of the leading
        `filmed` particles after about every so many, and after the last.
        """
        goal, film = self._leg_done + min(steps, self.steps_left), dict[int, Memory]()
        while self._leg_done < goal:
            stop = min(s for s in (1, goal, *self._memory_due.values()) if s > self._leg_done)
            film |= self._advance_all(stop - self._leg_done, min(filmed, self.simulation.M), every)
            self.steps += stop - self._leg_done
            self._leg_done = stop
            self._remember()
        return film

    def advance_patiently(self, steps: int, tick: Callable[[], object]) -> None:
        """In short strides, calling `tick`, which may raise, before each."""
        stride = max(_OPERATIONS_PER_TICK // self.step_cost, 1)
        for done in range(0, steps, stride):
            tick()
            self.advance(min(stride, steps - done))

    def _advance_all(self, steps: int, filmed: int, every: int) -> dict[int, Memory]:
        step, film = self._step if self._leg_done else self._first_step, dict[int, Memory]()

        def work(index: int) -> None:
            chunk = self._chunks[index]
            if index or not filmed:
                chunk.advance_watched(step, steps)
            elif every == 1:
                film.update(enumerate(chunk.advance_watched(step, steps, filmed), self.steps + 1))
            else:
                for done in range(0, steps, every):
                    chunk.advance_watched(step, taken := min(every, steps - done))
                    film[self.steps + done + taken] = chunk.state[:, :filmed].copy()

        self._each_chunk(work, steps * self.step_cost)
        return film

    def summary(self, bins: Bins) -> Summary:
        """It holds the memory of earlier steps only at T, where mixing is judged."""

        def work(index: int) -> list[Summary]:
            if not self.finished:
                return [summarise(self._chunks[index], now, bins, at_end=False)]
            # Chunk by chunk, so that the sums are rounded as a batch run's are.
            earlier = [self._earlier[slot][index] for slot in sorted(self._earlier)]
            return [
                summarise(part, now, bins, [state[:, n * CHUNK :][:, :CHUNK] for state in earlier])
                for n, part in enumerate(self._chunks[index].parted())
            ]

        now = replace(self.simulation, observable=self.simulation.observable.when(self.t))
        found = self._each_chunk(work, _SUMMARY_OPERATIONS * self.simulation.M)
        return functools.reduce(operator.add, itertools.chain(*found))

    def histogram(self, bins: Bins) -> Counts:
        clouds = (chunk.cloud() for chunk in self._chunks)
        regimes = self.simulation.regime_count
        counts = (count_in_bins(cloud.where(cloud.counted), bins, regimes) for cloud in clouds)
        return functools.reduce(operator.add, counts)

    def leading(self, count: int) -> Cloud:
        """The first particles, up to a chunk of them. They are a fair sample of all M."""
        return self._chunks[0].cloud(count)

    def everyone(self) -> Cloud:
        state = np.hstack([chunk.snapshot() for chunk in self._chunks])
        return Cloud.from_state(state, self.simulation.dimension, self.simulation.counts_rejected)
