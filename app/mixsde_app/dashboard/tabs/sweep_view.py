"""Two plots, of error and of TVD, with a key and room for advice."""

from collections.abc import Sequence

import panel as pn

from mixsde_core.convergence.series import Plot

from ..layout import dim, small_print, stack
from ..notices import Notice
from ..plots.sweep_plots import SweepPlots


class SweepView:
    def __init__(self) -> None:
        self._plots = SweepPlots(2)
        self.shown: Sequence[Plot] = ()
        self.in_sight = True  # drawing holds up the page, so a hidden view only keeps its plots
        self._key = small_print()
        self.advice = Notice("warning")
        self.layout = stack(pn.Column, self._plots.layout, self._key, self.advice.layout)

    def show(self, plots: Sequence[Plot], key: str, note: str) -> None:
        if self.in_sight:
            self._plots.show(plots)
        self.shown, self._key.object = plots, key
        self.advice.show(note)

    def set_stale(self, stale: bool) -> None:
        dim(stale, self._plots.layout)
