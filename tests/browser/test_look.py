"""Themes, small screens, explanations, the keyboard and axe-core."""

import re
from itertools import pairwise

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dashboard import Dashboard
from mixsde_core.plotting.palette import DARK, MUTED

# Each tab, and words that show once it has something to look at.
TABS = {
    "Live": "exact 4.875",
    "One step": "It is pulled up",
    "Data": "Gaussians fitted",
    "Convergence": "Points are runs",
    "Rates": "Mean stay",
    "Tune": "Time needed",
    "Race": "TVD 0.",
    "The paper": "Paper's TVD",
}
_CONTROLS = "button, [role=combobox], input:not([aria-hidden=true])"
_UNEXPLAINED = """(controls) => controls.filter((control) => {
  control.dispatchEvent(new PointerEvent("pointermove", { composed: true, buttons: 1 }))
  return control.checkVisibility({ visibilityProperty: true }) && !control.ariaDescription
}).map((control) => control.ariaLabel || control.textContent || control.outerHTML)"""


def serious_faults(dashboard):
    dashboard.wait_until_still()  # a fading colour has little contrast
    found = Axe().run(dashboard.page, options={"resultTypes": ["violations"]})
    return [
        (fault["id"], fault["nodes"][0]["html"])
        for fault in found.response["violations"]
        if fault["impact"] in ("serious", "critical")
    ]


def each_tab(dashboard):
    for tab, words in TABS.items():
        dashboard.open_tab(tab)
        dashboard.shows(words)
        if tab != "The paper":
            dashboard.until(dashboard.plots)
        if tab in ("Convergence", "Tune", "Race", "The paper"):
            dashboard.stop_study()
        yield tab


def settled_plots(dashboard, tab, in_place):
    """Once each one's box is in place. Only the paper's tab has none."""
    return dashboard.until(
        dashboard.plots,
        lambda plots: (plots or tab == "The paper") and all(in_place(p["box"]) for p in plots),
    )


@pytest.mark.slow
def test_every_tab_is_themed_explained_labelled_and_accessible(newcomer):
    newcomer.pause()
    newcomer.unfold()
    themes = [("light", MUTED), ("dark", DARK[MUTED])]
    for tab in each_tab(newcomer):
        assert newcomer.page.locator(_CONTROLS).evaluate_all(_UNEXPLAINED) == [], tab
        for theme, ink in themes:
            newcomer.page.emulate_media(color_scheme=theme)
            newcomer.until(
                newcomer.plots, lambda plots, ink=ink: all(p["ink"] == ink for p in plots)
            )
            # The parts of the page take up a theme one by one.
            newcomer.until(lambda: serious_faults(newcomer), [].__eq__)
            for plot in settled_plots(newcomer, tab, lambda box: box["bottom"] <= 768):
                assert all(plot["labels"]) and plot["ink"] == ink, (tab, theme, plot)
        themes.reverse()  # so that tabs open in each theme in turn


@pytest.mark.slow
def test_dialogs_lessons_and_notices_are_accessible_and_the_checks_can_fail(newcomer):
    newcomer.pause()
    newcomer.enter("Step size h", "9")
    newcomer.shows("Not applied")
    for name, words in (("Save", "Samples"), ("Present", "The tabs"), ("Lessons", "8. Distant")):
        assert serious_faults(newcomer) == [], name
        newcomer.click(name)
        newcomer.shows(words)
        assert serious_faults(newcomer) == [], name
        newcomer.text(words).click() if name == "Lessons" else newcomer.click("Close")
    newcomer.page.get_by_role("radio").first.click()
    assert serious_faults(newcomer) == []
    newcomer.page.evaluate("document.body.prepend(document.createElement('button'))")
    assert [name for name, _ in serious_faults(newcomer)] == ["button-name"]
    assert newcomer.page.locator("body > button").evaluate_all(_UNEXPLAINED)


@pytest.mark.slow
def test_one_visitors_theme_is_theirs_alone_and_is_kept_in_the_link(newcomer, browser, server):
    newcomer.click("Dark theme")
    expect(newcomer.page).to_have_url(re.compile("theme=dark"))
    other = Dashboard(browser, server.url, held=True)
    assert other.plots()[0]["ink"] == MUTED
    expect(other.box("Mean")).to_have_css("color", "rgb(31, 41, 55)")
    other.visit(newcomer.address)
    expect(other.box("Mean")).to_have_css("color", "rgb(230, 234, 240)")
    other.page.close()
    assert other.errors == []


@pytest.mark.slow
def test_on_a_phone_everything_is_one_column_and_the_drawer_edits(browser, server):
    phone = Dashboard(browser, server.url, 390, 844, held=True, is_mobile=True, has_touch=True)
    phone.pause()
    for tab in each_tab(phone):
        plots = settled_plots(phone, tab, lambda box: 340 < box["width"] < box["right"] <= 390)
        boxes = sorted((plot["box"] for plot in plots), key=lambda box: box["top"])
        assert all(a["bottom"] <= b["top"] for a, b in pairwise(boxes)), tab
        assert phone.page.locator(".main-scroll").evaluate("(e) => e.scrollWidth") == 390, tab
    phone.open_tab("Live")
    for h in ("0.05", "0.025"):
        phone.click("Open drawer")
        phone.enter("Step size h", h)
        phone.page.touchscreen.tap(375, 500)
        phone.shows(f"h = {h}")
    phone.page.close()
    assert phone.errors == []


@pytest.mark.slow
def test_it_can_be_worked_by_keyboard_alone(newcomer):
    keyboard = newcomer.page.keyboard

    def tab_to(control):
        for _ in range(60):
            if control.evaluate("(e) => e.matches(':focus')"):
                return
            keyboard.press("Tab")
        raise AssertionError("the Tab key never reaches it")

    tab_to(newcomer.page.get_by_role("tab", name="Live"))
    tab_to(newcomer.button("1"))
    keyboard.press("ArrowRight")
    keyboard.press("Space")
    expect(newcomer.box("Mean")).to_have_value("3")
    tab_to(newcomer.button("Rule"))
    newcomer.shows("How the switching rates follow from the densities")
    keyboard.press("Enter")
    tab_to(newcomer.page.get_by_role("combobox", name="Rate rule"))
    keyboard.press("Space")
    expect(newcomer.page.locator("[role=listbox]")).to_be_visible()
    for key in ("ArrowDown", "ArrowDown", "Space"):
        keyboard.press(key, delay=100)
    newcomer.holds(lambda scenario: scenario.rule == "barker")
    tab_to(newcomer.page.get_by_role("tab", name="Live"))
    keyboard.press("ArrowRight")
    keyboard.press("Enter")
    newcomer.shows("It is pulled up")


def test_regimes_differ_by_shape(dashboard):
    shapes = dashboard.page.evaluate(
        """() => [...Bokeh.index.all_views()]
          .filter((view) => view.glyph?.marker && view.model.data_source.get_length() > 1000)
          .map((view) => [...new Set(view.glyph.marker)].sort())"""
    )
    assert set(map(tuple, shapes)) == {("circle", "triangle")}
