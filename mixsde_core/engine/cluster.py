"""Runs the chunks on a Dask cluster. Workers return summaries, never particles.

A chunk depends only on the seed and its number, so Dask can run a lost one again anywhere.
"""

import asyncio
import contextlib
import functools
import logging
import operator
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, wait
from dataclasses import dataclass, replace
from typing import Any

from ..errors import ScenarioError, quoted
from ..version import VERSION
from .batch import Batch, Progress
from .chunk import count_chunks
from .ledger import GROUP, Keeper, Ledger
from .summary import Summary

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 30
_AHEAD = 4  # tasks for each of the cluster's threads
_TICK_SECONDS = 0.2


def _refusal(problem: str) -> ScenarioError:
    return ScenarioError("scheduler", problem)


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, closed afterwards. A client, or None, is passed through."""
    if scheduler is None or hasattr(scheduler, "submit"):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise _refusal(f"must be an address or a Dask Client, not {quoted(scheduler)}.")
    try:
        from distributed import Client
    except ImportError:
        raise _refusal(
            "needs Dask. Install the extra: pip install '.[dask]' in mixsde's folder."
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        reason = "Nothing answers there" if isinstance(error, OSError) else "It is no address"
        problem = f"can't reach {quoted(scheduler)}. {reason}: start `dask scheduler`, and give tcp://HOST:PORT."
        raise _refusal(problem) from None
    chatter = logging.getLogger("distributed")  # tracebacks about what is reported here in a line
    level = chatter.level
    chatter.setLevel(logging.CRITICAL)
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):  # its scheduler may be gone
            client.close(timeout=2)
        chatter.setLevel(level)


@functools.lru_cache(maxsize=4)
def _batch(job: bytes) -> Batch:
    return pickle.loads(job)()


def _run_chunks(version: str, job: bytes, first: int, count: int) -> Summary:
    """On a worker."""
    if version != VERSION:
        raise _refusal(f"has a worker with mixsde {VERSION}. Install {version} on every one.")
    batch = _batch(job)
    total = functools.reduce(operator.add, map(batch.run_chunk, range(first, first + count)))
    batch.forget_halfway()
    return total


@dataclass(frozen=True)
class _Order:
    """Unpickling it does the work. So the scheduler sees only bytes and needs no mixsde, and on a
    worker that lacks it the task fails with an ImportError, where Dask itself would hang.
    """

    job: bytes
    first: int
    count: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_chunks, (VERSION, self.job, self.first, self.count)


def _tasks(first: int, end: int, threads: int) -> Iterator[tuple[int, int]]:
    """Whole groups if there are enough to go round, and otherwise single chunks."""
    grouped = end - first >= 2 * GROUP * threads
    while first < end:
        count = min(GROUP, end - first) if grouped and first % GROUP == 0 else 1
        yield first, count
        first += count


class ClusterRun:
    def __init__(self, make_batch: Callable[[], Batch], particles: int, client: Any) -> None:
        """`make_batch` is sent to the workers."""
        import cloudpickle  # which can carry a user's functions

        self._client, self._chunks = client, count_chunks(particles)
        self._job = cloudpickle.dumps(make_batch)
        self._threads, self._asked, self._staffed = 0, -float("inf"), time.perf_counter()
        self.ledger = Ledger()

    def _look_around(self) -> None:
        """Dask would wait for ever, both for workers and for its scheduler to come back."""
        if (now := time.perf_counter()) - self._asked < 1:
            return
        if self._client.status != "running":
            raise ConnectionError
        asking = self._client.scheduler.ncores_running
        self._threads = sum(self._client.sync(asking, callback_timeout=15).values())
        self._asked = now
        self._staffed = now if self._threads else self._staffed
        if now - self._staffed > WORKERLESS_SECONDS:
            raise _refusal(
                f"has had no worker for {WORKERLESS_SECONDS} s. Start one: `dask worker ADDRESS`."
            )

    def _fetch(self, future: Any, tick: Callable[[], object]) -> Summary:
        """Waits with no timeout of Dask's, which would cancel the transfer.

        A client shares one transfer among its waits, so a cancelled one can fail all later ones.
        """
        arriving = asyncio.run_coroutine_threadsafe(
            self._client.gather(future, asynchronous=True), self._client.loop.asyncio_loop
        )
        while not wait([arriving], _TICK_SECONDS).done:
            self._look_around()
            tick()
        return arriving.result()

    def _gather(self, tick: Callable[[], object]) -> None:
        pending: deque[tuple[Any, int]] = deque()
        self._look_around()
        tasks = _tasks(self.ledger.done, self._chunks, max(self._threads, 1))
        try:
            while self.ledger.done < self._chunks:
                while len(pending) < _AHEAD * max(self._threads, 2) and (task := next(tasks, None)):
                    order, key = pickle.dumps(_Order(self._job, *task)), f"mixsde-{uuid.uuid4()}"
                    future = self._client.submit(pickle.loads, order, key=key)
                    pending.append((future, task[1]))
                summary = self._fetch(pending[0][0], tick)
                self.ledger = self.ledger.after(summary, pending.popleft()[1])
                self._look_around()
                tick()
        finally:
            for future, _ in pending:
                future.release()  # which also ends a wait for it

    def run(self, progress: Progress | None = None, keeper: Keeper | None = None) -> Summary:
        from distributed import KilledWorker

        first, began = keeper.recall() if keeper else Ledger(), time.perf_counter()
        self.ledger = replace(first, halfway={})

        def tick(last: bool = False) -> None:
            self.ledger = replace(self.ledger, seconds=first.seconds + time.perf_counter() - began)
            if keeper is not None:
                keeper.keep(self.ledger, now=last)
            if progress is not None and not last:
                progress(self.ledger.done / self._chunks)

        try:
            self._gather(tick)
        except ImportError as error:
            problem = f"has a worker that can't import {error.name or 'what this run needs'}."
            raise _refusal(f"{problem} Install mixsde {VERSION} on every one.") from None
        except KilledWorker:
            problem = "lost its workers on this run."
            raise _refusal(f"{problem} See that each has memory to spare.") from None
        except Exception as error:
            lost = isinstance(error, OSError) or type(error) in CancelledError.__subclasses__()
            if isinstance(error, ScenarioError) or not (lost or self._client.status != "running"):
                raise
            raise _refusal(
                "has stopped, or can't be reached. Start it again: a checkpoint then resumes."
            ) from None
        finally:
            tick(last=True)
        return self.ledger.total
