"""Rows, columns and text, as every part of the page lays them out."""

import html
from collections.abc import Callable, Iterable
from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.widgets.base import WidgetBase

from ..wording import with_minus_signs

SMALL: dict[str, Any] = {"size": "small", "margin": (6, 4), "sizing_mode": "stretch_width"}
TOOL: dict[str, Any] = {"size": "small", "margin": (0, 4), "align": "center"}
LINK: dict[str, Any] = {"size": "small", "variant": "text", "margin": 0, "align": "center"}
UNBROKEN = {"whiteSpace": "nowrap"}
WRAPPING = {"flexWrap": "wrap", "& .MuiToggleButton-root": {"flex": "1 0 auto", "width": "auto"}}

_MATH_FONT = """math { font-family: "STIX Two Math", "Cambria Math", "Latin Modern Math", math; }
.katex { font-size: 1em !important; }
mtd[columnalign=left], mtable[columnalign=left] mtd { text-align: left; padding: 0.25em 0; }"""
_TABLE_STYLE = """
table { border-collapse: collapse; width: 100%; font-size: 0.8125rem; color: var(--ink);
  font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; border-bottom: 1px solid var(--faint); }
th { color: var(--muted); font-weight: 500; }
td { white-space: nowrap; }
th:last-child, td:last-child { text-align: left; padding-left: 20px; }
[role=region] { overflow: auto; height: 100%; }
"""


def wide(rem: float, **options: Any) -> dict[str, Any]:
    """A widget's options, for a width that grows with the type."""
    return TOOL | {"sizing_mode": "stretch_width", "styles": {"flex": f"0 0 {rem}rem"}} | options


def main_button(**options: Any) -> Any:
    return mui.Button(**TOOL | {"disable_elevation": True, "sx": UNBROKEN} | options)


def side_button(**options: Any) -> Any:
    return mui.Button(**TOOL | {"variant": "outlined", "sx": UNBROKEN} | options)


def heading_html(text: str) -> str:
    style = "font-size:0.875rem;font-weight:500;color:var(--ink);margin:0"
    return f'<h2 style="{style}">{html.escape(text)}</h2>' if text else ""


def heading(text: str, **options: Any) -> pn.pane.HTML:
    return pn.pane.HTML(heading_html(text), margin=(8, 4, 2, 6), align="center", **options)


def small_print(text: str = "") -> pn.pane.HTML:
    return pn.pane.HTML(
        html.escape(text),
        styles={"font-size": "0.75rem", "color": "var(--muted)"},
        margin=(2, 12),
        sizing_mode="stretch_width",
        disable_math=True,
    )


def invitation(markup: str) -> pn.pane.HTML:
    """Fills the place of results that have not been asked for yet."""
    look = """:host { background: var(--news); border-radius: 8px; }
    div { align-content: center; }
    p { max-width: 34rem; margin: 0 auto; padding: 0.6rem 1.5rem;
      font-size: 1rem; color: var(--ink); }"""
    styles = {"flex": flex(1), "min-height": "0", "height": "auto"}
    return pn.pane.HTML(
        markup, stylesheets=[look], styles=styles, margin=8, sizing_mode="stretch_both"
    )


def typeset(size: str = "0.9375rem") -> pn.pane.LaTeX:
    styles = {"overflow": "auto hidden", "font-size": size, "color": "var(--ink)"}
    return pn.pane.LaTeX(
        renderer="katex",
        margin=(0, 6),
        styles=styles | {"padding": "4px 0"},
        stylesheets=[_MATH_FONT],
        sizing_mode="stretch_width",
    )


class Table:
    """Of results, `rem` high. The last column is for words; the others are numbers."""

    def __init__(self, title: str, rem: float | None = None) -> None:
        self._title = title
        self.layout = pn.pane.HTML(
            sizing_mode="stretch_width",
            margin=(4, 12),
            disable_math=True,
            stylesheets=[_TABLE_STYLE],
            styles={"height": f"var(--tall, {f'{rem}rem' if rem else 'auto'})", "min-width": "0"},
        )

    def show(self, table: str) -> None:
        """It takes the focus, so that it can be scrolled by keyboard."""
        region = f'role="region" tabindex="0" aria-label="{self._title}"'
        self.layout.object = f"<div {region}>{with_minus_signs(table)}</div>"


def restyle(part: Any, **styles: str) -> None:
    part.styles = part.styles | styles


def dim(stale: bool, *parts: Any) -> None:
    """Fades results that belong to an earlier scenario."""
    for part in parts:
        restyle(part, opacity="0.3" if stale else "1")


def row(*parts: Any) -> pn.Row:
    return pn.Row(*parts, sizing_mode="stretch_width")


def column(*parts: Any, **options: Any) -> pn.Column:
    return pn.Column(*parts, sizing_mode="stretch_width", **options)


def toolbar(*parts: Any, **options: Any) -> pn.Row:
    styles = {"flex-wrap": "wrap", "row-gap": "0.6rem", "padding": "0.45rem 0 0.3rem"}
    return pn.Row(*parts, sizing_mode="stretch_width", margin=(0, 4), styles=styles, **options)


def filler(*parts: Any, least: float) -> pn.Column:
    """Takes the rest of a toolbar's line, or a line of its own if that is under `least` rem."""
    styles = {"flex": f"1 0 {least}rem", "--caption-lines": "1"}
    return column(*parts, align="center", styles=styles)


def flex(share: float) -> str:
    return f"var(--share, {share} 1 0)"


def stack(layout: Any, *parts: Any, share: float = 1, **options: Any) -> Any:
    """A row or a column that takes its `share` of the space. On a phone, all is one column."""
    styles = {"flex": flex(share), "min-width": "0", "min-height": "0"}
    styles["height"] = "var(--tall, 100%)"
    styles |= {"flex-direction": "var(--across, row)"} if layout is pn.Row else {}
    return layout(*parts, sizing_mode="stretch_both", styles=styles, **options)


def plot_frame(pane: Any) -> pn.Column:
    frame = stack(pn.Column, pane)
    restyle(frame, height="var(--plot-height, 100%)")
    return frame


def hastened(layout: Any) -> Any:
    for widget in layout.select(WidgetBase):
        widget._debounce = 5  # ms, in place of Panel's 50; overtaken edits are dropped anyway
    return layout


class Drawer:
    """Its parts are made when first shown. Hidden widgets would slow every visitor's arrival."""

    def __init__(self, make: Callable[[], Iterable[Any]]) -> None:
        self._make = make
        self.layout = column(visible=False)

    def show(self, visible: bool) -> None:
        if visible and not self.layout.objects:
            self.layout.objects = [hastened(part) for part in self._make()]
        self.layout.visible = visible
