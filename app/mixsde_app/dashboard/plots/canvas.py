"""What the Bokeh plots share: their look, their captions, and axes that stay put."""

import html
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, Div, HoverTool, Range1d
from bokeh.plotting import figure

from mixsde_core import Scenario
from mixsde_core.plotting.chart import axis_name

from ...wording import with_minus_signs
from ..browser.channel import Updates
from ..layout import plot_frame, stack
from ..theme import FONT

_CAPTION_STYLE = f"""
:host {{ font: 0.8125rem/1.15rem {FONT}; color: var(--muted); contain: strict;
  height: calc(var(--caption-lines, 1) * 1.15rem + 0.25rem); display: flex; align-items: end; }}
.bk-clearfix {{ display: block !important; white-space: var(--caption-wrap, nowrap);
  min-width: 0; overflow: hidden; text-overflow: ellipsis; font-variant-numeric: tabular-nums; }}
b {{ color: var(--ink); font-weight: 500; font-size: 0.875rem; margin-right: 0.5rem; }}
"""


def untypeset(text: str) -> str:
    """Bokeh would hand a label between TeX's delimiters to MathJax."""
    return re.sub(r"([$\\])(?=[$(\[])", "\\1\u200b", text)


def axis_label(scenario: Scenario, axis: int) -> str:
    return untypeset(axis_name(scenario, axis))


def axis_labels(plot: Any, across: str, up: str) -> Updates:
    return {plot.below[0]: {"axis_label": across}, plot.left[0]: {"axis_label": up}}


def new_plot(x_label: str, y_label: str, **options: Any) -> Any:
    numbers = dict.fromkeys(("$x", "$y"), "printf")
    readout = HoverTool(tooltips="$x{%.3g}, $y{%.3g}", formatters=numbers, limit=1)
    plot = figure(
        **{"x_range": Range1d(), "y_range": Range1d(), "min_border_left": 52} | options,
        x_axis_label=x_label,
        y_axis_label=y_label,
        sizing_mode="stretch_both",
        min_border_top=6,
        min_border_right=14,
        tools=[readout],
        toolbar_location=None,
        title=None,
    )
    for model in (plot, plot.toolbar, plot.x_range, plot.y_range):
        model.syncable = False  # the browser would report each new size, and the server pay to hear
    return plot


def new_source(*columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, syncable=False)


def drawn(glyph: Callable[..., Any], *columns: str, **style: Any) -> ColumnDataSource:
    """Adds a glyph, such as `plot.line`, and gives its source, which is empty so far."""
    source = new_source(*columns, *{"colour"} & {v for v in style.values() if isinstance(v, str)})
    glyph(*columns, source=source, **style)
    return source


def filled(source: ColumnDataSource, **columns: Any) -> Updates:
    """Columns that are not given are emptied."""
    return {source: {"data": {name: columns.get(name, []) for name in source.data}}}


def new_caption(title: str, first_text: str = "") -> Div:
    """A title and live text. The text is set as text, so it can never be markup."""
    heading = f"<b>{html.escape(title)}</b>" if title else ""
    return Div(
        text=f"{heading}<span data-live>{html.escape(first_text)}</span>",
        sizing_mode="stretch_width",
        margin=(0, 0, 0, 8),
        disable_math=True,
        stylesheets=[_CAPTION_STYLE],
    )


def new_clock() -> Div:
    return new_caption("", "Starting. The very first use compiles, which takes a few seconds.")


def saying(caption: Div, text: str) -> Updates:
    return {caption: {"caption": with_minus_signs(text)}}


def framed(plot: Any) -> pn.Column:
    """Of a finished plot. Nothing is ever selected, and Bokeh's spare glyphs slow every frame."""
    for renderer in plot.renderers:
        renderer.update(
            selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None
        )
    return plot_frame(pn.pane.Bokeh(plot))


def card(caption: Div, plot: Any, share: float = 1) -> pn.Column:
    """With no plot yet, if that is None."""
    frames = [] if plot is None else [framed(plot)]
    return stack(pn.Column, pn.pane.Bokeh(caption, margin=0), *frames, share=share)


def set_range(axis_range: Any, low: float, high: float) -> Updates:
    ends = {"start": float(low), "end": float(high)}
    return {axis_range: ends | {f"reset_{name}": value for name, value in ends.items()}}


class SteadyRange:
    """An axis that moves only when its content leaves it or shrinks well inside it."""

    def __init__(self, axis_range: Any, padding: float = 0.08, from_zero: bool = False) -> None:
        self._range, self._padding, self._from_zero = axis_range, padding, from_zero
        self.low = self.high = np.nan

    def forget(self) -> None:
        self.low = self.high = np.nan

    def fit(self, low: float, high: float) -> Updates:
        low, high = float(low), float(high)
        inside = self.low <= low and high <= self.high
        if inside and high - low > 0.55 * (self.high - self.low):
            return {}
        margin = self._padding * (high - low) or 0.05 * abs(high) or 1.0
        self.low, self.high = low - margin * (not self._from_zero), high + margin
        return set_range(self._range, self.low, self.high)

    def include(self, values: Sequence[float]) -> Updates:
        """Grow, with room to spare, if a value has left the range."""
        outside = [value for value in values if value < self.low or value > self.high]
        if not outside:
            return {}
        spare = (max(self.high, *outside) - min(self.low, *outside)) / 3
        return self.fit(
            min(outside) - spare if min(outside) < self.low else self.low,
            max(outside) + spare if max(outside) > self.high else self.high,
        )


def plain_ticks() -> CustomJSTickFormatter:
    """0.01 where Bokeh's log axes would write 10⁻²."""
    return CustomJSTickFormatter(
        code="const v = Number(tick.toPrecision(3));"
        "return v < 1e-4 || v > 1e6 ? v.toExponential().replace('-', '−') :"
        " v < 1e3 ? v.toString() : "
        "v.toLocaleString('en')"
    )
