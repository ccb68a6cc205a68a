"""Small tables of results. Every cell is escaped."""

import html
from collections.abc import Iterable, Sequence

import panel as pn

from ..palette import FAINT, INK, MUTED

_STYLE = f"""
table {{ border-collapse: collapse; width: 100%; font-size: 13px; color: {INK};
  font-variant-numeric: tabular-nums; }}
th, td {{ padding: 3px 8px; text-align: right; border-bottom: 1px solid {FAINT}; }}
th {{ color: {MUTED}; font-weight: 500; }}
td {{ white-space: nowrap; }}
th:last-child, td:last-child {{ text-align: left; white-space: normal; padding-left: 20px; }}
"""


def new_table(**options: object) -> pn.pane.HTML:
    return pn.pane.HTML(
        sizing_mode="stretch_width",
        margin=(4, 12),
        disable_math=True,
        stylesheets=[_STYLE],
        styles={"overflow": "auto"},
        **options,
    )


def table_html(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The last column is for words; the others are numbers."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', headings)}{''.join(line('td', row) for row in rows)}</table>"
