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
        legible = box["width"] > 200 and box["height"] > 100
        return fits and legible and all(plot["labels"]) and plot["painted"] > 0

    dashboard.wait_for_frames(30)
    plots = dashboard.until(
        dashboard.live_plots, lambda plots: len(plots) == count and all(map(is_good, plots))
    )
    return plots[0]["box"]["width"] * plots[0]["box"]["height"] / (1366 * 768)


def last_step(dashboard):
    """Of a paused run. Frames come in order, so none is on its way once this edit shows."""
    dashboard.enter("End time T", "1000")
    dashboard.shows("of 1000")
    return dashboard.step


def test_it_opens_playing_and_every_preset_fits_a_small_screen(newcomer):
    newcomer.release()
    newcomer.shows("exact 4.875")
    assert assert_plots_fit_and_hold_data(newcomer, 5) > 1 / 3
    newcomer.choose("Preset", "Example 2")
    newcomer.shows("exact 6.98")
    assert assert_plots_fit_and_hold_data(newcomer, 5) > 1 / 3
    newcomer.choose("Preset", "Example 3")
    newcomer.shows("Histogram − density")
    assert assert_plots_fit_and_hold_data(newcomer, 5) > 1 / 3


def test_pause_step_reset_and_play(dashboard):
    with dashboard.playing():
        dashboard.wait_for_frames(2)
        dashboard.pause()
        step, frame = last_step(dashboard), dashboard.frames
        dashboard.page.wait_for_timeout(500)  # time for a run that had not stopped to show it
        assert (dashboard.step, dashboard.frames) == (step, frame)
        dashboard.click("Step")
        dashboard.shows(f"step {step + 1:,} ·")
        dashboard.click("Back")
        dashboard.shows(f"step {step:,} ·")
        dashboard.click("Reset")
        dashboard.shows("step 0 ·")
        dashboard.click("Play")
        dashboard.until(lambda: dashboard.step > 0)


def test_the_timeline_goes_back_to_that_moments_own_numbers_and_on_to_the_same_end(dashboard):
    dashboard.finishes()
    dashboard.page.get_by_role("slider", name="Timeline").fill("250")
    dashboard.shows(re.compile(r"· step 2\d\d ·"))
    step = dashboard.step - 1
    dashboard.page.get_by_role("button", name="Back").click()
    dashboard.shows(f"step {step} ·")
    then, end = run(load("example1", T=step / 10)), run(load("example1"))
    dashboard.shows(plus_minus(then.estimate, then.mc_error))
    dashboard.click("Play")
    dashboard.runs_until("step 1,000 · finished")
    dashboard.shows(plus_minus(end.estimate, end.mc_error))


def test_any_plot_can_be_enlarged_explains_itself_and_gives_a_readout(dashboard):
    dashboard.click("Enlarge Distance")
    widest = lambda: max(dashboard.live_plots(), key=lambda plot: plot["box"]["width"])  # noqa: E731
    dashboard.until(widest, lambda plot: plot["name"] == "distance")
    dashboard.page.get_by_role("term").filter(has_text="Distance").first.hover()
    dashboard.shows("Total variation distance")
    dashboard.click("Enlarge Particles")
    dashboard.until(widest, lambda plot: plot["name"] == "particles" and plot["canvas"] > 600)
    dashboard.page.mouse.move(*dashboard.on_stage(-5, 1.2))
    dashboard.shows(re.compile(r"^x −(5|4\.9)\d*, Regime 1$"))


def test_the_story_follows_the_run_and_negative_numbers_have_a_minus(dashboard):
    dashboard.enter("Observable to average", "-x^2")
    dashboard.shows("exact −4.875")
    dashboard.shows("have not yet reached the true masses")
    dashboard.finishes()
    dashboard.shows("now match the mixture")


def test_a_zoom_ends_with_its_scenario_and_nothing_is_clipped(dashboard):
    def plot(name):
        return next(one for one in dashboard.live_plots() if one["name"] == name)

    dashboard.page.mouse.move(*dashboard.on_stage(0, 1.4))
    dashboard.page.mouse.wheel(0, -200)
    dashboard.shows("Reset the view")
    dashboard.enter("Mean", "30")
    dashboard.enter("Amplitude α", "0.001")
    dashboard.holds(lambda scenario: scenario.components[0].alpha == 0.001)
    dashboard.until(lambda: plot("particles")["xRange"], lambda ends: ends[0] < 3 and ends[1] > 35)
    dashboard.does_not_show("Reset the view")
    dashboard.until(lambda: dashboard.player("player.stage.marginals[0].height.high") > 0.79)
    assert plot("occupancy")["yRange"][1] > 0.99


def test_paths_show_every_regime_as_lines(dashboard):
    dashboard.runs_until(re.compile(r"· step [3-9]\d"))
    paths = next(plot for plot in dashboard.live_plots() if plot["name"] == "paths")
    assert 0 < paths["painted"] < 0.2 * paths["box"]["width"] * paths["box"]["height"]
    regimes = "player.sides[0].chosen(player.reel).map((i) => player.reel.frames[0].regimes[i])"
    assert set(dashboard.player(regimes)) == {0, 1}


@pytest.mark.slow
def test_a_hidden_tab_paints_nothing_and_is_sent_nothing_more(newcomer):
    def set_hidden(hidden):
        newcomer.page.evaluate(
            """(value) => {
              Object.defineProperty(document, "hidden", { value, configurable: true })
              document.dispatchEvent(new Event("visibilitychange"))
            }""",
            hidden,
        )

    newcomer.enter("End time T", "500")
    newcomer.release()
    newcomer.shows(re.compile(r"of 500 · step [1-9]"))
    set_hidden(True)
    frames = newcomer.frames
    newcomer.page.wait_for_timeout(4000)
    assert newcomer.frames == frames and newcomer.player("player.reel.ahead") < 13
    set_hidden(False)
    newcomer.wait_for_frames(5)


def test_the_watched_run_ends_on_the_batch_result_and_replays(dashboard):
    result = run(load("example1"))
    dashboard.choose("Speed", "Fastest")
    dashboard.runs_until("step 1,000 · finished")
    dashboard.shows(plus_minus(result.estimate, result.mc_error))
    dashboard.choose("Speed", "1×")
    dashboard.click("Replay")
    dashboard.does_not_show("finished")


def test_rates_and_h_act_on_the_running_cloud_but_a_seed_restarts_it(dashboard):
    dashboard.runs_until(re.compile(r"· step [1-9]"))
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
    cloud = dashboard.until(lambda: dashboard.live_plots()[0], lambda p: p["labels"][0] == "x₄")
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
        visitor.enter("Particles for each", "1e9")
        visitor.click("Run study")
        visitor.shows(re.compile("(min|h) left"))
    visitor.release()
    busy = processor_ticks(patient_server) + 100
    visitor.until(lambda: processor_ticks(patient_server) > busy)
    visitor.page.close()
    assert any(rests_for_a_second(patient_server) for _ in range(PATIENCE // 1000))
    assert visitor.errors == []
