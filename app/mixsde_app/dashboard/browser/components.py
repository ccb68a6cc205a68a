"""The parts of the page that run in the browser, as the server sees them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from mixsde_core.io.address import MAX_LINK
from mixsde_core.plotting.palette import DARK

from ... import player
from ..explanations import EXPLANATIONS
from ..limits import MAX_UPLOAD

_BESIDE = {
    "align-self": "var(--card-place, start)",
    "max-height": "calc(100% - 12px)",
    "flex": "none",
    "width": "var(--beside, 20rem)",
}
_TIP = """[popover] { inset: auto; margin: 0; border: none; border-radius: 6px;
  pointer-events: none; padding: 0.35rem 0.6rem; font-size: 0.8125rem; max-width: min(38rem, 88vw);
  background: var(--ink); color: var(--paper); }"""
_BANNER = """[popover] { inset: 3.4rem 0 auto; margin: 0 auto; padding: 0.6rem 1rem;
  color: var(--ink); background: var(--problem); border: 2px solid var(--problem-edge);
  border-radius: 6px; }"""


def asset(name: str) -> str:
    own = Path(__file__).with_name(name)
    return own.read_text(encoding="utf-8") if own.exists() else player.asset(name)


def _module(*names: str) -> str:
    return "".join(asset(f"{name}.js") for name in dict.fromkeys(("dom", *names)))


class _Component(JSComponent):
    _stylesheets = [asset("controls.css")]  # noqa: RUF012
    _placing: ClassVar[dict[str, Any]] = {"css_classes": ["in-header"], "margin": 0}

    def __init__(self, on_message: Callable[[Any], object] = bool, **params: Any) -> None:
        super().__init__(**{"align": "center"} | self._placing | params)
        self._on_message = on_message

    def _handle_msg(self, message: Any) -> None:
        self._on_message(message)

    def send(self, **message: Any) -> None:
        self._send_msg(message)


class AddressBar(_Component):
    """Reports what follows the # when the page loads, and whenever the visitor changes it."""

    longest = param.Integer(default=MAX_LINK)
    _esm = _module("address")
    _stylesheets = [asset("controls.css"), _BANNER]  # noqa: RUF012

    def _handle_msg(self, message: Any) -> None:
        if "pulse" in message:
            self.send()
            return
        # Panel drops changes to a page that is still loading.
        pn.state.onload(lambda: self._on_message(message))


class LivePlayer(_Component):
    options = param.Dict(default={})
    _esm = _module(*player.SCRIPTS, "live")
    _stylesheets = [asset("controls.css"), asset("player.css")]  # noqa: RUF012
    _placing: ClassVar = {"margin": 0, "sizing_mode": "stretch_both", "align": "start"}
    _placing |= {"styles": {"flex": "var(--share, 1 1 0)", "min-height": "0"}}


class Keys(_Component):
    """Reports "play", "step", "back", "reset", "undo" or "redo"."""

    _esm = _module("keys")


class Hints(_Component):
    explanations = param.Dict(default=EXPLANATIONS)
    _esm = _module("hints")
    _stylesheets = [asset("controls.css"), _TIP]  # noqa: RUF012


class Look(_Component):
    """The theme's button, which reports whether dark is wanted."""

    theme = param.String(doc="Empty for the system's own.")
    projector = param.Boolean(default=False)
    tabs = param.Boolean(default=True)
    lesson = param.Boolean(default=False)
    sidebar = param.Boolean(default=True, doc="Open it, if there is room.")
    dark_colours = param.Dict(default=DARK)
    _esm = _module("mends", "look")


class SaveDialog(_Component):
    """The Save and Share buttons."""

    _esm = _module("save_menu")


class PresentDialog(_Component):
    options = param.List()
    plots = param.List()
    chosen = param.List()
    presenting = param.Boolean(default=False)
    _esm = _module("present_dialog")


class LessonMenu(_Component):
    lessons = param.List()
    _esm = _module("lesson_menu")


class LessonCard(_Component):
    lesson = param.Dict(default={})
    _esm = _module("lesson_card")
    _stylesheets = [asset("controls.css"), asset("lesson_card.css")]  # noqa: RUF012
    _placing: ClassVar = {"margin": (4, 4, 8, 4), "styles": _BESIDE}


class FoldHeading(_Component):
    text = param.String()
    summary = param.String()
    open = param.Boolean(default=False)
    _esm = _module("fold")
    _placing: ClassVar = {"margin": (1, 2), "sizing_mode": "stretch_width"}


class SheetCloser(_Component):
    """Shown only on a phone."""

    _esm = _module("sheet_closer")
    _placing: ClassVar = {"margin": 0, "sizing_mode": "stretch_width"}
    _placing |= {"styles": {"position": "sticky", "top": "0", "z-index": "2"}}


class FilePicker(_Component):
    """`on_file` gets the name and the content, which is None if the file is too large."""

    text = param.String()
    largest = param.Integer(default=MAX_UPLOAD)
    takes_drops = param.Boolean(doc="Also a file that is dropped anywhere on the page.")
    _esm = _module("picker")

    def __init__(self, on_file: Callable[[str, bytes | None], None], **params: Any) -> None:
        super().__init__(self._receive, **params)
        self._on_file, self._received = on_file, bytearray()

    def _receive(self, message: dict[str, Any]) -> None:
        name = str(message["name"])[-200:]
        if message["size"] > MAX_UPLOAD:
            self._on_file(name, None)
            return
        del self._received[message["start"] :]
        self._received += bytes(message["piece"])
        if len(self._received) >= message["size"]:
            content, self._received = bytes(self._received), bytearray()
            self._on_file(name, content)
