"""One density, in the page."""

import pytest
from playwright.sync_api import expect

from mixsde_core import Formula, Scenario, run
from mixsde_core.digits import plus_minus
from mixsde_core.io.address import to_fragment


@pytest.mark.slow
def test_a_typed_density_is_searched_in_sight_and_then_sampled(newcomer):
    newcomer.choose("Preset", "Target: Himmelblau")
    newcomer.shows("Searching")
    newcomer.runs_until("The search found 4")
    expect(newcomer.box("Particles M")).to_have_value("20,000")
    newcomer.enter("Potential U", "(x^2 - 9)^2 + y^2")
    result = run(newcomer.holds(lambda scenario: "^2 - 9" in str(scenario.target)))
    evidence = plus_minus(result.log_evidence, result.log_evidence_error)
    newcomer.runs_until(f"The search found 2, and the log evidence is {evidence}")
    newcomer.enter("Upper corner", "-7")
    newcomer.shows("Not applied")
    newcomer.choose("Preset", "SDE: bull")
    newcomer.shows("line: Fokker–Planck")
    expect(newcomer.box("Particles M")).to_have_value("100,000")


@pytest.mark.slow
def test_a_formula_with_two_deep_wells_is_offered_its_split(dashboard, server):
    wells = Scenario([Formula("2*(x^2 - 4)^2 + 0.3*x")], h=0.01, T=5, M=5000, scheme="mala")
    dashboard.page.goto(f"{server.url}#speed=fastest&{to_fragment(wells)}")
    with dashboard.playing():
        dashboard.click("Split it into its modes")
        dashboard.shows("The search found 2")
        dashboard.shows("· finished")
    expect(dashboard.page.locator(".notice-warning:visible")).to_have_count(0)
