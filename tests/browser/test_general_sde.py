"""A general SDE in the dashboard."""

from playwright.sync_api import expect

from mixsde_core import run
from mixsde_core.digits import plus_minus


def test_editing_a_general_sde_and_seeing_its_order(dashboard):
    dashboard.open_tab("Rates")
    dashboard.shows("Spectral gap")
    dashboard.choose("Preset", "SDE: bull and bear")
    dashboard.shows("line: Fokker–Planck")
    expect(dashboard.page.get_by_role("tab", name="Rates")).to_have_count(0)

    dashboard.enter("Rate to regime 2", "1 +")
    dashboard.shows("The rate to regime 2 won't do")
    dashboard.enter("Rate to regime 2", "(110 - x)/100")
    dashboard.shows("The run was stopped: the rate from regime 1 to regime 2 is negative")
    dashboard.enter("Rate to regime 2", "x/(100 + x)")
    dashboard.holds(lambda scenario: scenario.matrix[0][1] == "x/(100 + x)")
    dashboard.click("Add")
    expect(dashboard.box("Rate to regime 1")).to_have_value("0.5")
    dashboard.enter("Drift a, in t and x", "max(t, 1)")
    scenario = dashboard.holds(lambda scenario: scenario.regimes[-1].drift == "max(t, 1)")
    dashboard.visit(dashboard.address)
    result = run(scenario)
    dashboard.shows("finished")
    dashboard.shows(plus_minus(result.estimate, result.mc_error))
    paths = next(plot for plot in dashboard.plots() if plot["labels"] == ["Time", "price"])
    assert paths["rows"][0] >= 2 and paths["xRange"][0] == 0

    dashboard.open_tab("Convergence")
    dashboard.shows("Error: Euler has fitted order")

    dashboard.open_tab("Live")
    dashboard.choose("Preset", "SDE: predators")
    dashboard.shows("Marginals")
    dashboard.wait_for_frames(5)
    assert ["Time", "prey"] in [plot["labels"] for plot in dashboard.plots()]
    dashboard.choose("Preset", "Example 1")
    dashboard.shows("exact 4.875")
    expect(dashboard.box("Mean")).to_have_value("0")
