"""Lessons, one step slowly, the projector mode and the keys."""

import re

import pytest
from PIL import Image
from playwright.sync_api import expect

from helpers import SAMPLES
from mixsde_core import load
from mixsde_core.estimators.one_step import Walk
from mixsde_core.io.document import scenario_from
from mixsde_core.io.lesson import shipped_lessons

SAMPLE = SAMPLES / "lesson1.toml"


def guess(dashboard, choice):
    dashboard.page.get_by_role("radio", name=choice).click()


@pytest.mark.slow
def test_a_lesson_waits_for_a_prediction_and_tries_it_on_the_engine(dashboard, server):
    dashboard.visit(f"{server.url}#lesson=distant-modes")
    dashboard.shows("Make a prediction first")
    dashboard.shows("step 0 ·")
    dashboard.does_not_show("Run it")
    guess(dashboard, "About 65%")
    dashboard.click("Run it")
    dashboard.runs_until("has not forgotten its start")
    dashboard.click("Carry it with the switch")
    dashboard.runs_until(re.compile(r"−3\.[56]\d\d ± 0.03"))
    expect(dashboard.page.get_by_role("combobox", name="Rate rule")).to_contain_text("Transport")
    dashboard.click("Show the answer")
    dashboard.shows("Not quite.")

    dashboard.holds(lambda scenario: scenario.rule == "transport")
    dashboard.visit(dashboard.address)
    dashboard.shows("Distant modes")
    dashboard.holds(lambda scenario: scenario.rule == "transport")
    dashboard.click("Leave the lesson")
    expect(dashboard.box("Weight")).to_have_value("0.8")
    expect(dashboard.page).not_to_have_url(re.compile("lesson="))


@pytest.mark.slow
def test_nothing_gives_the_answer_away_and_a_reload_keeps_the_place(dashboard, server):
    spoilers = ("where these rates settle", "dashed: true masses", "settle on another density")
    dashboard.page.goto(f"{server.url}#lesson=rates-depend-on-x")
    dashboard.shows("t = 0.0 of 60")
    for words in spoilers:
        dashboard.does_not_show(words)
    expect(dashboard.page.get_by_role("button", name="Play")).to_have_count(0)
    names = ["particles", "distance", "occupancy"]
    dashboard.until(lambda: [plot["name"] for plot in dashboard.live_plots()], names.__eq__)
    guess(dashboard, "Too high")
    for words in spoilers:
        dashboard.shows(words)
    dashboard.page.keyboard.press("ArrowRight")
    dashboard.shows("step 1 ·")
    dashboard.click("Switch more slowly")
    dashboard.holds(lambda scenario: scenario.scale == 0.1)
    dashboard.wait_for_frames(3)
    dashboard.shows(spoilers[2])
    dashboard.page.reload()
    dashboard.shows("Fewer particles are on their way")
    dashboard.shows(spoilers[0])
    dashboard.click("Show the answer")
    dashboard.shows("Right.")


@pytest.mark.slow
def test_plots_fill_their_places_when_a_lesson_takes_the_sidebars(dashboard):
    dashboard.page.evaluate("location.hash = 'lesson=distant-modes&present=play'")
    dashboard.shows("Make a prediction first")
    expect(dashboard.page.get_by_role("combobox", name="Preset")).not_to_be_in_viewport()
    dashboard.wait_until_still()
    dashboard.until(
        lambda: [(p["canvas"], p["box"]["width"]) for p in dashboard.live_plots()],
        lambda widths: widths and all(abs(canvas - place) < 2 for canvas, place in widths),
    )


@pytest.mark.slow
def test_every_trial_of_every_lesson_opens(newcomer):
    newcomer.enter("Mean", "-1")
    own = newcomer.holds(lambda scenario: scenario.components[0].mean == (-1,))
    newcomer.click("Start the first lesson")
    for lesson in shipped_lessons().values():
        guess(newcomer, lesson.choices[lesson.answer - 1])
        for trial in lesson.trials:
            newcomer.click(trial.label)
            expect(newcomer.page).to_have_url(re.compile(f"#tab={trial.tab}&"))
            newcomer.holds(scenario_from(trial.document).__eq__)
            if trial.tab == "convergence":
                across = {"start": "End time T", "noise": "Particles M"}[trial.study]
                newcomer.wait_for_axis(across)
        newcomer.click("Show the answer")
        newcomer.shows("Right.")
        if lesson.name != "one-density":
            newcomer.text("Next: ").click()
    newcomer.click("Leave the lesson")
    newcomer.choose("Preset", "Your own mixture")
    newcomer.holds(own.__eq__)


@pytest.mark.slow
def test_a_lecturers_own_lesson_opens_from_a_file_and_stays_text(dashboard, tmp_path):
    nasty = "<img src=x onerror=hacked=1>"
    text = re.sub("Every key of a lesson|The left|It holds 50%.", nasty, SAMPLE.read_text())
    (path := tmp_path / "mine.toml").write_text(text)
    dashboard.upload(path)
    expect(dashboard.page).to_have_url(re.compile(r"lesson=1\."))
    dashboard.visit(dashboard.address)
    guess(dashboard, nasty)
    dashboard.click("Changed")
    dashboard.holds(lambda scenario: scenario.rule == "gibbs")
    expect(dashboard.page.get_by_text(nasty)).to_have_count(3)
    assert dashboard.page.evaluate("window.hacked") is None


def test_one_step_shows_the_particles_numbers_part_by_part(dashboard):
    walk = Walk(load("example1"))
    formulas = dashboard.page.locator("annotation")
    dashboard.open_tab("One step")
    expect(formulas.filter(has_text=f"= {walk.move.drift[0]:.3g}")).to_have_count(1)
    dashboard.does_not_show("fresh Gaussian number")
    dashboard.click("Next")
    expect(formulas.filter(has_text=f"= {walk.move.noise[0]:.3g}")).to_have_count(1)
    dashboard.page.keyboard.press("ArrowRight")
    dashboard.shows("So it stays in regime 2")
    walk.step_to_switch()
    dashboard.click("Skip to a switch")
    dashboard.shows(f"Step {walk.move.number} ·")
    dashboard.shows("So it switches to regime 1")
    dashboard.page.keyboard.press("Space")
    dashboard.shows(f"Step {walk.move.number + 1} ·")
    dashboard.page.keyboard.press("r")
    dashboard.shows("Step 2 ·")


def test_the_keys_work_but_not_while_someone_types(dashboard):
    keyboard = dashboard.page.keyboard
    dashboard.click("Reset")  # which keeps the focus
    keyboard.press("Space")
    expect(dashboard.button("Play")).to_be_visible()
    edition = dashboard.player("player.edition")
    keyboard.press("r")
    dashboard.until(lambda: dashboard.player("player.edition") > edition)
    dashboard.shows("step 0 ·")
    keyboard.press("s")
    keyboard.press("ArrowRight")
    dashboard.shows("step 2 ·")
    dashboard.box("Mean").fill("")
    keyboard.type("r s")
    expect(dashboard.box("Mean")).to_have_value("r s")
    dashboard.box("Mean").fill("0")
    dashboard.click("Step")
    dashboard.shows("step 3 ·")
    expect(dashboard.button("Play")).to_be_visible()
    keyboard.press("Tab")  # on to Reset, where Space is now the button's own
    keyboard.press("Space")
    dashboard.shows("step 0 ·")


@pytest.mark.slow
def test_the_projector_has_large_type_and_the_chosen_controls_and_the_link_keeps_it(dashboard):
    plain = dashboard.live_plots()[0]
    dashboard.click("Present")
    # The dialog remembers the last choice, which on a shared page may be another test's.
    for box in dashboard.page.get_by_role("dialog").get_by_role("checkbox").all():
        box.set_checked(box.get_attribute("value") in ("play", "h", "particles", "estimate"))
    dashboard.click("Start presenting")
    expect(dashboard.page).to_have_url(re.compile("present=play,h&plots=particles,estimate&"))
    dashboard.visit(dashboard.address)
    dashboard.wait_for_frames(3)
    for role, count in (("textbox", 1), ("combobox", 0), ("tab", 0)):
        expect(dashboard.page.get_by_role(role)).to_have_count(count)
    large, _ = dashboard.until(dashboard.live_plots, lambda plots: len(plots) == 2)
    assert large["type"] > 1.3 * plain["type"] and large["box"]["bottom"] <= 768
    assert large["box"]["width"] > 1.2 * plain["box"]["width"]
    dashboard.enter("Step size h", "0.05")
    dashboard.shows("h = 0.05")
    dashboard.page.keyboard.press("Escape")
    expect(dashboard.box("Mean")).to_be_visible()
    expect(dashboard.box("Step size h")).to_have_value("0.05")
    expect(dashboard.page).not_to_have_url(re.compile("present=|plots="))


@pytest.mark.slow
def test_a_clip_is_saved_in_the_theme(newcomer, tmp_path):
    newcomer.click("Dark theme")
    newcomer.enter("Particles M", "2000")
    scenario = newcomer.holds(lambda scenario: scenario.M == 2000)
    with Image.open(path := newcomer.download("Clip: GIF", tmp_path)) as clip:
        assert clip.n_frames > 50 and max(clip.convert("RGB").getpixel((0, 0))) < 50
    assert load(path) == scenario


def test_a_pasted_link_opens_though_the_page_writes_its_address_just_then(dashboard):
    dashboard.page.evaluate(
        "location.hash = 'lesson=distant-modes'; history.replaceState(null, '', '#')"
    )
    dashboard.shows("Make a prediction first")
