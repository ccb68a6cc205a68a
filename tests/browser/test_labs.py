import zipfile

from playwright.sync_api import expect


def test_the_chains_law_is_drawn_over_the_histogram(dashboard):
    before = dashboard.plots()[1]["rows"]
    dashboard.page.get_by_role("checkbox", name="Noise-free curve").click()
    dashboard.shows("dashed: noise-free")
    assert before[-2] == 0 and dashboard.plots()[1]["rows"][-2] > 100
    dashboard.choose("Noise", "±1")
    dashboard.shows("the noise-free curve needs Gaussian noise")


def test_the_three_errors_and_several_schemes(dashboard):
    dashboard.enter("Step size h", "0.2")
    dashboard.shows("h = 0.2")
    dashboard.open_tab("Convergence")
    dashboard.click("Cancel")
    dashboard.enter("Particles for each", "2000")
    dashboard.click("Splitting")
    dashboard.shows("Finished in")
    expect(dashboard.page.locator("td:visible", has_text="Splitting")).to_have_count(5)
    for view, label in [
        ("Computing time", "Processor seconds"),
        ("Start: time T", "End time T"),
        ("Noise: particles M", "Particles M"),
    ]:
        dashboard.click(view)
        dashboard.wait_for_axis(label)
        dashboard.shows("Finished in")
        dashboard.page.wait_for_timeout(500)
        assert [(p["labels"][0], len(p["rows"]) > 2) for p in dashboard.plots()] == [
            (label, True)
        ] * 2


def test_the_plan_button_applies_its_plan(dashboard):
    dashboard.enter("Error to stay within", "soon")
    dashboard.click("Plan h, M, T")
    dashboard.shows("tolerance: must be a number")
    dashboard.enter("Error to stay within", "0.05")
    dashboard.click("Plan h, M, T")
    dashboard.shows("takes about")
    expect(dashboard.box("Particles M")).to_have_value("27,000")
    dashboard.shows("% accepted")


def test_the_papers_tables_and_figures(dashboard):
    dashboard.open_tab("The paper")
    expect(dashboard.page.locator("tr:visible")).to_have_count(20)
    dashboard.shows("Finished in")
    assert dashboard.page.locator("td:visible", has_text="agrees").count() >= 16
    dashboard.choose("Figure", "Example 3: histogram")
    expect(dashboard.page.locator("img[alt^='Example 3: histogram']")).to_be_visible()
    with dashboard.page.expect_download() as download:
        dashboard.click("Save all")
    assert len(zipfile.ZipFile(download.value.path()).namelist()) == 14


def test_a_study_that_ends_out_of_sight_is_drawn_on_return(dashboard):
    dashboard.choose("Preset", "SDE: predators")
    dashboard.holds(lambda scenario: scenario.regimes)
    dashboard.open_tab("Convergence")
    dashboard.click("Cancel")
    dashboard.enter("Particles for each", "200,000")
    dashboard.click("Run study")
    dashboard.open_tab("One step")
    expect(dashboard.page.get_by_text("Finished in")).to_be_attached()
    dashboard.open_tab("Convergence")
    dashboard.shows("the run at the least h stands in")
    dashboard.page.wait_for_function(
        """() => [...Bokeh.index.all_views()].some((view) => view.model.below
          && view.el.checkVisibility() && /least h/.test(view.model.left[0].axis_label)
          && view.model.renderers.length > 1)"""
    )
    assert len(dashboard.plots()) == 1
