"""The tabs, and the menu that chooses among them."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from ..inputs import on_input, set_quietly
from ..layout import WRAPPING, Drawer, hastened, stack
from ..state import RATE_TABS, Explorer, tabs_for
from ..theme import PHONE
from ..work.visit import Visit
from .convergence import ConvergenceTab
from .data import DataTab
from .live import LiveTab
from .one_step import StepTab
from .paper import PaperTab
from .race import RaceTab
from .rates import RatesTab
from .tune import TuneTab

# By their names in a link.
_TABS: dict[str, tuple[str, Any]] = {
    "live": ("Live", LiveTab),
    "step": ("One step", StepTab),
    "data": ("Data", DataTab),
    "convergence": ("Convergence", ConvergenceTab),
    "rates": ("Rates", RatesTab),
    "tune": ("Tune", TuneTab),
    "race": ("Race", RaceTab),
    "paper": ("The paper", PaperTab),
}
_RATE_TOOLS = {"How well they mix": "rates", "Find the best": "tune", "Race two settings": "race"}
_TAB = {"color": "#C9D6E3", "fontSize": "0.9375rem", "minWidth": 0, "padding": "0 0.8rem"}
_STYLE = {
    "minHeight": 0,
    "& .MuiTab-root": _TAB | {"minHeight": "var(--tab-row, 3rem)"},
    "& .MuiTab-root.Mui-selected": {"color": "white !important"},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid white", "outlineOffset": "-4px"},
    "& .MuiTabs-indicator": {"backgroundColor": "white", "height": "3px"},
    "& .MuiTabs-scrollButtons": {"color": "white"},
    PHONE: {"& .MuiTab-root": {"padding": "0 0.3rem", "fontSize": "0.8125rem", "flex": "1 0 auto"}},
}
# In a narrow window `look.js` gives the tabs a row of their own.
_PLACE = {"position": "var(--tab-place, static)", "inset": "auto 0 0", "min-width": "0"}
_PLACE |= {"margin-left": "var(--tab-indent, 0)", "flex": "1 1 0", "width": "auto"}


class Tabs:
    """A tab is built when it is first opened, so that the page loads quickly."""

    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._visit = explorer, visit
        self._built: dict[str, Any] = {"live": LiveTab(explorer, visit)}
        self._offered = list(_TABS)
        self.menu = mui.TabMenu(
            items=[_TABS[name][0] for name in self._in_menu],
            active=0,
            variant="scrollable",
            sx=_STYLE,
            styles=_PLACE,
            margin=0,
            sizing_mode="stretch_width",
        )
        on_input(self.menu, self._clicked, "active")
        self._tool = mui.RadioButtonGroup(
            options=_RATE_TOOLS, sx=WRAPPING, size="small", margin=(6, 8, 0, 8)
        )
        on_input(self._tool, self.open)
        self._tools = Drawer(lambda: [self._tool])
        self.layout = stack(pn.Column, self._tools.layout, hastened(self._built["live"].layout))
        explorer.param.watch(self._show, ["tab", "scenario", "present"])

    @property
    def _in_menu(self) -> list[str]:
        """The tools for rates share one entry."""
        return [name for name in self._offered if name not in RATE_TABS[1:]]

    def open(self, name: str) -> None:
        """A link may name a tab that this scenario lacks."""
        name = name if name in self._offered else "live"
        if name not in self._built:
            self._show_only(name)  # first, so that the browser has no picture to keep moving
            self._built[name] = _TABS[name][1](self._explorer, self._visit, name)
            self.layout.append(hastened(self._built[name].layout))
        self._explorer.tab = name

    def open_table(self, name: str, content: bytes) -> None:
        self.open("data")
        self._built["data"].open_table(name, content)

    def _show_only(self, chosen: str) -> None:
        for name, tab in self._built.items():
            tab.layout.visible = name == chosen

    def _clicked(self, index: Any) -> None:
        if index in range(len(self._in_menu)):
            self.open(self._in_menu[index])

    def _show(self, *events: object) -> None:
        tab, self._offered = self._explorer.tab, tabs_for(self._explorer.scenario)
        self._show_only(tab)
        self.menu.visible = self._explorer.offers("tabs")
        set_quietly(self.menu, items=[_TABS[name][0] for name in self._in_menu])
        set_quietly(self.menu, active=self._in_menu.index("rates" if tab in RATE_TABS else tab))
        set_quietly(self._tool, value=tab if tab in RATE_TABS else "rates")
        self._tools.show(tab in RATE_TABS and self._explorer.offers("tabs"))
