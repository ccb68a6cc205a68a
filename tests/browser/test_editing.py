import re

import pytest
from playwright.sync_api import expect

from mixsde_core import load, run
from mixsde_core.digits import plus_minus


def test_a_newcomer_builds_a_mixture_and_gets_a_convergence_plot(newcomer):
    newcomer.click("Add")
    expect(newcomer.box("Mean")).to_have_value("-3")
    newcomer.choose("Kind", "Formula")
    newcomer.enter("Potential U", "(x + 2)^4/4")
    expect(newcomer.page.locator("annotation").first).to_contain_text(r"\left(x + 2\right)^{4}")
    newcomer.click("2")
    expect(newcomer.box("Mean")).to_have_value("3")
    newcomer.click("Remove")
    newcomer.shows("exact 4.19")
    newcomer.open_tab("Convergence")
    newcomer.shows("Press Run study to begin")
    newcomer.click("Run study")
    newcomer.shows("Finished in")
    assert newcomer.page.locator("table tr").count() >= 5
    newcomer.until(lambda: [max(p["rows"]) >= 3 for p in newcomer.plots()] == [True, True])
    expect(newcomer.box("Step sizes")).to_have_value(
        re.compile(r"^(0\.0*(1|2|25|4|5|8)(, |$)){4,}")
    )

    newcomer.open_tab("Live")
    newcomer.choose("Preset", "Example 1")
    newcomer.shows("exact 4.875")
    newcomer.choose("Preset", "Your own")
    newcomer.shows("exact 4.19")


def test_undo_steps_back_through_good_edits(dashboard):
    dashboard.choose("Preset", "Example 3")
    dashboard.shows("exact 5.54")
    dashboard.choose("Dimensions", "1")
    dashboard.shows("Paths")
    dashboard.click("Undo")
    expect(dashboard.box("Covariance matrix")).to_have_value("2, 0.1; 0.1, 0.5")
    dashboard.shows("exact 5.54")
    dashboard.page.keyboard.press("Control+z")
    dashboard.shows("exact 4.875")
    dashboard.page.keyboard.press("Control+Shift+z")
    dashboard.shows("exact 5.54")
    dashboard.click("Redo")
    dashboard.shows("Paths")
    expect(dashboard.button("Redo")).to_be_disabled()


def test_a_widgets_late_echo_of_an_old_value_is_no_edit(dashboard):
    """As the server and a slow browser would set it; then as a visitor would."""
    values = dashboard.page.evaluate(
        """() => {
          const box = [...Bokeh.documents[0].all_models].find((one) => one.value_input === "100")
          for (const value of ["50", "100"]) box.setv({ value }, { sync: false })
          return ["50", "50"].map((value) => (box.setv({ value }), box.value))
        }"""
    )
    assert values == ["100", "50"]


def test_an_edited_preset_says_so_and_can_be_picked_again(dashboard):
    preset = dashboard.page.get_by_role("combobox", name="Preset")
    dashboard.enter("Step size h", "0.05")
    expect(preset).to_contain_text("Edited: Example 1")
    dashboard.choose("Preset", "Example 1")
    expect(dashboard.box("Step size h")).to_have_value("0.1")
    expect(preset).to_have_text(re.compile("^Example 1"))


def test_a_slider_speaks_its_value_and_keeps_its_scale(newcomer):
    slider = newcomer.page.get_by_role("slider", name="Standard deviation")
    expect(slider).to_have_attribute("aria-valuetext", "2")
    stop = int(slider.input_value())
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "2.5")
    newcomer.enter("Standard deviation", "5")
    expect(slider).to_have_attribute("aria-valuetext", "5")
    expect(slider).to_have_value(str(stop + 4))


def test_a_problem_stays_at_its_own_field(dashboard):
    dashboard.enter("Step size h", "5")
    dashboard.shows("Not applied")
    dashboard.enter("Seed", "2")
    step = dashboard.step
    dashboard.click("Step")  # which is taken only once the edit has been judged
    dashboard.until(lambda: dashboard.step > step)
    expect(dashboard.box("Step size h")).to_have_attribute("aria-invalid", "true")
    expect(dashboard.box("Seed")).to_have_attribute("aria-invalid", "false")
    dashboard.click("Undo")
    dashboard.enter("Mean", "1, 2")
    dashboard.shows("the dimensions differ")
    dashboard.click("2")
    expect(dashboard.box("Mean")).to_have_attribute("aria-invalid", "false")
    dashboard.choose("Dimensions", "2")
    dashboard.shows("Histogram − density")


def test_a_slider_redraws_the_density(dashboard):
    dashboard.pause()
    dashboard.page.get_by_role("slider", name="Mean").press("ArrowRight")
    expect(dashboard.box("Mean")).to_have_value("0.1")
    dashboard.shows("exact 4.88")


@pytest.mark.slow
def test_bad_input_is_explained_at_its_field_and_loses_nothing(dashboard):
    problem = dashboard.page.locator(".field-problem").locator("visible=true")
    for label, bad, words, good in [
        ("Amplitude α", "-1", "negative", "0.5"),
        ("Amplitude α", "nan", "finite", "0.5"),
        ("Mean", "1, 2", "same dimension", "0"),
        ("Standard deviation", "<img src=x onerror=alert(1)>", "<img", "2"),
        ("Step size h", "3", "Lower h to", "0.1"),
        ("Rate scale", "100", "rate scale to 20", "1"),
        ("Particles M", "1e9", "live limit", "100,000"),
        ("End time T", "soon", "must be a number", "100"),
    ]:
        dashboard.enter(label, bad)
        expect(problem).to_contain_text(words, ignore_case=True)
        expect(dashboard.box(label)).to_have_attribute("aria-invalid", "true")
        expect(dashboard.box(label)).to_have_value(bad)
        assert dashboard.page.locator("img[src=x]").count() == 0
        dashboard.wait_for_frames(2)
        dashboard.shows("exact 4.875")
        dashboard.enter(label, good)
        expect(problem).to_have_count(0)


@pytest.mark.parametrize(
    ("preset", "component", "label", "original", "cases"),
    [
        (
            "Example 2",
            "3",
            "Potential U",
            "0.25*(x^4 - 4*x^2)",
            {"x^3": "no finite integral", "__import__('os')": "not Python"},
        ),
        (
            "Example 3",
            "1",
            "Covariance matrix",
            "2, 0.1; 0.1, 0.5",
            {"1, 0.5; 0.2, 1": "not symmetric", "1, 2; 2, 1": "indefinite"},
        ),
    ],
)
def test_undo_brings_back_the_last_good_scenario(
    dashboard, preset, component, label, original, cases
):
    dashboard.choose("Preset", preset)
    dashboard.click(component)
    for bad, words in cases.items():
        dashboard.enter(label, bad)
        expect(dashboard.page.locator(".field-problem").locator("visible=true")).to_contain_text(
            words
        )
    dashboard.click("Undo")
    expect(dashboard.box(label)).to_have_value(original)
    dashboard.does_not_show("Not applied")


@pytest.mark.slow
def test_a_study_fills_in_can_be_cancelled_and_marks_noise(newcomer):
    newcomer.open_tab("Convergence")
    newcomer.enter("Step sizes", "0.4, 0.001")
    newcomer.enter("Particles for each", "5e5")
    newcomer.click("Run study")
    first = run(load("example1", h=0.4, M=500_000))
    newcomer.shows(plus_minus(first.estimate, first.mc_error))
    newcomer.click("Cancel")
    newcomer.shows("Cancelled")
    assert newcomer.page.locator("table tr").count() == 2
    newcomer.enter("Step sizes", "0.4, 0.2")
    newcomer.enter("Particles for each", "1000")
    newcomer.click("Run study")
    newcomer.shows("error and TVD lost in noise")
    newcomer.enter("Step sizes", "0.4, 7")
    newcomer.click("Run study")
    newcomer.shows("Step sizes: one step size won't do")
