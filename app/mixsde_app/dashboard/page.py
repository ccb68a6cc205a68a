"""Puts one visitor's page together."""

from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.io.resources import LOCAL_DIST
from panel.util import edit_readonly

from mixsde_core.engine.ensemble import shared_pool
from mixsde_core.io.address import Address

from .browser.components import Hints, Keys, SheetCloser
from .editor.sidebar import Sidebar
from .editor.strip import Strip
from .exchange.opening import Opening
from .exchange.saving import Saving
from .layout import restyle, stack
from .notices import Notices
from .state import Explorer, Remark
from .tabs.bar import Tabs
from .teaching.lessons import Lessons
from .teaching.presenting import Presenting
from .theme import MATERIAL_THEME, PHONE, PLOT_THEME, ROOT_CSS
from .work.visit import Visit

_PAGE_STYLE = {
    "& .MuiToolbar-root": {"minHeight": "var(--header-height, 3rem) !important", "margin": 0},
    "& .MuiLinearProgress-root, & .MuiToolbar-root > h5": {"display": "none"},
    "& .header": {"boxShadow": "none", "background": "var(--header)", "color": "white"},
    "& .header .MuiToolbar-root": {"padding": "0 8px var(--tab-row, 0) 20px"},
    "& .header .MuiIconButton-root": {"marginRight": "2px"},
    "& .title": {"fontSize": "1.375rem", "fontWeight": 500, PHONE: {"fontSize": "1.1rem"}},
    "& .sidebar": {"backgroundImage": "none"},
    # On a phone the sidebar is a sheet at the foot, so that the picture stays in view.
    PHONE: {
        "& .MuiDrawer-root": {"width": 0},
        "& .MuiDrawer-root .sidebar": {
            **{"position": "fixed", "inset": "auto 0 0", "width": "100%", "height": "45vh"},
            **{"boxShadow": "0 -2px 10px #0005", "borderRight": "none"},
        },
        "& .sidebar > .MuiToolbar-root": {"display": "none"},
        "& main": {"marginLeft": "0 !important", "width": "100% !important"},
    },
    "& .main-scroll": {"overflowY": "auto"},
    "& .main-content": {"flexShrink": 0, "height": "var(--tall, 100%)", "minHeight": "30rem"},
}


def build_page(first: Address | None = None) -> Any:
    """`first` is shown to a visitor who comes with no link."""
    pn.extension("katex")
    shared_pool()  # before a study, with its lower priority, can be the first to ask
    if pn.state.curdoc is not None:
        pn.state.curdoc.theme = PLOT_THEME
        # Panel sets this only while it writes the HTML. A page that is built for the socket, in
        # another process or after a long wait, would ask a CDN for its style sheets.
        root = f"{pn.state.rel_path}/" if pn.state.rel_path else ""
        pn.state.curdoc.template_variables["dist_url"] = root + LOCAL_DIST
    explorer = Explorer()
    visit = Visit(lambda text: explorer.param.update(remark=Remark(text, is_refusal=True)))
    sidebar, tabs = Sidebar(explorer, visit), Tabs(explorer, visit)
    opening = Opening(explorer, visit, tabs.open, tabs.open_table, first)
    files = [opening.picker, Saving(explorer, visit).dialog]
    lessons, presenting = Lessons(explorer, opening.open), Presenting(explorer, files)
    helpers = [opening.address, Keys(explorer.press), Hints()]
    restyle(tabs.layout, **{"min-height": "27rem"})  # under many controls, the page scrolls
    stage = stack(pn.Column, Strip(explorer).layout, tabs.layout, Notices(explorer).layout)
    main = stack(pn.Row, lessons.card, stage, margin=(4, 4, 0, 4))
    restyle(main, height="var(--tall, auto)")
    page = mui.Page(
        title="mixsde",
        site_url="",
        header=[
            tabs.menu,
            pn.HSpacer(styles={"flex": "0 1000 0", "margin-left": "auto"}),
            *helpers,
            lessons.menu,
            *files,
            presenting.dialog,
            presenting.look,
        ],
        sidebar=[SheetCloser(), sidebar.layout],
        main=[main],
        sidebar_width=330,
        sidebar_variant="persistent",
        sidebar_resizable=False,
        theme_config=MATERIAL_THEME,
        theme_toggle=False,
        busy_indicator=None,
        sx=_PAGE_STYLE,
        raw_css=[ROOT_CSS],
        meta_viewport="width=device-width, initial-scale=1",
    )
    page.param.watch(lambda event: explorer.param.update(dark=event.new), "dark_theme")
    # A page follows the server's busy flag, and walks all its models each time that flips, for
    # any visitor's click: 100 ms an edit. This page shows no such flag.
    with edit_readonly(page):
        page.busy = False
    return page
