"""A matrix that holds no rates runs as typed, but warns, and its remedy gives what was meant."""

import json
import re

import numpy as np
import pytest

from helpers import codes, numbers_of
from mixsde_app.cli import main
from mixsde_app.dashboard.notices import Notice
from mixsde_app.dashboard.state import Explorer
from mixsde_core import Regime, Scenario, load, run, save
from mixsde_core.diagnostics import warnings_before
from mixsde_core.io.address import to_fragment
from mixsde_core.io.document import scenario_from
from mixsde_core.problems.scenario import problem_of

STEP = [[0.8, 0.2], [0.5, 0.5]]


def sde(matrix, count=None, **settings):
    regimes = [Regime(0, 1)] * (count or len(matrix))
    return Scenario(regimes=regimes, matrix=matrix, **{"h": 0.01, "T": 0.02, "M": 100} | settings)


def warnings_of(scenario):
    return warnings_before(problem_of(scenario))


@pytest.mark.parametrize(
    ("matrix", "words", "meant"),
    [
        (STEP, "rows sum to 1, as in one step's probabilities", [[0, 20], [50, 0]]),
        ([[0.8, 0.5], [0.2, 0.5]], "columns sum to 1,.* Transpose it", [[0, 20], [50, 0]]),
        ([[0.33] * 3] * 3, "rows sum to 1", 33 * (1 - np.eye(3))),
        ([[0, 0.34, 0.67], [0, 1, 0], [0, 0, 1]], "rows", [[0, 33.663, 66.337], [0] * 3, [0] * 3]),
        ([["1 - cos(x)/4", "cos(x)/4"], [0.5, 0.5]], "probabilities", [[0, 25], [50, 0]]),
        ([[-1, 2], [1, -2]], "columns sum to 0, as in a transposed generator", [[0, 1], [2, 0]]),
        ([["-x^2", 2], ["x^2", -2]], "transposed", [[0, 0], [2, 0]]),
    ],
)
def test_the_warning_names_the_cause_and_its_remedy_works(matrix, words, meant):
    (warning,) = warnings_of(scenario := sde(matrix))
    assert warning.code == "misread_matrix"
    assert re.search(words, warning.message)
    mended = scenario.replace(**warning.remedy)
    assert warnings_of(mended) == []
    rates = problem_of(mended).system.rates_at(0, np.zeros(1))
    assert rates == pytest.approx(np.array(meant), abs=1e-3)


def test_percentages_are_converted_whatever_the_scale_was():
    (warning,) = warnings_of(sde([[80, 20], [50, 50]], h=0.002, scale=2))
    assert "sum to 100, as in one step's percentages" in warning.message
    assert warning.remedy == {"matrix": [[0, 100], [250, 0]], "scale": 1}


def test_a_function_that_returns_such_a_matrix_warns_too():
    (warning,) = warnings_of(sde(lambda x: ((-1.0, 2.0), (1.0, -2.0)), count=2))
    assert "Transpose it." in warning.message and warning.remedy == {}


@pytest.mark.parametrize(
    ("matrix", "settings"),
    [
        ([[0, 1], [1, 0]], {}),
        ([[0, 0.5, 0.5], [0.3, 0, 0.7], [1, 0, 0]], {}),
        ([[-1, 1], [2, -2]], {}),
        ([[-1, 1], [1, -1]], {}),
        ([[-0.3, 0.1, 0.2], [0.2, -0.3, 0.1], [0.1, 0.2, -0.3]], {}),
        ([[-1, 1], [1.01, -1.01]], {}),
        ([["-x^2", "x^2"], [2, -2]], {}),
        ([[2, 2], [2, 2]], {}),
        ([[1, 0], [0, 1]], {}),
        ([[1]], {}),
        ([[None, 1], [2, "-"]], {}),
        (STEP, {"scale": 100}),
    ],
)
def test_sound_matrices_do_not_warn_and_lose_their_diagonal(matrix, settings):
    scenario = sde(matrix, **settings)
    assert warnings_of(scenario) == []
    assert not any(row[i] for i, row in enumerate(scenario.matrix))


def test_it_runs_as_with_zeros_on_the_diagonal_even_from_their_checkpoint(tmp_path):
    plain = run(sde([[0, 0.2], [0.5, 0]]), checkpoint=tmp_path / "kept")
    for result in (run(sde(STEP)), run(sde(STEP), checkpoint=tmp_path / "kept")):
        assert codes(result) == ["misread_matrix"]
        assert numbers_of(result) | {"warnings": []} == numbers_of(plain)


def test_the_warning_outlasts_a_change_a_file_and_a_link(tmp_path):
    save(scenario := sde(STEP), path := tmp_path / "step.toml")
    link = f"http://localhost/#{to_fragment(scenario)}"
    for copy in (scenario.replace(seed=2), load(path), load(link)):
        assert [warning.code for warning in warnings_of(copy)] == ["misread_matrix"]


@pytest.mark.parametrize("command", ["run", "law", "kolmogorov"])
def test_the_commands_show_it(command, tmp_path, capsys):
    save(sde(STEP), path := tmp_path / "step.toml")
    assert main([command, str(path)]) == 0
    assert "under [rates]: matrix = [[0.0, 20.0], [50.0, 0.0]]" in capsys.readouterr().out
    assert main([command, str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"][0]["code"] == "misread_matrix"


def test_the_pages_button_converts_it():
    explorer, notice = Explorer(), Notice("warning")
    explorer.open_scenario(sde(STEP))
    notice.warn(explorer, warnings_of(scenario_from(explorer.draft.document)))
    notice.layout[1].clicks += 1
    assert scenario_from(explorer.draft.document).matrix == ((0, 20), (50, 0))
