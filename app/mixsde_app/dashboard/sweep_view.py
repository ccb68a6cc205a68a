"""Two plots, of error and of TVD, with a key and room for advice."""

from collections.abc import Sequence

import panel as pn

from mixsde_core.studies.series import Sweep

from .fields import dim, heading, heading_html, small_print
from .notices import Notice
from .plots.canvas import stack
from .sweep_plots import sweep_plot
from .theme import PLOT_THEME


class SweepView:
    def __init__(self) -> None:
        self._titles = [heading(""), heading("")]
        self._plots = [
            pn.pane.HoloViews(sizing_mode="stretch_both", linked_axes=False, theme=PLOT_THEME)
            for _ in self._titles
        ]
        self._key = small_print()
        self.advice = Notice("warning")
        columns = [
            stack(pn.Column, pn.Row(title), plot)
            for title, plot in zip(self._titles, self._plots, strict=True)
        ]
        self._row = stack(pn.Row, *columns)
        self.layout = stack(pn.Column, self._row, self._key, self.advice.layout)

    def show(
        self,
        sweep: Sweep,
        x_label: str,
        y_labels: tuple[str, str],
        titles: Sequence[str],
        key: str,
        x_ticks: Sequence[float] | None = None,
    ) -> None:
        for index, series in enumerate((sweep.error, sweep.tvd)):
            self._plots[index].object = sweep_plot(
                series, sweep.span, (x_label, y_labels[index]), x_ticks
            )
            self._titles[index].object = heading_html(titles[index])
        self._key.object = key
        self.advice.show(sweep.note)

    def set_stale(self, stale: bool) -> None:
        dim(stale, self._row)
