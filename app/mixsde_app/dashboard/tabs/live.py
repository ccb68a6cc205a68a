"""The live tab: joins the page's state, the projectionist's thread and the browser's player."""

import copy
from typing import Any

import panel as pn

from mixsde_core.errors import RunStoppedError
from mixsde_core.export.findings import Findings, live_findings
from mixsde_core.io.view import SPEEDS

from ..browser.components import LivePlayer
from ..editor.gestures import Gestures
from ..layout import stack
from ..state import Explorer
from ..work.projectionist import Projectionist, Viewing
from ..work.visit import Visit


class LiveTab:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer = explorer
        self._player = LivePlayer(visit.guarded(self._handle))
        self._projectionist = Projectionist(explorer, visit, self._send)
        self._gestures = Gestures(explorer)
        self._ready = self._begun = False
        self.layout = stack(pn.Column, self._player)
        explorer.param.watch(self._submit, "edited")
        explorer.param.watch(self._view, ["speed", "axes", "show_law", "guessing", "data"])
        explorer.param.watch(
            self._offer, ["speed", "show_law", "present", "lesson", "plots", "guessing"]
        )
        explorer.param.watch(self._show_stop, "refusal")
        explorer.param.watch(self._begin, "opened")
        pn.state.on_session_destroyed(lambda context: self._projectionist.close())
        explorer.findings["live"] = self._findings
        explorer.keys["live"] = {
            command: lambda command=command: self._player.send(command=command)  # type: ignore[misc]
            for command in ("play", "step", "back", "reset")
        }
        self._offer()

    def _begin(self, *events: object) -> None:
        if self._ready and self._explorer.opened and not self._begun:
            self._begun = True
            self._view()
            self._submit()
            self._projectionist.thread.start()

    def _send(self, content: bytes) -> None:
        self._player.send(packed=content)
        self._show_warnings()

    def _show_warnings(self) -> None:
        if (shown := self._projectionist.on_screen) is not None:
            self._explorer.warnings = shown[0].result.warnings

    def _show_stop(self, event: Any) -> None:
        if (stopped := isinstance(event.new, RunStoppedError)) or isinstance(
            event.old, RunStoppedError
        ):
            self._player.send(stopped=stopped)

    def _findings(self) -> Findings | None:
        shown = self._projectionist.on_screen
        return shown and live_findings(*shown)

    def _submit(self, *events: object) -> None:
        explorer = self._explorer
        document = copy.deepcopy(explorer.draft.document)
        self._projectionist.load(
            document, explorer.wants_restart, explorer.wants_playing, explorer.last_edit.is_drag
        )
        explorer.wants_restart, explorer.wants_playing = False, None

    def _view(self, *events: object) -> None:
        explorer = self._explorer
        self._projectionist.view(
            Viewing(
                SPEEDS[explorer.speed],
                explorer.axes,
                explorer.show_law,
                explorer.guessing,
                explorer.data,
            )
        )

    def _offer(self, *events: object) -> None:
        explorer = self._explorer
        controls = (
            [] if explorer.guessing else list(filter(explorer.offers, ("play", "speed", "law")))
        )
        controls += ["lesson"] * (explorer.lesson is None and explorer.present is None)
        self._player.options = {
            "controls": ["pair", *controls],
            "plots": list(explorer.plots),
            "highlighted": explorer.lesson is not None and bool(explorer.plots),
            "locked": explorer.guessing,
            "speed": explorer.speed,
            "law": explorer.show_law,
        }

    def _handle(self, message: dict[str, Any]) -> None:
        if place := message.get("place"):
            flags = (bool(place.get(name)) for name in ("playing", "still", "resume"))
            self._projectionist.follow(int(place["edition"]), max(int(place["step"]), 0), *flags)
            self._show_warnings()
        elif choice := message.get("choice"):
            self._choose(choice)
        elif (gesture := message.get("gesture")) and (shown := self._projectionist.on_screen):
            self._gestures.follow(gesture, shown[1])
        elif message.get("lesson"):
            self._explorer.press("first lesson")
        elif message.get("restart"):
            self._projectionist.restart()
        elif message.get("ready"):
            self._ready = True
            self._view() if self._begun else self._begin()

    def _choose(self, choice: dict[str, Any]) -> None:
        """Choosing the other's coordinate swaps the two."""
        explorer, axes = self._explorer, list(self._explorer.axes)
        if choice.get("speed") in SPEEDS:
            explorer.speed = choice["speed"]
        elif "law" in choice:
            explorer.show_law = bool(choice["law"])
        elif (axis := choice.get("axis")) in range(explorer.scenario.dimension):
            position = int(bool(choice["position"]))
            axes[1 - position] = (
                axes[position] if axis == axes[1 - position] else axes[1 - position]
            )
            axes[position] = axis
            explorer.axes = tuple(axes)
