import re
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from dashboard import Dashboard
from mixsde_core import load, run
from mixsde_core.digits import plus_minus


def assert_plots_fit_and_hold_data(dashboard, count):
    dashboard.wait_for_frames(12)
    plots = dashboard.plots()
    assert len(plots) == count
    for plot in plots:
        box = plot["box"]
        assert box["bottom"] <= 768 and box["right"] <= 1366, plot
        assert box["width"] > 200 and box["height"] > 120, plot
        assert all(plot["labels"]) and max(plot["rows"]) > 0, plot


def test_it_opens_playing_and_every_preset_fits_a_small_screen(dashboard):
    dashboard.shows("exact 4.875")
    assert_plots_fit_and_hold_data(dashboard, 6)
    dashboard.choose("Preset", "Example 2")
    dashboard.shows("exact 6.98")
    assert_plots_fit_and_hold_data(dashboard, 6)
    dashboard.choose("Preset", "Example 3")
    dashboard.shows("Histogram − density")
    assert_plots_fit_and_hold_data(dashboard, 7)


def test_pause_step_reset_and_play(dashboard):
    dashboard.pause()
    step, frames = dashboard.step, dashboard.frames
    dashboard.page.wait_for_timeout(500)
    assert (dashboard.step, dashboard.frames) == (step, frames)
    dashboard.click("Step")
    dashboard.shows(f"step {step + 1:,} ·")
    dashboard.click("Reset")
    dashboard.shows("step 0 ·")
    dashboard.click("Play")
    dashboard.wait_for_frames(5)
    assert dashboard.step > 0


def test_the_watched_run_ends_on_the_batch_result_and_replays(dashboard):
    result = run(load("example1"))
    dashboard.choose("Speed", "Fastest")
    dashboard.shows("step 1,000 · finished")
    dashboard.shows(plus_minus(result.estimate, result.mc_error))
    dashboard.choose("Speed", "1×")
    dashboard.click("Replay")
    dashboard.does_not_show("finished")


def test_rates_and_h_act_on_the_running_cloud_but_a_seed_restarts_it(dashboard):
    dashboard.pause()
    step = dashboard.step
    dashboard.choose("Rate rule", "Gibbs")
    dashboard.enter("Step size h", "0.05")
    dashboard.shows(f"step {step:,} · h = 0.05")
    dashboard.enter("Seed", "2")
    dashboard.shows("step 0 ·")


def test_a_warnings_button_applies_its_remedy(dashboard):
    dashboard.choose("Preset", "Example 2")
    dashboard.enter("Step size h", "0.4")
    dashboard.shows("too large for component 3")
    dashboard.shows("left the ball of radius 100")
    assert_plots_fit_and_hold_data(dashboard, 6)
    dashboard.click("Set h to 0.1")
    expect(dashboard.box("Step size h")).to_have_value("0.1")
    dashboard.does_not_show("too large for component 3")
    dashboard.does_not_show("left the ball")


def test_a_short_run_says_not_mixed_and_can_be_carried_on(dashboard):
    # From the start: a run shortened midway is judged over another lag, and may offer another T.
    dashboard.pause()
    dashboard.choose("Speed", "Fastest")
    dashboard.enter("End time T", "25")
    dashboard.shows("of 25")
    dashboard.click("Reset")
    dashboard.shows("step 0 ·")
    dashboard.click("Play")
    dashboard.shows("has not forgotten its start")
    dashboard.click("Set T to 100")
    dashboard.shows("t = 100.0 of 100")
    dashboard.does_not_show("has not forgotten its start")


def test_any_pair_of_coordinates_can_be_viewed(dashboard):
    dashboard.choose("Dimensions", "4")
    dashboard.shows("on x₁, x₂")
    dashboard.enter("Mean", "0, 0, 0, 40")
    dashboard.choose("Across", "x₄")
    dashboard.wait_for_frames(5)
    cloud = dashboard.plots()[0]
    expect(dashboard.page.get_by_role("combobox", name="Up")).to_have_text("x₂")
    assert cloud["labels"] == ["x₄", "x₂"]
    assert cloud["xRange"][1] > 40


def test_visitors_do_not_share_state(dashboard, browser, server):
    other = Dashboard(browser, server.url)
    other.choose("Preset", "Example 2")
    other.shows("exact 6.98")
    dashboard.wait_for_frames(3)
    dashboard.shows("exact 4.875")
    other.page.close()


def busy_share(process):
    """Of one core, over a second."""

    def ticks():
        return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]))

    before = ticks()
    time.sleep(1)
    return (ticks() - before) / 100


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="reads CPU time from /proc")
@pytest.mark.parametrize("tab", ["Live", "Convergence"])
def test_a_closed_tab_stops_its_work(dashboard, server, tab):
    dashboard.enter("End time T", "1e5" if tab == "Live" else "101")
    dashboard.choose("Speed", "Fastest")
    dashboard.open_tab(tab)
    if tab == "Convergence":
        dashboard.click("Cancel")
        dashboard.enter("Particles for each", "1e9")
        dashboard.click("Run study")
        dashboard.shows(re.compile("(min|h) left"))
    assert busy_share(server) > 0.2
    dashboard.page.close()
    assert any(busy_share(server) < 0.05 for _ in range(8))  # well before Bokeh's own clean-up
