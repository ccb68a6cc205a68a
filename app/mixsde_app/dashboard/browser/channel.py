"""Carries new numbers to a tab's Bokeh plots, and the browser's acknowledgements back.

Bokeh sends one message for each changed model, and has no back-pressure. Here they all go in one,
which `channel.js` applies.
"""

from typing import Any

import panel as pn
from bokeh.model import Model
from bokeh.models import CustomJS, Spacer
from panel.io import unlocked

from .components import asset

# New property values for each model. The key "caption" sets a caption's live text instead.
Updates = dict[Model, dict[str, Any]]

_SCRIPT = asset("channel.js")


class Channel:
    def __init__(self) -> None:
        self._last = 0
        self._unconfirmed: dict[str, tuple[int, dict[str, Any]]] = {}
        self._mailbox = Spacer(width=0, height=0, name="mailbox")
        receipt = Spacer(name="receipt")
        receipt.on_change("tags", lambda attr, old, new: self._confirm(int(new[0])))
        self._mailbox.js_on_change("tags", CustomJS(args={"receipt": receipt}, code=_SCRIPT))
        self.layout = pn.pane.Bokeh(self._mailbox, margin=0)  # it must be on the page

    def _confirm(self, number: int) -> None:
        self._unconfirmed = {k: v for k, v in self._unconfirmed.items() if v[0] > number}

    def send_next(self, updates: Updates) -> None:
        """A busy browser sees only the newest message, so it repeats what is unconfirmed."""
        number = self._last = self._last + 1
        # Ids and not models: a change of references makes Bokeh walk the whole document.
        self._unconfirmed |= {model.id: (number, values) for model, values in updates.items()}
        with unlocked():  # through Panel's own queue, or it might overtake a plot just added
            self._mailbox.tags = [number, [[key, *one] for key, one in self._unconfirmed.items()]]
