import csv
import html
import json
import warnings
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PIL import Image

import mixsde_core as mixsde
from mixsde_core import ScenarioError, load, run, sample, save
from mixsde_core.estimators.live import LiveRun
from mixsde_core.io.writing import atomic_file
from mixsde_core.plotting.chart import figure_of
from mixsde_core.plotting.clouds import history_chart

NASTY = '=1+1 <img src=x onerror="alert(1)"> $\\bad{$'
SMALL = load("example1", M=3000, T=5, title=NASTY, labels=[NASTY], observable="-x^2")
STUDIES = {
    "run": lambda: run(SMALL),
    "plane": lambda: run(load("example3", M=3000, T=5, title=NASTY, labels=[NASTY, "y"])),
    "converge": lambda: mixsde.converge(SMALL, [0.2, 0.1]),
    "law": lambda: mixsde.law(SMALL),
    "laws": lambda: mixsde.laws(SMALL, [1, 2]),
    "average": lambda: mixsde.time_average(SMALL, chains=3, length=40),
    "richardson": lambda: mixsde.richardson(SMALL),
    "general": lambda: run(load("predator-prey", M=3000, T=1, title=NASTY)),
    "pdes": lambda: mixsde.kolmogorov(load("bull-and-bear", title=NASTY)),
    "rates": lambda: mixsde.mixing(SMALL),
    "tune": lambda: mixsde.tune(SMALL, 0.2, rules=["gibbs"]),
}


@pytest.fixture(scope="module", params=STUDIES)
def found(request):
    return STUDIES[request.param]()


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_tables_hold_the_same_numbers_and_keep_text_as_text(found, tmp_path):
    for kind in ("csv", "npz", "json"):
        save(found, tmp_path / f"table.{kind}")
        assert load(tmp_path / f"table.{kind}").title == NASTY
    rows, arrays = rows_of(tmp_path / "table.csv"), np.load(tmp_path / "table.npz")
    key = "estimate" if "estimate" in arrays else "gap"
    assert [float(row[key]) for row in rows] == arrays[key].tolist()
    assert (rows[0]["title"], rows[0]["version"]) == ("'" + NASTY, mixsde.__version__)
    assert not any(row["observable"].startswith("-") for row in rows)
    assert json.loads((tmp_path / "table.json").read_text())["version"] == arrays["version"]


def test_a_report_stands_alone_and_keeps_text_as_text(found, tmp_path):
    save(found, path := tmp_path / "report.html")
    text = path.read_text(encoding="utf-8")
    assert html.escape(NASTY) in text and "<img src=x" not in text and "<script" not in text
    assert "http" not in text.replace("http-equiv", "").split("base64,")[0]
    assert load(path).title == NASTY


def test_the_script_prints_the_same_numbers(found, tmp_path, capsys):
    save(found, path := tmp_path / "again.py")
    exec(path.read_text(encoding="utf-8"), {})  # noqa: S102 (running it is the test)
    printed = capsys.readouterr().out
    last = found[-1] if isinstance(found, tuple) else getattr(found, "rows", [found])[-1]
    number = getattr(last, "estimate", None) or getattr(last, "gap", None) or last.after.time
    assert repr(number)[:11] in printed


@pytest.mark.parametrize(
    "name", ["run", "plane", "converge", "law", "general", "pdes", "rates", "tune"]
)
def test_figures_are_drawn_for_print_and_carry_their_scenario(name, tmp_path):
    result = STUDIES[name]()
    for kind in ("png", "svg"):
        save(result, tmp_path / f"figure.{kind}")
        assert load(tmp_path / f"figure.{kind}").title == NASTY
    picture = Image.open(tmp_path / "figure.png")
    assert picture.width >= 1500 and np.asarray(picture.convert("L")).std() > 10
    assert ET.parse(tmp_path / "figure.svg").getroot().tag.endswith("svg")


def test_a_notebook_shows_a_table_and_a_picture():
    result = run(SMALL)
    table = result._repr_html_()
    assert f"<td>Estimate</td><td>{result.estimate:.6g}</td>" in table
    assert html.escape(NASTY) in table and "<img" not in table and "has not forgotten" in table
    assert mixsde.plot(result)._repr_png_().startswith(b"\x89PNG")


def test_samples_are_the_particles_that_the_result_counts(tmp_path):
    scenario = load("example2", M=20_000, T=20, h=0.4, reject_radius=None)
    found = sample(scenario)
    assert len(found.x) == 20_000 - found.result.rejected < 20_000
    assert (found.x**2).mean() == pytest.approx(run(scenario).estimate, rel=1e-12)
    assert np.bincount(found.regimes)[1:] / len(found.x) == pytest.approx(found.result.occupancy)
    for kind in ("csv", "npz"):
        save(found, tmp_path / f"samples.{kind}")
        assert load(tmp_path / f"samples.{kind}") == scenario
    table = np.genfromtxt(tmp_path / "samples.csv", delimiter=",", names=True)
    arrays = np.load(tmp_path / "samples.npz")
    assert table.dtype.names == ("x1", "regime")
    assert (table["x1"].astype(np.float32) == found.x[:, 0]).all() and (
        arrays["x"] == found.x
    ).all()
    assert (table["regime"] == found.regimes).all() and (arrays["regime"] == found.regimes).all()


def test_arviz_opens_the_very_chains_that_were_averaged(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import arviz
    average = mixsde.time_average(load("example3"), chains=4, length=150, burn_in=10)
    save(average, tmp_path / "chains.nc")
    for data in (arviz.from_netcdf(tmp_path / "chains.nc"), average.to_arviz()):
        assert data.posterior["x"].shape == (4, 1400, 2)
        assert float(data.posterior["observable"].mean()) == pytest.approx(
            average.estimate, rel=1e-5
        )
        assert float(arviz.ess(data)["observable"]) > 5


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_file(path, "path") as file:
        file.write(b"half of the new")
        raise KeyboardInterrupt
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "words"), [("a.docx", "Use .csv"), ("no/a.csv", "can't write")])
def test_a_bad_path_is_refused(name, words, tmp_path):
    with pytest.raises(ScenarioError, match=words):
        save(run(SMALL), tmp_path / name)


@pytest.mark.parametrize("name", ["example1", "example3", "predator-prey", "thermostat"])
def test_a_clip_moves_and_carries_its_scenario(name, tmp_path):
    scenario = mixsde.load(name, M=500, T=0.4, h=0.05, title="$a^$")
    mixsde.save(mixsde.run(scenario), path := tmp_path / "clip.gif")
    with Image.open(path) as clip:
        assert (clip.size, clip.n_frames) == ((1280, 720), 9)
    assert mixsde.load(path) == scenario


def test_figures_name_the_regimes_and_have_no_panel_for_an_unknown_density():
    live = LiveRun(load("predator-prey", M=200, T=1))
    live.advance(10)
    figure = figure_of(history_chart(live.frame()))
    assert [axes.get_ylabel() for axes in figure.axes] == [
        "Share of particles",
        "Mean of predators",
    ]
    assert [text.get_text() for text in figure.legends[0].texts] == ["1: good", "2: lean"]
