"""Puts one visitor's page together."""

from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.util import edit_readonly

from mixsde_core import Scenario
from mixsde_core.engine.ensemble import shared_pool

from .editor.fields import hastened
from .editor.sidebar import Sidebar
from .exchange.opening import Opening
from .exchange.saving import Saving
from .notices import Notices
from .state import MIXTURE_TABS, Explorer
from .tabs.convergence import ConvergenceTab
from .tabs.data import DataTab
from .tabs.live import LiveTab
from .tabs.paper import PaperTab
from .tabs.race import RaceTab
from .tabs.rates import RatesTab
from .tabs.tune import TuneTab
from .theme import MATERIAL_THEME, PLOT_THEME
from .work.visit import Visit

# By their names in a link.
_TABS: dict[str, tuple[str, Any]] = {
    "live": ("Live", LiveTab),
    "data": ("Data", DataTab),
    "convergence": ("Convergence", ConvergenceTab),
    "rates": ("Rates", RatesTab),
    "tune": ("Tune", TuneTab),
    "race": ("Race", RaceTab),
    "paper": ("The paper", PaperTab),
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


class _Tabs:
    """A tab is built when it is first opened, so that the page loads quickly."""

    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._visit = explorer, visit
        self._built: dict[str, Any] = {"live": LiveTab(explorer, visit)}
        self._offered, self._following = list(_TABS), False
        titles = [title for title, _ in _TABS.values()]
        self.menu = mui.TabMenu(items=titles, active=0, sx=_TAB_STYLE, margin=(0, 0, 0, 196))
        self.menu.param.watch(self._clicked, "active")
        self.layout = pn.Column(
            hastened(self._built["live"].layout),
            Notices(explorer).layout,
            sizing_mode="stretch_both",
            min_height=560,
            margin=(6, 4, 0, 4),
        )
        explorer.param.watch(self._show, ["tab", "scenario"])

    def open(self, name: str) -> None:
        """A link may name a tab that this release or this scenario lacks."""
        name = name if name in self._offered else "live"
        if name not in self._built:
            self._show_only(name)
            self._built[name] = _TABS[name][1](self._explorer, self._visit, name)
            self.layout.insert(-1, hastened(self._built[name].layout))
        self._explorer.tab = name

    def open_table(self, name: str, content: bytes) -> None:
        self.open("data")
        self._built["data"].open_table(name, content)

    def _show_only(self, chosen: str) -> None:
        for name, tab in self._built.items():
            tab.layout.visible = name == chosen

    def _clicked(self, event: Any) -> None:
        if not self._following and event.new in range(len(self._offered)):
            self.open(self._offered[event.new])

    def _show(self, *events: object) -> None:
        tab, general = self._explorer.tab, self._explorer.scenario._general
        self._offered = [name for name in _TABS if not (general and name in MIXTURE_TABS)]
        self._show_only(tab)
        self._following = True
        self.menu.items = [_TABS[name][0] for name in self._offered]
        self.menu.active = self._offered.index(tab)
        self._following = False


def build_page(first: Scenario | None = None) -> Any:
    pn.extension("katex")
    shared_pool()  # before a study, with its lower priority, can be the first to ask
    if pn.state.curdoc is not None:
        pn.state.curdoc.theme = PLOT_THEME
    explorer, visit = Explorer(), Visit()
    sidebar = Sidebar(explorer, visit)
    tabs = _Tabs(explorer, visit)
    opening = Opening(explorer, visit, tabs.open, tabs.open_table, first)
    page = mui.Page(
        title="mixsde",
        header=[
            tabs.menu,
            pn.HSpacer(),
            opening.address,
            opening.picker,
            Saving(explorer, visit).dialog,
        ],
        sidebar=[sidebar.layout],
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
