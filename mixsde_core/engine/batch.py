"""Runs a whole ensemble to T, a few chunks at a time, so memory does not grow with M."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from typing import Any, Generic, TypeVar

import numpy as np

from ..model.bins import Bins
from ..model.scenario import Scenario
from ..model.steps import step_size
from .chunk import Chunk, Cloud, count_chunks
from .precision import precision_for
from .schemes import Tallies, step_program
from .summary import Summary, summarise
from .threads import in_order, thread_count

Progress = Callable[[float], object]
Sink = Callable[[Cloud], object]
Total = TypeVar("Total")

_OPERATIONS_PER_CALL = 50_000  # about 20 ms of a chunk, so that a run stops promptly
_REPORT_SECONDS = 0.1


def memory_steps(scenario: Scenario, steps: int) -> tuple[int, ...]:
    """The earlier steps that a mixture's final state is compared with, to judge mixing."""
    return () if scenario._general else (steps // 2, 3 * steps // 4)


class ChunkedRun(ABC, Generic[Total]):
    """Subclasses say what is done with one chunk. What they return must add up."""

    def __init__(
        self, scenario: Scenario, precision: np.dtype, tallies: Tallies | None = None
    ) -> None:
        self._scenario = scenario
        self._h = step_size(scenario.T, scenario.h)
        self._precision = precision
        self._program = step_program(scenario, self._h, precision, tallies)
        self._stopped = threading.Event()
        self._lock = threading.Lock()
        self._particle_steps = 0
        self.processor_seconds = 0.0  # unlike the clock, this does not count others' work

    @abstractmethod
    def run_chunk(self, index: int) -> Total: ...

    def _added(self, index: int) -> None:
        """Called for each chunk in order, on the thread that called `run`."""

    def _timed_chunk(self, index: int) -> Total:
        began = time.thread_time()
        total = self.run_chunk(index)
        with self._lock:
            self.processor_seconds += time.thread_time() - began
        return total

    def _advance(self, chunk: Chunk, steps: int) -> None:
        stride = max(1, _OPERATIONS_PER_CALL // self._program.cost)
        for done in range(0, steps, stride):
            if self._stopped.is_set():
                raise CancelledError
            taken = min(stride, steps - done)
            chunk.advance_watched(self._program, self._scenario, self._h, taken)
            with self._lock:
                self._particle_steps += taken * chunk.size

    def run(self, threads: int | None = None, progress: Progress | None = None) -> Total:
        """`progress` gets the share done, on the calling thread. If it raises, the run stops."""
        threads = thread_count(threads)
        total: Any = None
        work = self._scenario.M * self._scenario._steps
        chunks = range(count_chunks(self._scenario.M))
        with ThreadPoolExecutor(threads, "mixsde-batch") as pool:
            try:
                for index, future in enumerate(
                    in_order(pool, self._timed_chunk, chunks, 4 * threads)
                ):
                    finished = False
                    while not finished:
                        finished = bool(wait([future], _REPORT_SECONDS).done)
                        if progress is not None:
                            progress(self._particle_steps / work)
                    total = future.result() if total is None else total + future.result()
                    self._added(index)
            finally:
                self._stopped.set()
        return total


class Batch(ChunkedRun[Summary]):
    """`sink` is given the counted particles at T, a chunk at a time and in order."""

    def __init__(self, scenario: Scenario, bins: Bins, sink: Sink | None = None) -> None:
        super().__init__(scenario, precision_for(scenario, step_size(scenario.T, scenario.h)))
        self._bins, self._sink = bins, sink
        self._waiting: dict[int, Cloud] = {}
        self.sink_seconds = 0.0

    def _added(self, index: int) -> None:
        if self._sink is not None:
            began, cloud = time.perf_counter(), self._waiting.pop(index)
            self._sink(cloud.where(cloud.counted))
            self.sink_seconds += time.perf_counter() - began

    def warm_up(self) -> None:
        """Compile or load the kernel, so that the time of `run` is sampling alone."""
        chunk = Chunk(self._scenario, count_chunks(self._scenario.M) - 1, self._precision)
        chunk.advance(self._program, 0)
        summarise(chunk, self._scenario, self._bins, [chunk.snapshot()])

    def run_chunk(self, index: int) -> Summary:
        chunk = Chunk(self._scenario, index, self._precision)
        earlier, done = [], 0
        for step in memory_steps(self._scenario, self._scenario._steps):
            self._advance(chunk, step - done)
            earlier.append(chunk.snapshot())
            done = step
        self._advance(chunk, self._scenario._steps - done)
        if self._sink is not None:
            self._waiting[index] = chunk.cloud(self._scenario)
        return summarise(chunk, self._scenario, self._bins, earlier)
