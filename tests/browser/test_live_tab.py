import re
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from dashboard import PATIENCE, Dashboard, free_port, panel_serve, serving
from mixsde_core import load, run
from mixsde_core.digits import plus_minus


def assert_plots_fit_and_hold_data(dashboard, count):
    def is_good(plot):
        box = plot["box"]
        fits = box["bottom"] <= 768 and box["right"] <= 1366
        legible = box["width"] > 200 and box["height"] > 120
        return fits and legible and all(plot["labels"]) and max(plot["rows"]) > 0

    dashboard.wait_for_frames(6)
    dashboard.until(dashboard.plots, lambda plots: len(plots) == count and all(map(is_good, plots)))


def last_step(dashboard):
    """Of a paused run. Frames come in order, so none is on its way once this edit shows."""
    dashboard.enter("End time T", "1000")
    dashboard.shows("of 1000")
    return dashboard.step


def test_it_opens_playing_and_every_preset_fits_a_small_screen(newcomer):
    newcomer.release()
    newcomer.shows("exact 4.875")
    assert_plots_fit_and_hold_data(newcomer, 6)
    newcomer.choose("Preset", "Example 2")
    newcomer.shows("exact 6.98")
    assert_plots_fit_and_hold_data(newcomer, 6)
    newcomer.choose("Preset", "Example 3")
    newcomer.shows("Histogram − density")
    assert_plots_fit_and_hold_data(newcomer, 7)


def test_pause_step_reset_and_play(dashboard):
    with dashboard.playing():
        dashboard.wait_for_frames(2)
        dashboard.pause()
        step, frame = last_step(dashboard), dashboard.last_frame
        dashboard.page.wait_for_timeout(500)  # time for a run that had not stopped to show it
        assert (dashboard.step, dashboard.last_frame) == (step, frame)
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
    dashboard.runs_until("step 1,000 · finished")
    dashboard.shows(plus_minus(result.estimate, result.mc_error))
    dashboard.choose("Speed", "1×")
    dashboard.click("Replay")
    dashboard.does_not_show("finished")


def test_rates_and_h_act_on_the_running_cloud_but_a_seed_restarts_it(dashboard):
    dashboard.wait_for_frames(3)
    dashboard.pause()
    step = last_step(dashboard)
    assert step > 0
    dashboard.choose("Rate rule", "Gibbs")
    dashboard.enter("Step size h", "0.05")
    dashboard.shows(f"step {step:,} · h = 0.05")
    dashboard.enter("Seed", "2")
    dashboard.shows("step 0 ·")


def test_a_warnings_button_applies_its_remedy(dashboard):
    dashboard.choose("Preset", "Example 2")
    dashboard.enter("Step size h", "0.4")
    dashboard.shows("too large for component 3")
    dashboard.runs_until("left the ball of radius 100")
    assert_plots_fit_and_hold_data(dashboard, 6)
    dashboard.click("Set h to 0.1")
    expect(dashboard.box("Step size h")).to_have_value("0.1")
    dashboard.does_not_show("too large for component 3")
    dashboard.does_not_show("left the ball")


@pytest.mark.slow
def test_a_short_run_says_not_mixed_and_can_be_carried_on(dashboard):
    # From the start: a run shortened midway is judged over another lag, and may offer another T.
    dashboard.pause()
    dashboard.choose("Speed", "Fastest")
    dashboard.enter("End time T", "25")
    dashboard.shows("of 25")
    dashboard.click("Reset")
    dashboard.shows("step 0 ·")
    dashboard.click("Play")
    dashboard.runs_until("has not forgotten its start")
    dashboard.click("Set T to 100")
    dashboard.runs_until("t = 100.0 of 100")
    dashboard.does_not_show("has not forgotten its start")


@pytest.mark.slow
def test_any_pair_of_coordinates_can_be_viewed(dashboard):
    dashboard.choose("Dimensions", "4")
    dashboard.shows("on x₁, x₂")
    dashboard.enter("Mean", "0, 0, 0, 40")
    dashboard.choose("Across", "x₄")
    cloud = dashboard.until(lambda: dashboard.plots()[0], lambda plot: plot["labels"][0] == "x₄")
    expect(dashboard.page.get_by_role("combobox", name="Up")).to_have_text("x₂")
    assert cloud["labels"] == ["x₄", "x₂"]
    assert cloud["xRange"][1] > 40


@pytest.mark.slow
def test_visitors_do_not_share_state(dashboard, browser, server):
    other = Dashboard(browser, server.url, held=True)
    other.choose("Preset", "Example 2")
    other.shows("exact 6.98")
    dashboard.wait_for_frames(3)
    dashboard.shows("exact 4.875")
    other.page.close()
    assert other.errors == []


def processor_ticks(process):
    return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]))


def rests_for_a_second(process):
    before = processor_ticks(process)
    time.sleep(1)
    return processor_ticks(process) - before < 3


@pytest.fixture(scope="module")
def patient_server(tmp_path_factory):
    """It keeps a closed page for a day, so it is not Bokeh's clean-up that stops the work."""
    port, log = free_port(), tmp_path_factory.mktemp("patient") / "log"
    command = [*panel_serve(port), "--unused-session-lifetime", "86400000"]
    with serving(command, port, log) as process:
        process.url = f"http://127.0.0.1:{port}/app"
        yield process
    assert "Traceback" not in log.read_text()


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="reads CPU time from /proc")
@pytest.mark.parametrize("tab", ["Live", "Convergence"])
def test_a_closed_tab_stops_its_work(browser, patient_server, tab):
    visitor = Dashboard(browser, patient_server.url, held=True)
    visitor.enter("End time T", "1e5" if tab == "Live" else "101")
    visitor.choose("Speed", "Fastest")
    visitor.open_tab(tab)
    if tab == "Convergence":
        visitor.stop_study()
        visitor.enter("Particles for each", "1e9")
        visitor.click("Run study")
        visitor.shows(re.compile("(min|h) left"))
    visitor.release()
    busy = processor_ticks(patient_server) + 100
    visitor.until(lambda: processor_ticks(patient_server) > busy)
    visitor.page.close()
    assert any(rests_for_a_second(patient_server) for _ in range(PATIENCE // 1000))
    assert visitor.errors == []
