import re

from playwright.sync_api import expect


def test_an_unknown_name_offers_a_slider_that_moves_the_density(dashboard):
    dashboard.click("Remove")
    dashboard.choose("Kind", "Formula")
    dashboard.enter("Potential U", "(x - mu)^2 / (2 s^2)")
    dashboard.shows("Give it a slider")
    dashboard.click("Add sliders for mu, s")
    dashboard.shows("exact 2")
    dashboard.enter("Parameter s", "2")
    dashboard.shows("exact 5")
    dashboard.page.get_by_role("slider", name="Parameter mu").press("ArrowRight")
    expect(dashboard.box("Parameter mu")).to_have_value("1.1")
    dashboard.holds(lambda scenario: dict(scenario.parameters or {}) == {"mu": 1.1, "s": 2})
    dashboard.enter("Potential U", "(x - mu)^2")
    expect(dashboard.box("Parameter s")).to_have_count(0)


def test_walls_and_a_bounded_kind_are_edited_in_the_page(dashboard):
    dashboard.click("Remove")
    dashboard.choose("Kind", "Gamma")
    dashboard.enter("Scale", "1")
    dashboard.shows("exact 6")
    dashboard.page.get_by_role("checkbox", name="Confine between walls").check()
    dashboard.enter("Upper wall", "-1")
    dashboard.shows("the support is empty")
    dashboard.enter("Upper wall", "2")
    dashboard.shows("exact 1.44")
    dashboard.page.get_by_role("checkbox", name="Confine between walls").uncheck()
    dashboard.shows("exact 6")


def test_auto_is_one_button_and_the_first_remedy(dashboard):
    dashboard.enter("Standard deviation", "0.01")
    dashboard.shows("is too large for component 1")
    dashboard.click("Use Auto")
    dashboard.shows("Auto chose the rule")
    expect(dashboard.box("Step size h")).to_have_value("0.5")
    dashboard.finishes()
    dashboard.does_not_show(re.compile("too large|not forgotten"))
    dashboard.enter("Step size h", "0.2")
    dashboard.holds(lambda scenario: (scenario.h, scenario.scheme) == (0.2, "mala"))
    dashboard.click("Auto")
    expect(dashboard.box("Step size h")).to_have_value("0.5")
