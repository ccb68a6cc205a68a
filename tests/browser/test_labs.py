import zipfile

import pytest
from playwright.sync_api import expect


def test_the_chains_law_is_drawn_over_the_histogram(dashboard):
    assert dashboard.player("player.reel.moment.law") is None
    dashboard.page.get_by_role("checkbox", name="Noise-free curve").click()
    dashboard.runs_until("dashed: noise-free")
    assert dashboard.player("player.reel.moment.law[0].y.length") > 50
    dashboard.choose("Noise", "±1")
    dashboard.runs_until("the noise-free curve needs Gaussian noise")
    dashboard.page.get_by_role("checkbox", name="Noise-free curve").click()
    dashboard.does_not_show("needs Gaussian noise")


@pytest.mark.slow
def test_the_three_errors_and_several_schemes(newcomer):
    newcomer.enter("Step size h", "0.2")
    newcomer.shows("h = 0.2")
    newcomer.open_tab("Convergence")
    newcomer.enter("Particles for each", "2000")
    newcomer.click("Splitting")
    newcomer.click("Run study")
    newcomer.shows("Finished in")
    expect(newcomer.page.locator("td:visible", has_text="Splitting")).to_have_count(5)
    for view, label in [
        ("Computing time", "Processor seconds"),
        ("Start: time T", "End time T"),
        ("Noise: particles M", "Particles M"),
    ]:
        newcomer.click(view)
        newcomer.wait_for_axis(label)
        newcomer.shows("Finished in")
        newcomer.until(
            lambda: [(p["labels"][0], len(p["rows"]) > 2) for p in newcomer.plots()],
            ([(label, True)] * 2).__eq__,
        )


@pytest.mark.slow
def test_the_plan_button_applies_its_plan(dashboard):
    dashboard.enter("Error to stay within", "soon")
    dashboard.click("Plan h, M, T")
    dashboard.shows("tolerance: must be a number")
    dashboard.enter("Error to stay within", "0.05")
    dashboard.click("Plan h, M, T")
    dashboard.shows("takes about")
    expect(dashboard.box("Particles M")).to_have_value("27,000")
    dashboard.runs_until("% accepted")


@pytest.mark.slow
def test_the_papers_tables_and_figures(dashboard):
    dashboard.open_tab("The paper")
    expect(dashboard.page.locator("tr:visible")).to_have_count(20)
    dashboard.shows("M. V. Tretyakov, “Sampling from mixture")
    dashboard.click("Reproduce")
    dashboard.shows("Finished in")
    assert dashboard.page.locator("td:visible", has_text="agrees").count() >= 16
    dashboard.choose("Figure", "Example 3: histogram")
    expect(dashboard.page.locator("img[alt^='Example 3: histogram']")).to_be_visible()
    with dashboard.page.expect_download() as download:
        dashboard.click("Save all")
    assert len(zipfile.ZipFile(download.value.path()).namelist()) == 14


@pytest.mark.slow
def test_a_study_that_ends_out_of_sight_is_drawn_on_return(newcomer):
    newcomer.choose("Preset", "SDE: predators")
    newcomer.holds(lambda scenario: scenario.regimes)
    newcomer.open_tab("Convergence")
    newcomer.enter("Particles for each", "200,000")
    newcomer.click("Run study")
    newcomer.open_tab("One step")
    expect(newcomer.page.get_by_text("Finished in")).to_be_attached()
    newcomer.open_tab("Convergence")
    newcomer.shows("the run at the least h stands in")
    newcomer.page.wait_for_function(
        """() => [...Bokeh.index.all_views()].some((view) => view.model.below
          && view.el.checkVisibility() && /least h/.test(view.model.left[0].axis_label)
          && view.model.renderers.length > 1)""",
        polling=100,
    )
    assert len(newcomer.plots()) == 1
