"""A row of captioned plots that are redrawn often, so only their numbers are sent."""

from collections.abc import Mapping, Sequence
from itertools import repeat

import panel as pn

from mixsde_core.plotting.subplot import Subplot

from ..browser.channel import Channel, Updates
from ..layout import stack
from .canvas import card, framed, new_caption, saying
from .drawing import Drawing


class PlotCards:
    """From each one's title and share of the width. `channel.layout` must be on the page too."""

    def __init__(self, shares: Mapping[str, float]) -> None:
        self.channel = Channel()
        self._captions = [new_caption(title) for title in shares]
        self._drawings: dict[int, Drawing] = {}
        self.layout = stack(pn.Row, *map(card, self._captions, repeat(None), shares.values()))

    def show(self, subplots: Sequence[Subplot | None]) -> None:
        """On the event loop. None leaves a plot as it is."""
        updates: Updates = {}
        for place, subplot in enumerate(subplots):
            if subplot is not None:
                updates |= self._redraw(place, subplot) | saying(
                    self._captions[place], subplot.caption
                )
        self.channel.send_next(updates)

    def _redraw(self, place: int, subplot: Subplot) -> Updates:
        if place in self._drawings and (updates := self._drawings[place].updates(subplot)):
            return updates
        self._drawings[place] = Drawing(subplot)
        self.layout[place][1:] = [framed(self._drawings[place].plot)]
        return {}
