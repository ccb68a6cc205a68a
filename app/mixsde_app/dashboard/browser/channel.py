"""Carries frames to the browser, and its acknowledgements back.

Bokeh sends one message for each changed model and has no back-pressure. Here a frame is one
message, applied by `channel.js`, and the next waits until the browser has painted.
"""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
from bokeh.model import Model
from bokeh.models import CustomJS, Plot, Spacer
from panel.io import unlocked

from .components import asset

# New property values for each model. The key "caption" sets a caption's live text instead.
Updates = dict[Model, dict[str, Any]]

_SCRIPT = asset("channel.js")


class Channel:
    """A frame counts as painted when one of the `stages` has been."""

    def __init__(
        self, stages: Sequence[Plot] = (), on_painted: Callable[[int], object] = bool
    ) -> None:
        self._on_painted, self._last = on_painted, 0
        self._unconfirmed: dict[str, tuple[int, dict[str, Any]]] = {}
        self._mailbox = Spacer(width=0, height=0, name="mailbox")
        receipt = Spacer(name="receipt")
        receipt.on_change("tags", lambda attr, old, new: self._confirm(int(new[0])))
        self._script = CustomJS(args={"receipt": receipt, "stages": list(stages)}, code=_SCRIPT)
        self._mailbox.js_on_change("tags", self._script)
        self.layout = pn.pane.Bokeh(self._mailbox, margin=0)  # it must be on the page

    def add_stage(self, stage: Plot) -> None:
        with unlocked():
            self._script.args = self._script.args | {
                "stages": [*self._script.args["stages"], stage]
            }

    def _confirm(self, number: int) -> None:
        self._unconfirmed = {k: v for k, v in self._unconfirmed.items() if v[0] > number}
        self._on_painted(number)

    def send_queued(self, number: int, updates: Updates) -> None:
        """Through Panel's own queue, so that it can't overtake a plot that was just added."""
        with unlocked():
            self.send(number, updates)

    def send_next(self, updates: Updates) -> None:
        self.send_queued(self._last + 1, updates)

    def send(self, number: int, updates: Updates) -> None:
        """A busy browser sees only the newest message, so it repeats what is unconfirmed."""
        self._last = number
        # Ids and not models: a change of references makes Bokeh walk the whole document.
        self._unconfirmed |= {model.id: (number, values) for model, values in updates.items()}
        self._mailbox.tags = [number, [[key, *entry] for key, entry in self._unconfirmed.items()]]
