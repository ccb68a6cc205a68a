"""Runs one visitor's simulation on its own thread, no faster than the browser paints."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from mixsde_core import ScenarioError
from mixsde_core.estimators.live import Frame, LiveRun

from ..limits import scenario_for_dashboard
from ..state import Explorer
from .pacing import Pace
from .turns import FRAMES
from .visit import Visit

_FRAMES_IN_FLIGHT = 2
_SHORTEST_SDE = 8  # seconds
_log = logging.getLogger(__name__)

Show = Callable[[int, LiveRun, Frame, tuple[int, ...]], None]  # the frame's number comes first


@dataclass
class _Requests:
    """What was asked since the thread last looked. A later edit replaces an earlier one."""

    document: dict[str, Any] | None = None
    restart: bool = False
    steps: int = 0
    redraw: bool = False


class Player:
    def __init__(self, explorer: Explorer, visit: Visit, show: Show) -> None:
        self._explorer, self._visit, self._show = explorer, visit, show
        self._changed = threading.Condition()
        self._requests = _Requests()
        self._playing, self._speed, self._axes = False, 1.0, (0, 1)
        self._sent = self._painted = 0
        self._closed = self._failed = self._with_law = False
        self.streaming = False  # whether the frame being shown is one of many in a row
        self._pace = Pace()
        self._run: LiveRun | None = None
        self.thread = threading.Thread(target=self._serve, name="mixsde-player", daemon=True)

    def load(self, document: dict[str, Any], restart: bool = False) -> None:
        with self._changed:
            self._requests.document = document
            self._requests.restart |= restart
            self._changed.notify()

    def restart(self) -> None:
        with self._changed:
            self._requests.restart, self._requests.steps = True, 0
            self._changed.notify()

    def step(self) -> None:
        with self._changed:
            self._requests.steps += 1
            self._changed.notify()

    def steer(self, playing: bool, speed: float, axes: tuple[int, int], with_law: bool) -> None:
        with self._changed:
            self._playing, self._speed, self._axes = playing, speed, axes
            self._with_law = with_law
            self._requests.redraw = True
            self._changed.notify()

    def painted(self, number: int) -> None:
        with self._changed:
            self._painted = max(self._painted, number)
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    @property
    def _running(self) -> bool:
        alive = self._run is not None and not self._run.ensemble.finished and not self._failed
        return self._playing and alive

    def _next_requests(self) -> _Requests | None:
        """Waits for a request or for a frame to fall due. None once closed."""
        with self._changed:
            while not self._closed and self._requests == _Requests():
                ready = self._running and self._sent - self._painted < _FRAMES_IN_FLIGHT
                delay = self._pace.due - time.monotonic()
                if ready and delay <= 0:
                    break
                self._changed.wait(delay if ready else None)
            requests, self._requests = self._requests, _Requests()
            return None if self._closed else requests

    def _serve(self) -> None:
        while (requests := self._next_requests()) is not None:
            try:
                with FRAMES.turn(urgent=requests != _Requests()):
                    self._handle(requests)
            except Exception as error:
                self._failed = True
                if not isinstance(error, ScenarioError):
                    _log.exception("the live run failed")
                    error = ScenarioError("scenario", "could not be run. Undo the last change.")
                self._visit.post(partial(self._explorer.refuse, error))
        self._run = None

    def _handle(self, requests: _Requests) -> None:
        if self._failed and (requests.document is not None or requests.restart):
            self._failed, requests.restart = False, True
        if requests.document is not None:
            self._load(requests.document, requests.restart)
        elif requests.restart and self._run is not None:
            self._run = LiveRun(self._run.scenario)
        if (run := self._run) is None:
            return
        if requests == _Requests() and not self._running:
            return  # paused while it waited for its turn
        if requests == _Requests():
            began = time.monotonic()
            shortest = 0 if run.problem.stationary else _SHORTEST_SDE
            steps = self._pace.steps_now(began, run.problem.steps, self._speed, shortest)
            run.advance(steps)
            self._pace.record(steps, max(time.monotonic() - began, 1e-6), FRAMES.waiting)
        else:
            self._pace.rest()
            # Edits come thick and fast from a slider, and must not freeze the cloud.
            carried_on = requests.document is not None and self._running and run.ensemble.t > 0
            run.advance(requests.steps + carried_on)
        dimension = run.scenario.dimension
        axes = self._axes if max(self._axes) < dimension else (0, 1)[:dimension]
        self._sent += 1
        self.streaming = self._running and requests == _Requests()
        self._show(self._sent, run, run.frame(axes, self._with_law), axes)

    def _load(self, document: dict[str, Any], restart: bool) -> None:
        try:
            scenario = scenario_for_dashboard(document)
        except ScenarioError as refusal:
            self._visit.post(partial(self._explorer.refuse, refusal))
            return
        if restart or self._run is None or not self._run.retune(scenario):
            self._run = LiveRun(scenario)
        self._visit.post(partial(self._explorer.accept, document, scenario))
