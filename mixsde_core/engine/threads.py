"""Spreads chunks over threads. The kernel is serial and releases the GIL.

Numba's own `parallel=True` can abort the process when two visitors enter it at once.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

from ..model import fields

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MAX_THREADS = 1024


def thread_count(requested: int | None = None) -> int:
    """By default, every core that this process may use."""
    if requested is not None:
        return fields.whole(requested, "threads", 1, MAX_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    pool: Executor, work: Callable[[Item], Outcome], items: Iterable[Item], window: int
) -> Iterator[Future[Outcome]]:
    """Futures in the items' order, with at most `window` alive, however many items there are."""
    pending: deque[Future[Outcome]] = deque()
    for item in items:
        pending.append(pool.submit(work, item))
        if len(pending) == window:
            yield pending.popleft()
    yield from pending
