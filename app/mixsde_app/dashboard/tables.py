"""Small tables of results. The last column is for words; the others are numbers."""

import panel as pn

from mixsde_core.io.figures.palette import FAINT, INK, MUTED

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
