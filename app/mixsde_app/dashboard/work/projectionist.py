"""Keeps one visitor's browser a few seconds ahead of what it shows, on a thread of its own."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mixsde_core import DataFit, Scenario, ScenarioError
from mixsde_core.estimators.live import Frame, LiveRun
from mixsde_core.estimators.tape import Tape
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.target.search import Glimpse

from ...player.filming import Pace, filmed, still_of
from ...player.moments import glimpse_of, moment_of
from ...player.packing import Message, packed
from ...player.scene import Scene
from ..limits import scenario_for_dashboard
from ..state import Explorer
from .failure import refusal_for
from .turns import FRAMES
from .visit import Visit

# Seconds of play. The longer a run is left alone the more it holds in hand, to ride out a busy
# server. An edit throws that away.
_LEAST_AHEAD, _MOST_AHEAD = 1.5, 12.0
_FIRST_SECONDS = 0.2  # after an edit, so that it shows soon
_WORK_SECONDS = 0.06  # on one block, so that others get their turns
_STRIDE_OPERATIONS = 2_000_000_000
_GLIMPSE_SECONDS = 0.04
_RECENT_FRAMES = 120


class Viewing(NamedTuple):
    speed: float = 1.0
    axes: tuple[int, ...] = (0, 1)
    with_law: bool = False
    guessing: bool = False
    fit: DataFit | None = None


@dataclass
class _Requests:
    """What was asked since the thread last looked. A later edit replaces an earlier one."""

    document: dict[str, Any] | None = None
    restart: bool = False
    playing: bool | None = None  # from the start of the run that this begins
    recut: bool = False
    chase: bool = False  # the particles are to follow the components, and not start again
    still: int | None = None  # the step whose numbers are wanted


class Projectionist:
    def __init__(self, explorer: Explorer, visit: Visit, send: Callable[[bytes], object]) -> None:
        self._explorer, self._visit, self._send = explorer, visit, send
        self._changed = threading.Condition()
        self._requests, self._viewing = _Requests(), Viewing()
        self._closed = self._playing = False
        self._edition = self._cursor = 0  # the count of cuts so far, and the step on screen
        self._tape: Tape | None = None
        self._scene: Scene | None = None
        self._pace = Pace(1, 1, 1)
        self._sent: deque[tuple[int, float]] = deque()  # each step, and the seconds up to it
        self._recent: deque[Frame] = deque(maxlen=_RECENT_FRAMES)
        self._steered_at = 0
        self._stop: ScenarioError | None = None  # which waits until the picture has reached it
        self._told = False
        self.thread = threading.Thread(target=self._serve, name="mixsde-player", daemon=True)

    # On the event loop.

    def _ask(self, **wishes: Any) -> None:
        with self._changed:
            self._requests = replace(self._requests, **wishes)
            self._changed.notify()

    def load(
        self, document: dict[str, Any], restart: bool, playing: bool | None, chase: bool
    ) -> None:
        with self._changed:
            old = self._requests
            playing = old.playing if playing is None else playing
            self._ask(
                document=document, restart=restart or old.restart, playing=playing, chase=chase
            )

    def restart(self) -> None:
        self._ask(restart=True)

    def view(self, viewing: Viewing) -> None:
        self._viewing = viewing
        self._ask(recut=True)

    def follow(self, edition: int, step: int, playing: bool, still: bool, resume: bool) -> None:
        """The browser says where its picture is."""
        with self._changed:
            self._playing = playing
            if edition == self._edition:
                self._cursor = step
                self._ask(**{"recut": True} if resume else {"still": step} if still else {})
            self._changed.notify()

    def close(self) -> None:
        self._closed = True
        self._ask()

    @property
    def on_screen(self) -> tuple[Frame, tuple[int, ...]] | None:
        """The latest numbers that the picture has reached."""
        reached = [frame for frame in list(self._recent) if frame.result.steps <= self._cursor]
        if not reached or self._scene is None:
            return None
        return max(reversed(reached), key=lambda frame: frame.result.steps), self._scene.axes

    # On its own thread.

    @property
    def _is_short(self) -> bool:
        """Whether the browser will soon run out of frames."""
        if self._tape is None or self._tape.head.ensemble.finished or not self._playing:
            return False
        if self._stop is not None:
            return not self._told and self._cursor >= self._sent[-1][0]
        return self._cursor >= self._sent[0][0] and self._in_hand < self._ahead

    @property
    def _in_hand(self) -> float:
        with self._changed:
            steps, seconds = np.array(self._sent or [(0, 0)]).T
        return float(seconds[-1] - np.interp(self._cursor, steps, seconds))

    @property
    def _ahead(self) -> float:
        return min(max(0.8 * self._sent[-1][1], _LEAST_AHEAD), _MOST_AHEAD)

    def _next_requests(self) -> _Requests | None:
        with self._changed:
            self._changed.wait_for(
                lambda: self._closed or self._requests != _Requests() or self._is_short
            )
            requests, self._requests = self._requests, _Requests()
            return None if self._closed else requests

    def _serve(self) -> None:
        while (requests := self._next_requests()) is not None:
            try:
                with FRAMES.turn(
                    urgent=requests != _Requests() or self._in_hand < _LEAST_AHEAD / 2
                ):
                    self._handle(requests)
            except CancelledError:
                self._ask_again(requests)
            except Exception as error:
                self._stop, self._told = refusal_for(error), False
                if requests != _Requests() or self._tape is None:
                    self._tell_stop()
        self._tape = None

    def _ask_again(self, overtaken: _Requests) -> None:
        with self._changed:
            new = self._requests
            if new.document is None:
                new.document, new.chase = overtaken.document, overtaken.chase
            new.restart |= overtaken.restart
            new.recut |= overtaken.recut
            new.playing = overtaken.playing if new.playing is None else new.playing

    def _tell_stop(self) -> None:
        assert self._stop is not None
        self._told = True
        self._visit.post(partial(self._explorer.refuse, self._stop))

    def _check_overtaken(self) -> None:
        if self._closed or self._visit.gone:
            self._closed = True
            raise CancelledError
        if (
            self._requests.document is not None
            or self._requests.restart
            or self._requests.still is not None
        ):
            raise CancelledError

    def _handle(self, requests: _Requests) -> None:
        if requests.document is not None and (edited := self._checked(requests.document)):
            self._cut(edited, requests, restart=requests.restart or self._stop is not None)
            self._visit.post(partial(self._explorer.accept, requests.document, edited))
        elif self._scene is None:
            return
        elif requests.recut or (requests.restart and requests.document is None):
            self._cut(
                self._scene.scenario, requests, requests.restart and requests.document is None
            )
        elif requests.still is not None:
            self._show_still(requests.still)
        elif self._stop is not None and self._is_short:
            self._tell_stop()
        elif self._is_short:
            self._post(self._block(self._ahead / 3))

    def _checked(self, document: dict[str, Any]) -> Scenario | None:
        shown = -np.inf

        def show(glimpse: Glimpse) -> None:
            nonlocal shown
            self._check_overtaken()
            if time.perf_counter() - shown > _GLIMPSE_SECONDS:
                shown = time.perf_counter()
                self._post({"glimpse": glimpse_of(scenario, glimpse, self._viewing.axes)})

        try:
            scenario = scenario_for_dashboard(document)
            problem_of(scenario).search(show)
        except ScenarioError as refusal:
            self._visit.post(partial(self._explorer.refuse, refusal))
            if shown > -np.inf:  # the last good run takes the search's place again
                self._ask(recut=True)
            return None
        return scenario

    def _post(self, message: Message) -> None:
        self._visit.post(partial(self._send, packed(message)))

    def _noted(self, run: LiveRun, scene: Scene) -> Frame:
        self._recent.append(frame := run.frame(scene.axes, self._viewing.with_law))
        return frame

    def _cut(self, scenario: Scenario, requests: _Requests, restart: bool) -> None:
        """Whatever was computed beyond the step on screen is dropped."""
        viewing, old, tape = self._viewing, self._scene, self._tape
        step = min(self._cursor, self._sent[-1][0]) if self._sent else 0
        if (
            restart
            or tape is None
            or not tape.cut(step, scenario, requests.chase, self._check_overtaken)
        ):
            tape, step = Tape(scenario), 0
        data = (
            viewing.fit.data
            if viewing.fit and viewing.fit.scenario.labels == scenario.labels
            else None
        )
        scene = Scene.of(scenario, viewing.axes, data=data, guessing=viewing.guessing)
        pace = Pace.of(scene.problem, viewing.speed)
        message: Message = {"cut": step, "scene": scene.message(pace.steps_a_frame)}
        with self._changed:
            self._tape, self._scene, self._pace, self._stop = tape, scene, pace, None
            self._edition, self._cursor, self._steered_at = self._edition + 1, step, step
            self._sent = deque([(step, 0.0)])
            self._playing = self._playing if requests.playing is None else requests.playing
        self._recent.clear()
        frame = self._noted(tape.head, scene)
        message |= {"edition": self._edition, "playing": requests.playing}
        message |= {
            "clear": old is None or old.axes != scene.axes,
            "frames": [still_of(scene, frame)],
        }
        self._post(message | {"moments": [moment_of(scene, frame)]})
        self._post(scene.later_message())
        if self._playing and not frame.finished:
            self._post(self._block(_FIRST_SECONDS))

    def _show_still(self, step: int) -> None:
        tape, scene = self._tape, self._scene
        assert tape is not None and scene is not None
        if (
            step > tape.head.ensemble.steps
            and self._stop is None
            and not tape.head.ensemble.finished
        ):
            self._post(self._block(np.inf, step))
            return
        run = tape.at(min(step, self._sent[-1][0]), self._check_overtaken)
        then = scene if run.scenario is scene.scenario else replace(scene, scenario=run.scenario)
        frame = self._noted(run, then)
        self._post(
            {"still": True, "frames": [still_of(then, frame)], "moments": [moment_of(then, frame)]}
        )

    def _block(self, seconds: float, last_step: float = np.inf) -> Message:
        """About that many seconds of play. Where sampling is slower than the pace, so is play."""
        tape, scene, pace = self._tape, self._scene, self._pace
        assert tape is not None and scene is not None
        ensemble, frames, moments = tape.head.ensemble, list[Message](), list[Message]()
        began, played = time.perf_counter(), 0.0
        tape.mark(self._cursor)
        while played < seconds and not ensemble.finished and ensemble.steps < last_step:
            if moments and time.perf_counter() - began > _WORK_SECONDS:
                break
            # Numbers change fastest just after a start or an edit, and cost more than frames do.
            usual = pace.steps_a_moment * (3 if FRAMES.waiting > 2 else 1)
            stride = min(usual, max(ensemble.steps - self._steered_at, 1))
            stride = min(stride, max(_STRIDE_OPERATIONS // ensemble.step_cost, 1))
            now = time.perf_counter()
            film = filmed(tape.head, scene, int(min(stride, last_step - ensemble.steps)), pace)
            moments.append(moment_of(scene, self._noted(tape.head, scene)))
            least = (time.perf_counter() - now) / len(film)
            frames += [frame | {"wait": max(frame["wait"], least)} for frame in film]
            played = sum(frame["wait"] for frame in frames)
        with self._changed:
            self._sent.append((ensemble.steps, self._sent[-1][1] + played))
            while (
                len(self._sent) > 2
                and self._sent[1][0] < self._cursor
                and self._sent[-1][1] - self._sent[1][1] > 3 * _MOST_AHEAD
            ):
                self._sent.popleft()
        return {"frames": frames, "moments": moments}
