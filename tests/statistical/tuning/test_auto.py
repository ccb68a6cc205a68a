"""`auto` finds settings that work in any units, and keeps whatever was given."""

import json

import numpy as np
import pytest

from helpers import agrees, codes, slow
from mixsde_app.cli import main
from mixsde_core import (
    Banana,
    DoubleWell,
    Formula,
    Gaussian,
    LogNormal,
    Regime,
    Ring,
    Scenario,
    ScenarioError,
    fit,
    run,
    save,
)
from mixsde_core.problems.scenario import chosen_by_auto

M = 20_000
NARROW = [Gaussian(0, 0.05), Gaussian(0.2, 0.05)]
RIGHT = 0.0225


def is_sound(scenario):
    result = run(scenario)
    off = result.exact + 4 * result.mc_error
    return agrees(result, result.exact) and not agrees(result, off) and codes(result) == []


@pytest.mark.parametrize(
    "make",
    [
        lambda: NARROW,
        lambda: [Gaussian(5e-9, 1e-9), Gaussian(3e-8, 2e-10)],
        lambda: [LogNormal(10, 0.6, weight=0.9), LogNormal(12, 0.3, weight=0.1)],
        lambda: [Gaussian(10 * i, 3.0**-i, weight=0.5**i) for i in range(10)],
        lambda: [Gaussian(np.full(20, c), np.geomspace(0.01, 100, 20)) for c in (0, 50)],
        slow(lambda: [kind([9 * i, 0]) for i, kind in enumerate((Banana, Ring, DoubleWell))]),
    ],
)
def test_it_works_where_the_defaults_do_not(make):
    assert is_sound(Scenario(make(), auto=True, M=M, observable="x1^2"))
    assert codes(run(Scenario(make(), M=1000, observable="x1^2", rule="gibbs")))


@pytest.mark.parametrize(
    "given",
    [
        {"h": 0.001},
        {"h": 0.1},  # the default, but given
        {"T": 1},
        {"scheme": "euler"},
        {"scheme": "splitting", "scale": 3},
        {"rule": "metropolis"},
        {"beta": (1, 2)},
        {"noise": "rademacher"},
        {"precondition": False},
        {"start": (30,)},
    ],
)
def test_it_keeps_what_was_given_and_fits_the_rest_to_it(given):
    scenario = Scenario(NARROW, auto=True, M=M, **given)
    assert {key: getattr(scenario, key) for key in given} == given
    assert not given.keys() & chosen_by_auto(scenario).keys()
    assert is_sound(scenario)


def test_the_choice_does_not_depend_on_the_seed_or_the_units():
    first = chosen_by_auto(Scenario(NARROW, auto=True))
    other = [Gaussian(0, 5e7), Gaussian(2e8, 5e7)]
    assert chosen_by_auto(Scenario(other, auto=True, seed=7, M=5)) == first
    assert list(first) == ["rule", "scale", "scheme", "precondition", "h", "T"]


def test_replace_keeps_the_choice_until_the_question_changes():
    scenario = Scenario([Formula("x^2/s^2")], parameters={"s": 1}, precondition=False, auto=True)
    assert scenario.replace(h=scenario.h / 2).T == scenario.T
    assert scenario.replace(parameters={"s": 0.01}).h == pytest.approx(scenario.h * 1e-4)
    assert scenario.replace(h=0.01).replace(parameters={"s": 2}).h == 0.01


def test_it_is_the_first_remedy_and_the_defaults_are_as_released():
    scenario = Scenario(NARROW, M=M)
    assert (scenario.h, scenario.T, scenario.scheme, scenario.rule) == (
        0.1,
        100,
        "euler",
        "density",
    )
    for warning in run(scenario).warnings:
        assert next(iter(warning.remedy)) == "auto" and "Turn on auto" in warning.message
        assert is_sound(scenario.replace(**warning.remedy))
    assert agrees(run(scenario.replace(auto=True)), RIGHT)
    everything = Scenario(NARROW, M=100, h=0.1, T=100, scheme="euler", rule="density")
    assert [("auto" in one.remedy) for one in run(everything).warnings] == [False, False]


def test_where_nothing_helps_the_run_is_short_and_says_so():
    wells = Formula("-log(0.3*exp(-(x + 6)^2/2) + 0.7*exp(-(x - 6)^2/2))")
    result = run(Scenario([wells], auto=True, M=500))
    assert codes(result) == ["not_mixed"] and result.steps <= 5000


def test_an_sde_gets_a_step_that_suits_its_pace():
    regimes = [Regime("-300*x", "1"), Regime("-100*x", "2")]
    settings = {"regimes": regimes, "matrix": [[0, 50], [50, 0]], "T": 0.1, "M": M}
    assert is_sound(Scenario(**settings, auto=True))
    with pytest.raises(ScenarioError, match="h: "):
        Scenario(**settings)


def test_the_command_says_what_it_chose(tmp_path, capsys):
    (path := tmp_path / "narrow.toml").write_text("[[component]]\nmean = 0\nsd = 0.05\n")
    main(["run", str(path), "--M", "1000"])
    assert "Try: --auto, or --h" in capsys.readouterr().out
    main(["run", str(path), "--M", "1000", "--auto", "--T", "1", "--json"])
    printed = capsys.readouterr()
    chosen = json.loads(printed.out)["auto"]
    assert "T" not in chosen and f"--h {chosen['h']}" in printed.err


def test_a_fitted_mixture_uses_it_and_its_file_keeps_the_choice(tmp_path):
    incomes = np.random.default_rng(0).normal([3e4, 9e4], [4e3, 1e4], (300, 2)).ravel()
    scenario = fit(incomes, 2).scenario.replace(M=M)
    assert scenario.auto and is_sound(scenario)
    save(scenario, tmp_path / "fitted.toml")
    assert f"h = {scenario.h}" in (tmp_path / "fitted.toml").read_text()
