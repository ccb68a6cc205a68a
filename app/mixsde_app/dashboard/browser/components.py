"""The address bar, the file picker and the Save dialog, as the server sees them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from mixsde_core.io.figures.palette import ACCENT, FAINT, INK, MUTED
from mixsde_core.io.link import MAX_LINK

from ..limits import MAX_UPLOAD
from ..theme import ERROR_RED, FONT

_BUTTON = f"""
button {{ font: 500 12px/20px {FONT}; color: {ACCENT}; background: none; cursor: pointer;
  border: 1px solid #919DA9; border-radius: 6px; padding: 5px 12px; white-space: nowrap; }}
button:hover {{ background: #8899AA22; }}
:host(.in-header) span > button {{ color: white; font-size: 14px; padding: 4px 14px; }}
"""
_DIALOG = f"""
dialog {{ font: 14px/1.35 {FONT}; color: {INK}; border: none; border-radius: 10px;
  padding: 18px 24px 14px; width: min(560px, 80vw); box-shadow: 0 10px 40px #0005; }}
dialog::backdrop {{ background: #1F293766; }}
h2 {{ font-size: 18px; font-weight: 500; margin: 0 0 8px; }}
section, footer {{ display: flex; flex-wrap: wrap; gap: 6px; align-items: center; padding: 7px 0;
  border-top: 1px solid {FAINT}; }}
section div, footer p {{ flex: 1 1 200px; margin: 0; }}
b {{ font-weight: 500; }}
small {{ display: block; color: {MUTED}; font-size: 12px; }}
.failed {{ color: {ERROR_RED}; }}
"""


def script(name: str) -> str:
    return Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")


class _Listening(JSComponent):
    def __init__(self, on_message: Callable[[Any], None], **params: Any) -> None:
        super().__init__(**{"align": "center", "margin": (0, 4)} | params)
        self._on_message = on_message

    def _handle_msg(self, message: Any) -> None:
        self._on_message(message)

    def send(self, **message: Any) -> None:
        self._send_msg(message)


class AddressBar(_Listening):
    """Reports what follows the # when the page loads, and whenever the visitor changes it."""

    longest = param.Integer(default=MAX_LINK)
    _esm = script("address")

    def _handle_msg(self, message: Any) -> None:
        # Panel drops changes to a page that is still loading.
        pn.state.onload(lambda: self._on_message(message))


class SaveDialog(_Listening):
    _esm = script("save_menu")
    _stylesheets = [_BUTTON, _DIALOG]  # noqa: RUF012


class FilePicker(_Listening):
    """`on_file` gets the name and the content, which is None if the file is too large."""

    text = param.String()
    hint = param.String()
    largest = param.Integer(default=MAX_UPLOAD)
    takes_drops = param.Boolean(doc="Also a file that is dropped anywhere on the page.")
    _esm = script("picker")
    _stylesheets = [_BUTTON]  # noqa: RUF012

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
