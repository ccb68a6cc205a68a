"""Shares the cores among visitors, in turn. An urgent one goes to the head of the queue.

Python runs one thread at a time. Thirty threads that all want it would starve the event loop,
which is what answers a click, so all but a few wait here.
"""

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

from mixsde_core.engine.threads import thread_count

_POLL_SECONDS = 0.1
_STUDY_NICENESS = 5


class Turns:
    """One who keeps a turn past its `lease` carries on, but no longer holds up the others."""

    def __init__(self, places: int, lease: float) -> None:
        self._places, self._lease = places, lease
        self._lock = threading.Lock()
        self._queue: deque[threading.Event] = deque()
        self._expiries: dict[threading.Event, float] = {}

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def _admit(self) -> None:
        with self._lock:
            now = time.perf_counter()
            while self._queue and sum(end > now for end in self._expiries.values()) < self._places:
                ticket = self._queue.popleft()
                self._expiries[ticket] = now + self._lease
                ticket.set()

    def _wait(self, ticket: threading.Event, urgent: bool, check: Callable[[], object]) -> None:
        with self._lock:
            ticket.clear()
            self._expiries.pop(ticket, None)
            self._queue.appendleft(ticket) if urgent else self._queue.append(ticket)
        self._admit()
        while not ticket.wait(_POLL_SECONDS):
            check()
            self._admit()

    @contextlib.contextmanager
    def turn(
        self, urgent: bool = False, check: Callable[[], object] = bool
    ) -> Iterator[Callable[[], None]]:
        """`check` is called while waiting, and may raise. Long work should often call what this
        yields, which goes to the back of the queue once half the lease is used.
        """
        ticket = threading.Event()

        def share() -> None:
            if self._expiries[ticket] - time.perf_counter() < self._lease / 2:
                self._wait(ticket, False, check)

        try:
            self._wait(ticket, urgent, check)
            yield share
        finally:
            with self._lock:
                self._expiries.pop(ticket, None)
                with contextlib.suppress(ValueError):
                    self._queue.remove(ticket)
            self._admit()


FRAMES = Turns(places=min(max(thread_count() - 1, 1), 4), lease=0.15)
STUDIES = Turns(places=min(max(thread_count() // 2, 1), 4), lease=2.0)


def give_way_to_frames() -> None:
    """For this thread and those it starts. Only Linux has a priority for each thread."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(_STUDY_NICENESS)
