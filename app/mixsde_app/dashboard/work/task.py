"""Work on its own thread: how it reports, updates the page, and is stopped."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

from mixsde_core import ScenarioError

from ...wording import duration
from .failure import refusal_for
from .turns import FRAMES, STUDIES, give_way_to_frames
from .visit import Visit

_WORK_SECONDS, _NAP_SECONDS, _MOST_REST = 0.08, 0.025, 1.0
_REPORT_SECONDS = 0.4
_REDRAW_SECONDS = 1.5, 10  # at first, and at most


class Task:
    """Starts `work` at once. `on_end` runs on the event loop, however that ends.

    `queued` work takes turns with other visitors' studies.
    """

    def __init__(
        self,
        visit: Visit,
        work: "Work",
        on_end: Callable[["Task"], None],
        report: Callable[[str, float], None] = lambda status, share: None,
        queued: bool = True,
    ) -> None:
        self.cancelled = False
        self.refusal: ScenarioError | None = None  # what stopped it
        self.deadline = math.inf  # in seconds from its start
        self._visit, self._on_end, self._report = visit, on_end, report
        self._began = self._rested = self._reported = self._sampling_since = time.perf_counter()
        self._queued = queued
        self._held: Callable[[], object] | None = None
        self._drawn = -math.inf
        self._share_turn: Callable[[], object] = bool
        threading.Thread(
            target=self._run, args=(work, queued), name="mixsde-job", daemon=True
        ).start()

    def post(self, callback: Callable[[], object]) -> None:
        """On the event loop, unless the task has been cancelled by then."""
        self.post_always(lambda: None if self.cancelled else callback())

    def post_always(self, callback: Callable[[], object]) -> None:
        """A callback that fails, fails the task."""

        def call() -> None:
            try:
                callback()
            except Exception as error:
                if self.cancelled:
                    raise
                self.refusal = self.refusal or refusal_for(error)

        self._visit.post(call)

    def post_latest(self, callback: Callable[[], object]) -> None:
        """Like `post`, but held back, and dropped if overtaken: redrawing slows the work."""
        self._held = callback
        self.flush(self._redraw_wait)

    @property
    def _redraw_wait(self) -> float:
        """It grows, or a slow browser would fall ever further behind, and miss a Cancel."""
        return min(max(self._drawn - self._began, _REDRAW_SECONDS[0]), _REDRAW_SECONDS[1])

    def flush(self, unless_within: float = 0) -> None:
        if self._held is not None and time.perf_counter() - self._drawn >= unless_within:
            self.post(self._held)
            self._held, self._drawn = None, time.perf_counter()

    def _check(self) -> None:
        if self.refusal is not None:
            raise self.refusal
        if self.cancelled or self._visit.gone or self.seconds > self.deadline:
            raise CancelledError

    def _rest(self) -> None:
        """While the event loop is busy, or frames are wanted. A low priority is not enough, as the
        work also holds Python's lock.
        """
        if time.perf_counter() - self._rested < _WORK_SECONDS:
            return
        until, answered = time.perf_counter() + _MOST_REST, threading.Event()
        self._visit.post(answered.set)
        answered.wait(_MOST_REST)
        while FRAMES.waiting and time.perf_counter() < until:
            time.sleep(_NAP_SECONDS)
        self._rested = time.perf_counter()

    def progress(self, share: float) -> None:
        """Raises once the task is cancelled or its tab is closed, which stops the work."""
        self._check()
        self._share_turn()
        if self._queued:
            self._rest()
        self.flush(self._redraw_wait)
        now = time.perf_counter()
        if share == 0:  # work of unknown length, which says nothing of the pace to come
            self._sampling_since = now
        elif now - self._reported >= _REPORT_SECONDS:
            self._reported, left = now, max((now - self._sampling_since) * (1 - share) / share, 1)
            self.post(lambda: self._report(f"About {duration(left)} left", share))

    def _run(self, work: "Work", queued: bool) -> None:
        try:
            with contextlib.ExitStack() as stack:
                if queued:
                    give_way_to_frames()
                    self._share_turn = stack.enter_context(STUDIES.turn(True, self._check))
                work(self)
            self.flush()
        except CancelledError:
            self.cancelled = True
        except Exception as error:
            self.refusal = refusal_for(error)
        self._visit.post(lambda: self._on_end(self))

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began


Work = Callable[[Task], None]
