"""Named parameters, in every formula and through every format."""

import json
import pickle

import pytest

from helpers import SAMPLES, numbers_of
from mixsde_app.cli import main
from mixsde_core import Formula, Gaussian, Regime, Scenario, ScenarioError, load, run, save
from mixsde_core.export.python_script import to_python
from mixsde_core.io.address import to_fragment
from mixsde_core.problems.scenario import problem_of

BELL = Formula("(x - mu)^2 / (2*sigma^2)")
FROZEN = SAMPLES / "format1-parameters.toml"


def exact(scenario):
    return problem_of(scenario).exact()


def test_a_potential_an_observable_and_a_start_take_their_values():
    values = {"mu": 2, "sigma": {"value": 0.5, "min": 0.1, "max": 3}, "k": 3}
    scenario = Scenario([BELL], parameters=values, observable="k x^2", start="mu + 1")
    assert exact(scenario) == pytest.approx(3 * 4.25)
    assert problem_of(scenario).starts[0].tolist() == [3]
    moved = scenario.replace(parameters={"sigma": 1})
    assert exact(moved) == pytest.approx(3 * 5)
    assert dict(moved.parameters) == {"mu": 2, "sigma": 1, "k": 3}
    assert moved.components == scenario.components and moved != scenario
    assert exact(pickle.loads(pickle.dumps(moved))) == exact(moved)


def test_an_sde_and_a_rate_rule_run_as_with_the_numbers_written_in():
    def sde(a, s, q, **more):
        regimes = [Regime(f"-{a}*x", s), Regime("1", "1")]
        return Scenario(regimes=regimes, matrix=[[0, q], [1, 0]], T=1, M=500, **more)

    named = sde("a", "σ", "q_1", parameters={"a": 2, "sigma": 0.5, "q1": 3})
    assert run(named).estimate == run(sde("2", "0.5", "3")).estimate
    pair = [Gaussian(0, 1), Gaussian(1, 1)]
    runs = [
        run(Scenario(pair, rule="formula", formula=f"{c}*rho_to", M=500, T=5, parameters={"c": 2}))
        for c in ("c", "2", "1")
    ]
    assert runs[0].estimate == runs[1].estimate != runs[2].estimate


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        (
            {"mu": 1, "sigam": 1},
            "component 1, potential: unknown name 'sigma'. Did you mean 'sigam'",
        ),
        ({"mu": 1, "sigma": "one"}, "sigma: must be a number"),
        ({"mu": 1, "sigma": 0}, "infinite or undefined"),
        ({"mu": 1, "sigma": {"min": 0}}, "sigma: has no value"),
        ({"mu": 1, "sigma": {"value": 1, "min": 2, "max": 0}}, "Put min below max"),
        ({"mu": 1, "sigma": 1, "x": 1}, "'x' already has a meaning"),
        ({"mu": 1, "sigma": 1, "exp": 1}, "'exp' already has a meaning"),
        ({"mu": 1, "sigma": 1, "a b": 1}, "can't be a name"),
        ({"mu": 1, "μ": 1, "sigma": 1}, "spells one name in two ways"),
        ([1, 2], "parameters: must be a table"),
    ],
)
def test_bad_parameters_are_refused_by_name(parameters, words):
    with pytest.raises(ScenarioError, match=words):
        Scenario([BELL], parameters=parameters)


def test_a_parameter_may_not_hide_the_time():
    with pytest.raises(ScenarioError, match="t could mean the time or your parameter"):
        Scenario(regimes=[Regime("t", "1")], parameters={"t": 1})


def test_the_frozen_sample_opens_whole():
    scenario = load(FROZEN)
    assert exact(scenario) == pytest.approx((2 + 3 + 0.4 + 1.5 + 1.5 + 1.13315) / 6, 1e-4)
    assert scenario.auto and scenario.components[0].lower == (-8.0,)


def test_they_outlast_a_file_a_link_a_script_and_a_checkpoint(tmp_path):
    scenario = load(FROZEN, M=2000)
    result = run(scenario, checkpoint=tmp_path / "kept.npz")
    save(scenario, tmp_path / "scenario.toml")
    save(result, tmp_path / "result.json")
    for source in ("scenario.toml", "result.json", "kept.npz"):
        assert load(tmp_path / source) == scenario
    assert load(f"http://127.0.0.1/#{to_fragment(scenario)}") == scenario
    assert "max = 3" in (tmp_path / "scenario.toml").read_text()
    exec(to_python(scenario), names := {})  # noqa: S102 (running it is the test)
    assert names["scenario"] == scenario
    assert numbers_of(run(scenario, checkpoint=tmp_path / "kept.npz")) == numbers_of(result)
    with pytest.raises(ScenarioError, match="checkpoint"):
        run(scenario.replace(parameters={"mu": 0}), checkpoint=tmp_path / "kept.npz")


def test_set_changes_a_value_and_a_slip_in_its_name_is_caught(capsys):
    command = ["run", str(FROZEN), "--M", "100", "--json"]
    assert not main([*command, "--set", "mu=8", "--set", "σ = 1"])
    assert json.loads(capsys.readouterr().out)["exact"] == pytest.approx(exact(load(FROZEN)) + 1)
    for slip, words in (("muu=1", "Did you mean 'mu'"), ("mu", "NAME=VALUE"), ("h=1", "use --h")):
        assert main([*command, "--set", slip])
        assert words in capsys.readouterr().err


def test_a_functions_name_is_not_read_as_a_product_of_parameters():
    scenario = Scenario([Gaussian(0, 1)], observable="max(x - a, 0)", parameters={"a": 0})
    assert exact(scenario) == pytest.approx(0.39894, abs=1e-4)
