"""Frequency tables, and other rows that have weights."""

import json

import numpy as np
import pandas as pd
import pytest

from mixsde_app.cli import main
from mixsde_core import ScenarioError, fit

SIZES = np.arange(20.5, 32)
COUNTS = np.array([2, 16, 45, 58, 30, 11, 14, 39, 66, 41, 13, 3])
TABLE = pd.DataFrame({"size": SIZES, "count": COUNTS})
RAW = np.repeat(SIZES, COUNTS)
MEAN = pytest.approx(RAW.mean(), abs=1e-3)


def mean_of(found):
    (mean,) = sum(c.weight * np.array(c.mean) for c in found.scenario.components)
    return mean


def notes_of(found):
    return " ".join(found.notes)


@pytest.mark.parametrize("weights", ["count", " COUNT ", 2])
def test_counts_give_what_the_repeated_rows_give(weights):
    found, raw = fit(TABLE, weights=weights), fit(RAW)
    assert found.scenario.components == raw.scenario.components
    assert found.bic == pytest.approx(raw.bic) and min(found.bic, key=found.bic.get) == 2
    assert mean_of(found) == MEAN and found.notes == ()
    assert found.data.tolist() == raw.data.tolist()
    assert found.to_dict()["rows_used"] == 12


def test_weights_may_be_an_array_a_mask_or_a_series_in_another_order():
    for weights in (COUNTS, list(COUNTS), TABLE["count"][::-1]):
        assert mean_of(fit(TABLE[["size"]], 2, weights=weights)) == MEAN
    assert mean_of(fit(SIZES, 1, weights=SIZES < 25)) == pytest.approx(22.5)


@pytest.mark.parametrize("total", [1, 100])
def test_proportions_give_the_same_fit_and_say_what_bic_assumes(total):
    found = fit(SIZES, weights=total * COUNTS / COUNTS.sum())
    assert len(found.scenario.components) == 2 and mean_of(found) == MEAN
    assert "169 observations, as if the rarest row was seen once" in notes_of(found)
    assert found.data.mean() == pytest.approx(RAW.mean(), abs=0.01)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e4])
def test_survey_weights_count_for_their_effective_size(scale):
    generator = np.random.default_rng(0)
    points, weights = generator.normal(size=300), generator.uniform(1, 3, 300) * scale
    found = fit(points, weights=weights.round() if scale > 1 else weights)
    assert len(found.scenario.components) == 1
    assert mean_of(found) == pytest.approx(np.average(points, weights=weights), abs=1e-3)
    assert f"{weights.sum() ** 2 / (weights**2).sum():.0f} observations" in notes_of(found)


def test_huge_counts_do_not_buy_a_component_for_every_bin():
    values = np.arange(-5, 6)
    found = fit(values, weights=np.round(1e7 * np.exp(-(values**2) / 3)))
    assert len(found.scenario.components) == 1 and len(found.data) <= 100_000


def test_a_heavy_row_survives_the_drawing_of_rows(monkeypatch):
    monkeypatch.setattr("mixsde_core.fitting.gaussians._MOST_NUMBERS", 1)
    points = np.r_[np.random.default_rng(0).normal(size=20_000), 10]
    found = fit(points, 1, weights=np.r_[np.ones(20_000), 20_000])
    assert mean_of(found) == pytest.approx(5, abs=4 * 0.5 / 2500**0.5)


def test_zero_weights_count_for_nothing_and_missing_ones_are_dropped_aloud():
    sizes = np.r_[SIZES, 900]
    zero, missing = (fit(sizes, 2, weights=np.r_[COUNTS, last]) for last in (0, np.nan))
    assert (mean_of(zero), zero.dropped, zero.notes) == (MEAN, 0, ())
    assert (mean_of(missing), missing.dropped) == (MEAN, 1) and "line 13" in notes_of(missing)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weights": np.r_[COUNTS[:-1], -3]}, "line 12 has -3"),
        ({"weights": 0 * COUNTS}, "all zero"),
        ({"weights": COUNTS[1:]}, "11 entries. Give 12"),
        ({"weights": np.ones((12, 2))}, "one number for each row"),
        ({"weights": 0.5}, "one number for each row"),
        ({"weights": "cuont"}, "Did you mean 'count'"),
        ({"weights": "count", "columns": ["size", "count"]}, "also among the columns"),
    ],
)
def test_bad_weights_are_refused(options, words):
    with pytest.raises(ScenarioError, match=f"^weights: .*{words}"):
        fit(TABLE, 1, **options)


@pytest.mark.parametrize(
    "data",
    [
        TABLE,
        TABLE[["count", "size"]],
        TABLE.assign(percent=(COUNTS / 3.38).round(1), cumulative=COUNTS.cumsum()),
        TABLE.assign(size=[f"{s - 0.5:g}-{s + 0.5:g}" for s in SIZES]),
        pd.DataFrame({"from": SIZES - 0.5, "to": SIZES + 0.5, "Frequency": COUNTS}),
        pd.Series(RAW).value_counts(),
        pd.Series(RAW, name="size").value_counts(normalize=True).sort_index().to_frame(),
        pd.cut(pd.Series(RAW), np.arange(18, 35)).value_counts(),
        pd.DataFrame({"size": RAW}).groupby("size").size(),
    ],
)
def test_a_frequency_table_is_recognised(data):
    found = fit(data, 2)
    assert mean_of(found) == MEAN and "as a frequency table" in notes_of(found)


def test_a_table_of_pairs_is_recognised():
    pairs = pd.DataFrame(np.random.default_rng(0).normal(0, 2, (500, 2)).round(), columns=[*"ab"])
    assert fit(pairs.value_counts(), 1).scenario.components == fit(pairs, 1).scenario.components


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (TABLE, ["size"]),
        (TABLE.rename(columns={"count": "fish"}), None),
        (TABLE.rename(columns={"size": "day"}), None),
        (TABLE.to_numpy(), None),
    ],
)
def test_a_doubtful_one_is_asked_about(data, columns):
    assert "choose it as the weights" in notes_of(fit(data, 1, columns=columns))


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (TABLE, ["size", "count"]),
        (TABLE[["count"]], None),
        (TABLE["count"], None),
        (TABLE.rename(columns={"size": "sample"}), None),
        (pd.DataFrame({"year": np.arange(2000, 2012), "storms": COUNTS}), None),
        (pd.DataFrame({"height": np.arange(60, 72), "weight": 120 + COUNTS}), None),
        (pd.DataFrame({"size": SIZES // 3, "count": COUNTS}), None),
        (pd.DataFrame({"gain": np.sin(SIZES), "frequency": np.exp(SIZES / 9)}), None),
        ("penguins", None),
    ],
)
def test_other_tables_are_not(data, columns):
    assert "weights" not in notes_of(fit(data, 1, columns=columns))


def test_measurements_that_resemble_the_weights_are_kept():
    generator = np.random.default_rng(0)
    points = np.column_stack([np.sort(generator.random(3000)), generator.normal(100, 0.5, 3000)])
    assert fit(points, 1, weights=np.ones(3000)).scenario.dimension == 2
    assert fit(SIZES, 1, weights=SIZES).scenario.dimension == 1


def test_uneven_ranges_are_spread_over_their_widths():
    bins = pd.DataFrame({"age": ["0-9", "10-19", "20-39", "40-79"], "people": [100, 100, 200, 400]})
    found = fit(bins, 1, weights="people")
    assert mean_of(found) == pytest.approx(39.5)
    assert found.scenario.components[0].sd[0] == pytest.approx(80 / 12**0.5, rel=1e-3)
    with pytest.raises(ScenarioError, match=r"'40\+' in line 4, a range with only one end"):
        fit(bins.replace("40-79", "40+"), weights="people")


def test_the_command_takes_a_column_of_weights(tmp_path, capsys):
    rows = "".join(f"{s - 0.5:g} - {s + 0.5:g},{n}\n" for s, n in zip(SIZES, COUNTS, strict=True))
    (path := tmp_path / "fish.csv").write_text(f"size,fish\n{rows}Total,338\n")
    assert main(["fit", str(path), "--weights", "fish", "--components", "1", "--json"]) == 0
    (component,) = json.loads(capsys.readouterr().out)["scenario"]["component"]
    assert component["mean"] == MEAN
    assert main(["fit", str(path), "--weights", "fosh"]) == 2
    assert "--weights: 'fosh'" in capsys.readouterr().err
