"""Spreads chunks over threads. The kernel is serial and releases the GIL.

Numba's own `parallel=True` can abort the process when two visitors enter it at once.
"""

import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import fields

MAX_THREADS = 1024
_AHEAD = 4  # items for each thread, that may be finished while an earlier one is not
_TICK_SECONDS = 0.1
_LARGE_BLOCK = 16 << 20


def thread_count(requested: int | None = None) -> int:
    """By default, every core that this process may use."""
    if requested is not None:
        return fields.whole(requested, "threads", 1, MAX_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_freed_memory() -> None:
    """Freeing one large block makes glibc keep smaller ones, and not fault them in each time."""
    np.empty(_LARGE_BLOCK, np.uint8)


class Crew:
    """Does `work` on each item, and gives the outcomes to `take` in the items' order.

    The threads hand over their own outcomes. Waking another thread for each cost a third of the
    second core. An error, too, surfaces in its item's turn, so it is the same on any threads.
    """

    def __init__(
        self, work: Callable[[int], Any], take: Callable[[int, Any], object], items: range
    ) -> None:
        self._work, self._take, self._end = work, take, items.stop
        self._next = self._taken = items.start
        self._waiting: dict[int, tuple[Any, Exception | None]] = {}
        self._changed, self._over = threading.Condition(), threading.Event()
        self._error: Exception | None = None

    def _claim(self, window: int) -> int | None:
        with self._changed:
            self._changed.wait_for(lambda: self._over.is_set() or self._next < self._taken + window)
            if self._over.is_set() or self._next == self._end:
                return None
            self._next += 1
            return self._next - 1

    def _hand_over(self) -> None:
        try:
            while self._taken in self._waiting and not self._over.is_set():
                outcome, error = self._waiting.pop(self._taken)
                if error is not None:
                    raise error
                self._take(self._taken, outcome)
                self._taken += 1
        except Exception as error:
            self._error = error
        if self._error is not None or self._taken == self._end:
            self._over.set()
        self._changed.notify_all()

    def _serve(self, window: int) -> None:
        while (item := self._claim(window)) is not None:
            try:
                finished: tuple[Any, Exception | None] = self._work(item), None
            except Exception as error:
                finished = None, error
            with self._changed:
                self._waiting[item] = finished
                self._hand_over()

    def run(self, threads: int, tick: Callable[[], object], stop: Callable[[], object]) -> None:
        """`tick` is called often on this thread, and may raise. No new item begins until it
        returns. `stop` must end work under way.
        """
        keep_freed_memory()
        crew = [
            threading.Thread(
                target=self._serve, args=(_AHEAD * threads,), name="mixsde-batch", daemon=True
            )
            for _ in range(min(threads, self._end - self._next))
        ]
        try:
            for member in crew:
                member.start()
            while crew and not self._over.wait(_TICK_SECONDS):
                with self._changed:
                    tick()
        finally:
            self._over.set()
            stop()
            with self._changed:
                self._changed.notify_all()
            for member in filter(threading.Thread.is_alive, crew):
                member.join()
        if self._error is not None:
            raise self._error
