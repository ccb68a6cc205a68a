"""A row of sweeps' plots, which change too much from one showing to the next to be reused."""

from collections.abc import Sequence

import panel as pn

from mixsde_core.convergence.series import Plot
from mixsde_core.plotting.series import series_subplot

from ..layout import heading, heading_html, plot_frame, restyle, stack
from .drawing import Drawing


class SweepPlots:
    def __init__(self, count: int) -> None:
        self._titles = [heading("", sizing_mode="stretch_width") for _ in range(count)]
        self._panes = [pn.pane.Bokeh(sizing_mode="stretch_both") for _ in range(count)]
        pairs = zip(self._titles, map(plot_frame, self._panes), strict=True)
        self.layout = stack(pn.Row, *(stack(pn.Column, *pair) for pair in pairs))
        restyle(self.layout, **{"--plot-height": "var(--sweep-height)"})

    def show(self, plots: Sequence[Plot]) -> None:
        for pane, title, plot in zip(self._panes, self._titles, plots, strict=False):
            pane.object, title.object = Drawing(series_subplot(plot)).plot, heading_html(plot.title)
        for place, card in enumerate(self.layout):
            card.visible = place < len(plots)
