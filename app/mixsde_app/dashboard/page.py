"""Puts one visitor's page together."""

from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.util import edit_readonly
from panel.widgets.base import WidgetBase

from .convergence_tab import ConvergenceTab
from .live_tab import LiveTab
from .mixture_editor import MixtureEditor
from .notices import Notices
from .paper_tab import PaperTab
from .planner import Planner
from .settings_editor import SettingsEditor
from .state import Explorer
from .theme import MATERIAL_THEME, PLOT_THEME
from .visit import Visit

_TABS = ("Live", "Convergence", "The paper")
_TAB_STYLE = {
    "& .MuiTab-root": {"color": "#C9D6E3", "fontSize": 15, "minHeight": 48},
    "& .MuiTab-root.Mui-selected": {"color": "white"},
    "& .MuiTabs-indicator": {"backgroundColor": "white"},
}
_PAGE_STYLE = {
    "& .MuiToolbar-root": {"minHeight": "48px !important"},
    "& .header": {"boxShadow": "none"},
    "& .title": {"fontSize": 22, "fontWeight": 500},
}


def build_page() -> Any:
    pn.extension("katex")
    if pn.state.curdoc is not None:
        pn.state.curdoc.theme = PLOT_THEME
    explorer, visit = Explorer(), Visit()
    mixture = MixtureEditor(explorer)
    settings = SettingsEditor(explorer, mixture, Planner(explorer, visit))
    tabs = [
        LiveTab(explorer, visit).layout,
        ConvergenceTab(explorer, visit, tab=1).layout,
        PaperTab(explorer, visit, tab=2).layout,
    ]
    menu = mui.TabMenu(items=list(_TABS), active=0, sx=_TAB_STYLE, margin=(0, 0, 0, 196))

    def show_tab(*events: object) -> None:
        for index, tab in enumerate(tabs):
            tab.visible = index == menu.active
        explorer.tab = menu.active

    menu.param.watch(show_tab, "active")
    show_tab()
    main = pn.Column(
        *tabs,
        Notices(explorer).layout,
        sizing_mode="stretch_both",
        min_height=560,
        margin=(6, 4, 0, 4),
    )
    page = mui.Page(
        title="mixsde",
        header=[menu],
        sidebar=[
            pn.Column(mixture.layout, settings.layout, sizing_mode="stretch_width", margin=(8, 8))
        ],
        main=[main],
        sidebar_width=330,
        theme_config=MATERIAL_THEME,
        theme_toggle=False,
        busy_indicator=None,
        sx=_PAGE_STYLE,
    )
    _hasten(page)
    return page


def _hasten(page: Any) -> None:
    """Two of Panel's defaults cost an edit 150 ms."""
    # A page follows the server's busy flag, and walks all its models each time that flips,
    # for any visitor's click. This page shows no such flag.
    with edit_readonly(page):
        page.busy = False
    for part in (*page.sidebar, *page.main):
        for widget in part.select(WidgetBase):
            widget._debounce = 5  # ms; the player already drops edits that are overtaken
