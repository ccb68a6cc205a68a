"""A general SDE in the dashboard."""

import pytest
from playwright.sync_api import expect

from mixsde_core import load, run
from mixsde_core.digits import plus_minus
from mixsde_core.io.address import to_fragment


@pytest.mark.slow
def test_editing_a_general_sde_and_seeing_its_order(newcomer):
    newcomer.open_tab("Convergence")
    newcomer.click("Start: time T")
    newcomer.open_tab("Rates")
    newcomer.shows("Spectral gap")
    newcomer.choose("Preset", "SDE: bull and bear")
    newcomer.shows("line: Fokker–Planck")
    expect(newcomer.page.get_by_role("tab", name="Rates")).to_have_count(0)

    newcomer.enter("Rate to regime 2", "1 +")
    newcomer.shows("The rate to regime 2 won't do")
    newcomer.enter("Rate to regime 2", "(110 - x)/100")
    newcomer.runs_until("The run was stopped: the rate from regime 1 to regime 2 is negative")
    newcomer.enter("Rate to regime 2", "x/(100 + x)")
    newcomer.holds(lambda scenario: scenario.matrix[0][1] == "x/(100 + x)")
    newcomer.click("Add")
    expect(newcomer.box("Rate to regime 1")).to_have_value("0.5")
    newcomer.enter("Drift a, in t and x", "max(t, 1)")
    scenario = newcomer.holds(lambda scenario: scenario.regimes[-1].drift == "max(t, 1)")
    newcomer.visit(newcomer.address)
    result = run(scenario)
    newcomer.finishes()
    newcomer.shows(plus_minus(result.estimate, result.mc_error))
    paths = next(plot for plot in newcomer.live_plots() if plot["labels"] == ["Time", "price"])
    assert paths["painted"] and paths["xRange"][0] == 0

    newcomer.open_tab("Convergence")
    expect(newcomer.box("Step sizes")).to_be_visible()
    newcomer.click("Run study")
    newcomer.shows("Error: Euler has fitted order")

    newcomer.open_tab("Live")
    newcomer.choose("Preset", "SDE: predators")
    newcomer.until(lambda: ["Time", "prey"] in [plot["labels"] for plot in newcomer.live_plots()])
    newcomer.choose("Preset", "Example 1")
    newcomer.shows("exact 4.875")
    expect(newcomer.box("Mean")).to_have_value("0")


@pytest.mark.slow
def test_the_projector_offers_an_sde_its_own_schemes(newcomer):
    newcomer.page.evaluate(
        "(link) => { location.hash = link }", f"present=scheme&{to_fragment(load('thermostat'))}"
    )
    newcomer.shows("line: Fokker–Planck")
    newcomer.page.locator("main").get_by_role("combobox", name="Scheme").click()
    expect(newcomer.page.locator(".MuiMenuItem-root")).to_have_count(2)
