import re

import pytest
from playwright.sync_api import expect


def test_the_numbers_follow_the_rates(dashboard):
    dashboard.open_tab("Rates")
    for words in ("0.07684", "0.09895", "325.6", "seen, marked by destination", "Mean stay"):
        dashboard.shows(words)
    dashboard.enter("Rate scale", "10")
    dashboard.shows("0.0947")
    dashboard.until(lambda: [max(plot["rows"]) for plot in dashboard.plots()], [2, 2].__eq__)
    dashboard.choose("Preset", "Hard: a ring")
    dashboard.shows("not one was seen")
    dashboard.click("Use the rule transport")
    dashboard.shows("seen, marked by destination")


@pytest.mark.slow
def test_only_the_button_applies_a_tuning(dashboard):
    dashboard.open_tab("Tune")
    dashboard.page.get_by_label("Allow transport").click()
    expect(dashboard.box("Rate scale")).to_have_value("1")
    dashboard.click("Find and apply the best")
    dashboard.shows("Time in a simulation")
    dashboard.until(dashboard.plots, lambda plots: len(plots) == 3)
    expect(dashboard.box("Rate scale")).not_to_have_value("1")
    assert dashboard.holds(lambda scenario: scenario.scale != 1).rule != "transport"


@pytest.mark.slow
def test_a_race(dashboard):
    dashboard.open_tab("Race")
    dashboard.click("Start the race")
    dashboard.runs_until(re.compile(r"B is [\d.]+ times as quick"))
    dashboard.shows(re.compile(r"t = [1-9][\d.]*; TVD 0\.[01]"))
    dashboard.cancel()
    dashboard.enter("Step size h of A", "9")
    dashboard.click("Start the race")
    dashboard.shows("h of A: h·q reaches")
    dashboard.enter("Step size h of A", "0.1")
    dashboard.choose("Rate rule of A", "Transport")
    dashboard.click("Start the race")
    dashboard.shows(re.compile(r"A is [\d.]+ times as quick"))


@pytest.mark.slow
def test_an_unbalanced_rule_shows_where_it_settles(dashboard):
    dashboard.choose("Rate rule", "Your own")
    dashboard.enter("Rate, in rho_from, rho_to and x", "0.5")
    dashboard.shows("settle on another density")
    dashboard.shows("dashed: where these rates settle")
    dashboard.click("Use the rule metropolis")
    dashboard.does_not_show("where these rates settle")


@pytest.mark.slow
def test_the_hard_presets_offer_their_remedies(dashboard):
    dashboard.choose("Speed", "Fastest")
    for preset, remedy in [
        ("a spike", "Precondition"),
        ("a ring", "Use the rule transport"),
        ("ten", "Use the rule transport"),
    ]:
        dashboard.choose("Preset", f"Hard: {preset}")
        with dashboard.playing():
            dashboard.click(remedy)
            dashboard.holds(lambda scenario: scenario.precondition or scenario.rule == "transport")
            dashboard.shows("finished")
            expect(dashboard.page.locator(".notice-warning:visible")).to_have_count(0)
