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
    "Tune": "Each rule is tried",
    "Race": "TVD 0.",
    "The paper": "Paper's TVD",
}
_STARTED_BY = {
    "Convergence": "Run study",
    "Tune": "Find and apply the best",
    "Race": "Start the race",
}
_WITHOUT_BOKEH = ("Live", "The paper")
_CONTROLS = "button, select, [role=combobox], input:not([aria-hidden=true])"
_UNEXPLAINED = """(controls) => controls.filter((control) => {
  control.dispatchEvent(new PointerEvent("pointermove", { composed: true, buttons: 1 }))
  return control.checkVisibility({ visibilityProperty: true }) && !control.ariaDescription
}).map((control) => control.ariaLabel || control.textContent || control.outerHTML)"""


def serious_faults(dashboard, rules=None):
    dashboard.wait_until_still()  # a fading colour has little contrast
    options = {"resultTypes": ["violations"]} | ({"runOnly": rules} if rules else {})
    found = Axe().run(dashboard.page, options=options)
    return [
        (fault["id"], fault["nodes"][0]["html"])
        for fault in found.response["violations"]
        if fault["impact"] in ("serious", "critical")
    ]


def each_tab(dashboard):
    for tab, words in TABS.items():
        dashboard.open_tab(tab)
        if tab in _STARTED_BY:
            dashboard.shows(f"Press {_STARTED_BY[tab]} to begin")
            dashboard.click(_STARTED_BY[tab])
        dashboard.shows(words)
        if tab not in _WITHOUT_BOKEH:
            dashboard.until(dashboard.plots)
        if tab in _STARTED_BY:
            dashboard.cancel()
        yield tab


def settled_plots(dashboard, tab, in_place):
    """Once each one's box is in place. The paper's tab has none."""
    return dashboard.until(
        dashboard.live_plots if tab == "Live" else dashboard.plots,
        lambda plots: (plots or tab == "The paper") and all(in_place(p["box"]) for p in plots),
    )


@pytest.mark.slow
def test_every_tab_is_themed_explained_labelled_and_accessible(newcomer):
    newcomer.pause()
    newcomer.unfold()
    early, late = list(TABS)[:4], list(TABS)[4:]

    def check(tab, theme, rules=None):
        ink = DARK[MUTED] if theme == "dark" else MUTED
        newcomer.page.emulate_media(color_scheme=theme)
        newcomer.until(newcomer.plots, lambda plots: all(p["ink"] == ink for p in plots))
        # The parts of the page take up a theme one by one.
        newcomer.until(lambda: serious_faults(newcomer, rules), [].__eq__)
        for plot in settled_plots(newcomer, tab, lambda box: box["bottom"] <= 768):
            assert all(plot["labels"]) and plot["ink"] == ink, (tab, theme, plot)

    # A change of theme is slow, so there are just two. Each tab is still seen in both.
    for tab in each_tab(newcomer):
        assert newcomer.page.locator(_CONTROLS).evaluate_all(_UNEXPLAINED) == [], tab
        check(tab, "light" if tab in early else "dark")
        for seen in {early[-1]: early, late[-1]: late}.get(tab, ()):
            newcomer.open_tab(seen)
            newcomer.shows(TABS[seen])
            check(seen, "dark" if seen in early else "light", ["color-contrast"])


@pytest.mark.slow
def test_dialogs_lessons_and_notices_are_accessible_and_the_checks_can_fail(newcomer):
    newcomer.pause()
    newcomer.enter("Step size h", "9")
    newcomer.shows("Not applied")
    for name, words in (
        ("Save", "Samples"),
        ("Share", "opens this"),
        ("Present", "The tabs"),
        ("Lessons", "8. Distant"),
    ):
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
    assert other.live_plots()[0]["ink"] == MUTED
    expect(other.box("Mean")).to_have_css("color", "rgb(31, 41, 55)")
    other.visit(newcomer.address)
    expect(other.box("Mean")).to_have_css("color", "rgb(230, 234, 240)")
    other.visit(f"{server.url}#theme=dark")
    expect(other.box("Mean")).to_have_css("color", "rgb(230, 234, 240)")
    other.does_not_show("damaged")
    other.page.close()
    assert other.errors == []


@pytest.mark.slow
def test_on_a_phone_everything_is_one_column_and_the_drawer_edits(browser, server):
    phone = Dashboard(browser, server.url, 390, 844, held=True, is_mobile=True, has_touch=True)
    phone.pause()
    for tab in each_tab(phone):
        plots = settled_plots(phone, tab, lambda box: 320 < box["width"] < box["right"] <= 390)
        lanes = phone.page.locator(".bare .picture:visible").all()
        assert len(lanes) == 2 * (tab == "Race")
        boxes = [plot["box"] for plot in plots]
        boxes += [lane.evaluate("(e) => e.getBoundingClientRect().toJSON()") for lane in lanes]
        boxes.sort(key=lambda box: box["top"])
        assert all(a["bottom"] <= b["top"] for a, b in pairwise(boxes)), tab
        assert phone.page.locator(".main-scroll").evaluate("(e) => e.scrollWidth") == 390, tab
    phone.open_tab("Live")
    for tab in phone.page.get_by_role("tab").all():
        expect(tab).to_be_in_viewport(ratio=1)
    phone.click("Open drawer")
    phone.enter("Step size h", "0.05")
    phone.shows("h = 0.05")
    picture = phone.live_plots()[0]["box"]
    assert (
        picture["top"] > 0
        and picture["bottom"] < phone.page.locator(".sidebar").bounding_box()["y"]
    )
    expect(phone.box("Step size h")).to_be_in_viewport()
    phone.click("Close the settings")
    expect(phone.box("Step size h")).to_have_count(0)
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
    outlines = """player.stage.stamps.made.map((stamp) => {
      const { data } = stamp.getContext("2d").getImageData(0, 0, stamp.width, stamp.height)
      return data.filter((value, i) => i % 4 === 3).join()
    })"""
    dashboard.until(lambda: len(set(dashboard.player(outlines))) == 2)


@pytest.mark.slow
def test_the_loading_screen_has_words_and_a_bokeh_plot_has_a_readout(newcomer):
    words = "getComputedStyle(document.getElementById('loader'), '::after').content"
    assert "Loading mixsde" in newcomer.page.evaluate(words)
    newcomer.open_tab("Rates")
    newcomer.shows("Mean stay")
    box = newcomer.until(newcomer.plots)[0]["box"]
    newcomer.page.mouse.move(
        box["x"] + 0.55 * box["width"], box["y"] + 0.7 * box["height"], steps=9
    )
    newcomer.shows(re.compile(r"^-?\d[\d.e-]*, 0\.\d+$"))
