"""Two plots, of error and of TVD, with a key and room for advice."""

from collections.abc import Sequence

import panel as pn

from mixsde_core.studies.series import Plot

from ..editor.fields import dim, heading, heading_html, small_print
from ..notices import Notice
from ..plots.canvas import stack
from ..plots.sweep_plots import sweep_plot
from ..theme import PLOT_THEME


class SweepView:
    def __init__(self) -> None:
        self._titles = [heading(""), heading("")]
        self._plots = [
            pn.pane.HoloViews(sizing_mode="stretch_both", linked_axes=False, theme=PLOT_THEME)
            for _ in self._titles
        ]
        self.shown: Sequence[Plot] = ()
        self._key = small_print()
        self.advice = Notice("warning")
        columns = [
            stack(pn.Column, pn.Row(title), plot)
            for title, plot in zip(self._titles, self._plots, strict=True)
        ]
        self._row = stack(pn.Row, *columns)
        self.layout = stack(pn.Column, self._row, self._key, self.advice.layout)

    def show(self, plots: Sequence[Plot], key: str, note: str) -> None:
        for pane, title, plot in zip(self._plots, self._titles, plots, strict=True):
            pane.object, title.object = sweep_plot(plot), heading_html(plot.title)
        self.shown, self._key.object = plots, key
        self.advice.show(note)

    def set_stale(self, stale: bool) -> None:
        dim(stale, self._row)
