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
from .race_tab import RaceTab
from .rates_tab import RatesTab
from .settings_editor import SettingsEditor
from .state import Explorer
from .theme import MATERIAL_THEME, PLOT_THEME
from .tune_tab import TuneTab
from .visit import Visit

_LATER_TABS: dict[str, Any] = {
    "Convergence": ConvergenceTab,
    "Rates": RatesTab,
    "Tune": TuneTab,
    "Race": RaceTab,
    "The paper": PaperTab,
}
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


def _hastened(layout: Any) -> Any:
    for widget in layout.select(WidgetBase):
        widget._debounce = 5  # ms, in place of Panel's 50; overtaken edits are dropped anyway
    return layout


class _Tabs:
    """A tab is built when it is first opened, so that the page loads quickly."""

    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._visit = explorer, visit
        self._layouts = {0: _hastened(LiveTab(explorer, visit).layout)}
        self.menu = mui.TabMenu(
            items=["Live", *_LATER_TABS], active=0, sx=_TAB_STYLE, margin=(0, 0, 0, 196)
        )
        self.menu.param.watch(lambda event: self._open(event.new), "active")
        self.layout = pn.Column(
            self._layouts[0],
            Notices(explorer).layout,
            sizing_mode="stretch_both",
            min_height=560,
            margin=(6, 4, 0, 4),
        )

    def _open(self, chosen: int) -> None:
        for index, layout in self._layouts.items():
            layout.visible = index == chosen
        if chosen not in self._layouts:
            tab = list(_LATER_TABS.values())[chosen - 1](self._explorer, self._visit, chosen)
            self._layouts[chosen] = _hastened(tab.layout)
            self.layout.insert(-1, tab.layout)
        self._explorer.tab = chosen


def build_page() -> Any:
    pn.extension("katex")
    if pn.state.curdoc is not None:
        pn.state.curdoc.theme = PLOT_THEME
    explorer, visit = Explorer(), Visit()
    mixture = MixtureEditor(explorer)
    settings = SettingsEditor(explorer, mixture, Planner(explorer, visit))
    sidebar = pn.Column(mixture.layout, settings.layout, sizing_mode="stretch_width", margin=(8, 8))
    tabs = _Tabs(explorer, visit)
    page = mui.Page(
        title="mixsde",
        header=[tabs.menu],
        sidebar=[_hastened(sidebar)],
        main=[tabs.layout],
        sidebar_width=330,
        theme_config=MATERIAL_THEME,
        theme_toggle=False,
        busy_indicator=None,
        sx=_PAGE_STYLE,
    )
    # A page follows the server's busy flag, and walks all its models each time that flips, for
    # any visitor's click: 100 ms an edit. This page shows no such flag.
    with edit_readonly(page):
        page.busy = False
    return page
