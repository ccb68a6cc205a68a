"""Links, files and tables in; samples, figures and reports out."""

import csv
import io
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import Dashboard
from helpers import SAMPLES
from mixsde_app.wording import with_minus_signs
from mixsde_core import fit, load, run, sample, save
from mixsde_core.digits import plus_minus
from mixsde_core.io.address import to_fragment

NASTY = "=<img src=x onerror=hacked=1>$$a$$"
SAMPLE = SAMPLES / "format1.toml"


def shows_the_run_of(dashboard, scenario):
    result = run(scenario)
    dashboard.finishes()
    dashboard.shows(with_minus_signs(plus_minus(result.estimate, result.mc_error)))


@pytest.mark.slow
def test_the_address_holds_the_scenario_and_the_tab_and_a_damaged_one_says_so(dashboard, server):
    dashboard.holds(lambda scenario: scenario == load("example1"))
    dashboard.enter("End time T", "3")
    dashboard.enter("Seed", "42")
    scenario = dashboard.holds(lambda scenario: (scenario.T, scenario.seed) == (3, 42))
    dashboard.open_tab("Rates")
    expect(dashboard.page).to_have_url(re.compile("#tab=rates&"))
    dashboard.visit(link := dashboard.address)
    dashboard.shows("Spectral gap")
    expect(dashboard.box("Seed")).to_have_value("42")
    dashboard.open_tab("Live")
    shows_the_run_of(dashboard, scenario)

    dashboard.page.goto(f"{server.url}#{to_fragment(load('example3', M=10**7))}")  # no reload
    dashboard.shows("over the live limit")
    dashboard.click("Open with M = 2,000,000")
    dashboard.holds(lambda scenario: scenario == load("example3", M=2_000_000))

    dashboard.visit(link[:-5])
    dashboard.shows("The link is damaged")
    dashboard.wait_for_frames(3)
    assert dashboard.address == link[:-5]


def test_a_file_goes_up_and_comes_down_whole_and_a_bad_one_loses_nothing(dashboard, tmp_path):
    dashboard.upload(SAMPLE)
    dashboard.holds(lambda scenario: scenario == load(SAMPLE))
    assert load(dashboard.download("Scenario: TOML", tmp_path)) == load(SAMPLE)
    (bad := tmp_path / "bad.toml").write_text("[[component]]\nmean = 0\nsd = -1")
    dashboard.upload(bad)
    dashboard.shows("was not opened. component 1, sd")
    (bad := tmp_path / "huge.csv").write_bytes(bytes(21_000_000))
    dashboard.upload(bad)
    dashboard.shows("over 20 MB")
    assert load(dashboard.address) == load(SAMPLE)
    dashboard.click("Undo")
    dashboard.holds(lambda scenario: scenario == load("example1"))


@pytest.mark.slow
def test_a_table_is_fitted_shown_and_sampled(dashboard, tmp_path):
    values = np.random.default_rng(0).normal([[1000], [1900]], 90, (2, 150)).ravel()
    rows = [f"a;{value:.2f}".replace(".", ",") for value in values]
    quoted = NASTY.replace('"', '""')
    path = tmp_path / "table.csv"
    path.write_text("\r\n".join(["A title", f'kind;"{quoted}"', *rows, "b;"]), encoding="utf-16")
    dashboard.upload(path)
    dashboard.shows("2 Gaussians fitted to 300 rows")
    dashboard.shows("Dropped 1 of 301 rows")
    dashboard.until(lambda: 300 in dashboard.plots()[0]["rows"])
    expect(dashboard.page.get_by_role("combobox", name="Preset")).to_have_count(0)
    dashboard.choose("Components", "3")
    dashboard.shows("3 Gaussians fitted to 300 rows")
    dashboard.click("Sample this fit")
    scenario = dashboard.holds(lambda scenario: scenario == fit(path, 3).scenario)
    dashboard.shows("steps: the data")
    expect(dashboard.page.get_by_role("combobox", name="Preset")).to_contain_text("3 Gaussians")
    shows_the_run_of(dashboard, scenario)
    assert dashboard.live_plots()[0]["labels"][0] == NASTY
    expect(dashboard.page.locator(".notice-warning").locator("visible=true")).to_have_count(0)
    assert dashboard.page.evaluate("window.hacked") is None


@pytest.mark.slow
def test_a_frequency_table_is_recognised_or_its_weights_are_chosen(dashboard, tmp_path):
    rows = "".join(f"{10 + i},{n}\n" for i, n in enumerate([2, 9, 30, 41, 20, 8, 25, 50, 28, 7, 1]))
    (path := tmp_path / "plain.csv").write_text("length,count\n" + rows)
    dashboard.upload(path)
    dashboard.shows("Read this as a frequency table")
    (path := tmp_path / "fish.csv").write_text("length,fish\n" + rows)
    dashboard.upload(path)
    dashboard.shows("choose it as the weights")
    dashboard.choose("Components", "2")
    dashboard.choose("Weights", "fish")
    dashboard.shows("2 Gaussians fitted to 11 weighted rows")
    dashboard.click("Sample this fit")
    dashboard.holds(lambda scenario: scenario == fit(path, 2, weights="fish").scenario)


@pytest.mark.slow
def test_what_is_saved_holds_the_runs_numbers(newcomer, tmp_path):
    scenario = load("example1", M=5000, T=4, title=NASTY)
    save(scenario, tmp_path / "mine.toml")
    newcomer.upload(tmp_path / "mine.toml")
    shows_the_run_of(newcomer, scenario)
    newcomer.shows(NASTY)
    expected = sample(scenario)
    assert (np.load(newcomer.download("Samples: NPZ", tmp_path))["x"] == expected.x).all()
    with zipfile.ZipFile(path := newcomer.download("Samples: CSV, zipped", tmp_path)) as archive:
        table = np.loadtxt(io.BytesIO(archive.read("samples.csv")), delimiter=",", skiprows=1)
    assert table[:, 0] == pytest.approx(expected.x[:, 0]) and load(path) == scenario

    newcomer.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    newcomer.click("Save")
    newcomer.click("Python: Copy")
    newcomer.shows("Copied.")
    newcomer.click("Close")
    script = newcomer.page.evaluate("navigator.clipboard.readText()")
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert f"estimate {expected.result.estimate} " in printed

    newcomer.open_tab("Rates")
    newcomer.shows("Mean stay")
    newcomer.shows("seen, marked by destination")
    assert load(newcomer.download("switches happen: SVG", tmp_path)) == scenario
    with newcomer.download("Table: CSV", tmp_path).open(newline="", encoding="utf-8") as file:
        assert float(next(csv.DictReader(file))["gap"]) == pytest.approx(0.07684, rel=1e-3)
    assert newcomer.page.evaluate("window.hacked") is None

    report = newcomer.page.context.browser.new_page()
    report.goto(newcomer.download("Report: HTML", tmp_path).as_uri())
    assert report.locator("h1").inner_text() == NASTY
    assert report.locator("h2").all_inner_texts()[:2] == ["The run", "How well the rates mix"]
    assert report.evaluate("[...document.images].map((i) => i.naturalWidth > 0)") == [True, True]
    report.close()


@pytest.mark.slow
def test_a_notebook_embeds_the_explorer(browser):
    program = (
        "import sys, mixsde_app, mixsde_core\n"
        "shown = mixsde_app.explore(mixsde_core.load('example2', seed=5))\n"
        "print(shown._repr_html_(), flush=True)\n"
        "sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as kernel:
        url = re.search(r'<iframe [^>]*src="(http://127.0.0.1[^"]+)"', kernel.stdout.readline())[1]
        embedded = Dashboard(browser, url.replace("&amp;", "&"), held=True)
        embedded.shows("exact 6.98")
        expect(embedded.box("Seed")).to_have_value("5")
        embedded.page.close()
    assert (kernel.returncode, embedded.errors) == (0, [])


def test_share_gives_the_link(dashboard):
    dashboard.enter("End time T", "7")
    scenario = dashboard.holds(lambda scenario: scenario.T == 7)
    dashboard.click("Share")
    assert load(dashboard.box("Link").input_value()) == scenario
    dashboard.click("Close")
