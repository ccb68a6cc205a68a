"""Runs a whole ensemble to T, a few chunks at a time, so memory does not grow with M."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Generic, TypeVar

from ..grids.bins import Bins
from .chunk import CHUNK, Chunk, Cloud, count_chunks
from .ledger import Halfway, Keeper, Ledger
from .simulation import Simulation, Tallies
from .summary import Summary, summarise
from .threads import Crew, thread_count

Progress = Callable[[float], object]
Sink = Callable[[Cloud], object]
Total = TypeVar("Total")

OPERATIONS_PER_CALL = 50_000  # about 20 ms of a chunk, so that a run stops promptly
HALFWAY_SECONDS = 1.0  # between copies of a chunk that takes long


def _processor_clock() -> Callable[[], float]:
    """The thread's own, unless it ticks too seldom to time a chunk, as on Windows (15.6 ms).

    The resolution that Python reports for it there is far finer, so it has to be tried.
    """
    fine = len({time.thread_time() for _ in range(200)}) > 3
    return time.thread_time if fine else time.perf_counter


class ChunkedRun(ABC, Generic[Total]):
    """Subclasses say what is done with one chunk. What they return must add up."""

    def __init__(self, simulation: Simulation, tallies: Tallies | None = None) -> None:
        self._simulation, self._step = simulation, simulation.step(tallies=tallies)
        self._stopped, self._going = threading.Event(), threading.Event()
        self._going.set()
        self._lock = threading.Lock()
        self._particle_steps = 0
        self._halfway: dict[int, Halfway] = {}
        self.ledger = Ledger()
        self._clock = _processor_clock()
        self.processor_seconds = 0.0  # where that clock allows, without others' work

    @abstractmethod
    def run_chunk(self, index: int) -> Total: ...

    def _take(self, index: int, total: Total) -> None:
        """Called for each chunk in order."""
        self.ledger = self.ledger.after(total)
        self._halfway.pop(index, None)

    def _chunk(self, index: int) -> Chunk:
        return Chunk(self._simulation, index, self._step.extra_rows)

    def _timed_chunk(self, index: int) -> Total:
        began = self._clock()
        total = self.run_chunk(index)
        with self._lock:
            self.processor_seconds += self._clock() - began
        return total

    def _advance(self, chunk: Chunk, steps: int, between: Callable[[], object] = bool) -> None:
        stride = max(1, OPERATIONS_PER_CALL // self._step.program.cost)
        for done in range(0, steps, stride):
            self._going.wait()
            if self._stopped.is_set():
                raise CancelledError
            between()
            taken = min(stride, steps - done)
            chunk.advance_watched(self._step, taken)
            with self._lock:
                self._particle_steps += taken * chunk.size

    def _stop(self) -> None:
        self._stopped.set()
        self._going.set()

    def run(
        self,
        threads: int | None = None,
        progress: Progress | None = None,
        keeper: Keeper | None = None,
    ) -> Total:
        """`progress` gets the share done, on the calling thread. The run rests while it blocks,
        and stops if it raises.
        """
        simulation, threads = self._simulation, thread_count(threads)
        first = keeper.recall() if keeper else Ledger()
        self.ledger, self._halfway, began = first, dict(first.halfway), time.perf_counter()
        self._particle_steps = min(first.done * CHUNK, simulation.M) * simulation.steps
        self._particle_steps += sum(h.chunk.size * h.chunk.steps for h in first.halfway.values())

        def so_far() -> Ledger:
            halfway = self._halfway.copy()  # before the ledger, which may pass them meanwhile
            ledger, seconds = self.ledger, first.seconds + time.perf_counter() - began
            return replace(
                ledger,
                seconds=seconds,
                halfway={i: h for i, h in halfway.items() if i >= ledger.done},
            )

        def tick() -> None:
            if keeper is not None:
                keeper.keep(so_far())
            if progress is not None:
                self._going.clear()
                progress(self._particle_steps / (simulation.M * simulation.steps))
                self._going.set()

        try:
            Crew(self._timed_chunk, self._take, range(first.done, count_chunks(simulation.M))).run(
                threads, tick, self._stop
            )
        finally:
            self.ledger = so_far()
            if keeper is not None:
                keeper.keep(self.ledger, now=True)
        tick()
        return self.ledger.total


class Batch(ChunkedRun[Summary]):
    """`sink` is given the counted particles at T, a chunk at a time and in order."""

    def __init__(self, simulation: Simulation, bins: Bins, sink: Sink | None = None) -> None:
        super().__init__(simulation)
        self._bins, self._sink = bins, sink
        self._waiting: dict[int, Cloud] = {}
        self.sink_seconds = 0.0

    def _take(self, index: int, total: Summary) -> None:
        super()._take(index, total)
        if self._sink is not None:
            began, cloud = time.perf_counter(), self._waiting.pop(index)
            self._sink(cloud.where(cloud.counted))
            self.sink_seconds += time.perf_counter() - began

    def forget_halfway(self) -> None:
        self._halfway.clear()

    def warm_up(self) -> None:
        """Compile or load the kernel, so that the time of `run` is sampling alone."""
        chunk = self._chunk(count_chunks(self._simulation.M) - 1)
        chunk.advance(self._step.program, 0)
        summarise(chunk, self._simulation, self._bins, [chunk.snapshot()])

    def run_chunk(self, index: int) -> Summary:
        simulation, copied = self._simulation, time.perf_counter()
        if (resumed := self._halfway.get(index)) is None:
            chunk, earlier = self._chunk(index), []
        else:
            chunk, earlier = resumed.chunk.copy(), list(resumed.earlier)
            chunk.state = chunk.state.astype(simulation.precision)

        def copy_if_due() -> None:
            nonlocal copied
            if time.perf_counter() - copied >= HALFWAY_SECONDS:
                self._halfway[index] = Halfway(chunk.copy(), tuple(earlier))
                copied = time.perf_counter()

        for step in simulation.memory_steps(simulation.steps)[len(earlier) :]:
            self._advance(chunk, step - chunk.steps, copy_if_due)
            earlier.append(chunk.snapshot())
        self._advance(chunk, simulation.steps - chunk.steps, copy_if_due)
        if self._sink is not None:
            self._waiting[index] = chunk.cloud()
        return summarise(chunk, simulation, self._bins, earlier)
