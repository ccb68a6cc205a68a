"""Files that play with no server."""

import re

import pytest

from dashboard import Dashboard
from helpers import SAMPLES
from mixsde_app.cli import main
from mixsde_core import load, run, save
from mixsde_core.digits import plus_minus

NASTY = "</script></title><img src=x onerror=hacked=1>"


@pytest.fixture
def viewer(browser):
    viewer = Dashboard(browser, held=True, offline=True)
    yield viewer
    assert viewer.errors == [] and viewer.page.evaluate("window.hacked") is None
    assert all(url.startswith("file:") for url in viewer.requests)
    viewer.page.close()


@pytest.mark.slow
def test_a_recorded_run_ends_on_the_runs_numbers_and_its_text_stays_text(viewer, tmp_path):
    scenario = load("example3", M=20_000, T=20, title=NASTY, labels=["<b>a</b>", "b"])
    save(scenario, tmp_path / "mine.toml")
    path = tmp_path / "run.html"
    assert main(["record", str(tmp_path / "mine.toml"), "--out", str(path)]) == 0
    assert path.stat().st_size < 10_000_000 and load(path) == scenario
    viewer.arrive(path.as_uri())
    viewer.shows(NASTY)
    viewer.finishes()
    result = run(scenario)
    viewer.shows(plus_minus(result.estimate, result.mc_error))
    viewer.page.get_by_role("slider", name="Timeline").fill("500")
    viewer.shows(re.compile(r"t = (9\.\d|10\.0) of 20"))


@pytest.mark.slow
def test_the_page_records_its_lesson_with_every_trial(viewer, dashboard, tmp_path):
    (own := tmp_path / "mine.toml").write_text(
        (SAMPLES / "lesson1.toml").read_text().replace("The left", NASTY)
    )
    dashboard.upload(own)
    dashboard.shows("Make a prediction first")
    viewer.visit(dashboard.download("Recording: HTML", tmp_path).as_uri())
    viewer.page.get_by_role("radio", name=NASTY).click()
    viewer.click("Changed")
    viewer.shows("h = 0.2")
    viewer.finishes()
    viewer.click("Show the answer")
    viewer.shows("Not quite")
