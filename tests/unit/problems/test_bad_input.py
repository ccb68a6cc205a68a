"""Every kind of bad input names its field and a remedy, from a file as from Python."""

import math

import pytest

from mixsde_core import Gaussian, Scenario, ScenarioError, load, run
from mixsde_core.io.document import scenario_from
from mixsde_core.rates.rates import Rates

GOOD = {"mean": 0, "sd": 1, "weight": 1}
PLANE = {"mean": [0, 0], "weight": 1}


def refusal(document):
    with pytest.raises(ScenarioError) as caught:
        scenario_from(document)
    return caught.value


def formula(text):
    return {"kind": "formula", "potential": text, "weight": 1}


@pytest.mark.parametrize(
    ("second", "field", "words"),
    [
        (GOOD | {"weight": -1}, "weight", "negative"),
        (GOOD | {"weight": math.nan}, "weight", "finite"),
        (GOOD | {"weight": math.inf}, "weight", "finite"),
        (GOOD | {"weight": 10**400}, "weight", "too large"),
        (GOOD | {"weight": "1"}, "weight", "must be a number"),
        (GOOD | {"weight": True}, "weight", "must be a number"),
        (GOOD | {"alpha": 1}, "weight", "together with alpha"),
        ({"mean": 0, "sd": 1, "alpha": -2}, "alpha", "negative"),
        ({"mean": 0, "sd": 1, "alpha": 1}, "alpha", "mixed with weight"),
        ({"mean": 0, "sd": 1}, "weight", "missing"),
        ({"sd": 1, "weight": 1}, "mean", "missing"),
        ({"mean": 0, "weight": 1}, "sd", "missing"),
        (GOOD | {"mean": []}, "mean", "empty"),
        (GOOD | {"mean": [[0]]}, "mean", "must be a number"),
        (GOOD | {"mean": math.nan}, "mean", "finite"),
        (GOOD | {"mean": 1e15}, "mean", "standard deviations from the origin"),
        (GOOD | {"sd": 0}, "sd", "above zero"),
        (GOOD | {"sd": -1}, "sd", "above zero"),
        (GOOD | {"sd": [1, 2]}, "sd", "mean is 1-D"),
        (GOOD | {"cov": 1}, "cov", "together with sd"),
        (GOOD | {"start": [1, 2]}, "start", "must be 1-D"),
        (PLANE | {"sd": 1}, "mean", "component 1 is 1-D and component 2 is 2-D"),
        (PLANE | {"cov": [[1, 0.5], [0.2, 1]]}, "cov", "not symmetric"),
        (PLANE | {"cov": [[1e-20, 5e-21], [2e-21, 1e-20]]}, "cov", "not symmetric"),
        (PLANE | {"cov": [[1, 2], [2, 1]]}, "cov", "not positive definite: it is indefinite"),
        (PLANE | {"cov": [[1, 1], [1, 1]]}, "cov", "not positive definite: it is singular"),
        (PLANE | {"cov": [[-1, 0], [0, 1]]}, "cov", "not positive definite"),
        (PLANE | {"cov": [[1, 0], [0]]}, "cov", "2 by 2"),
        (PLANE | {"cov": [1, 1]}, "cov", "2 by 2"),
        (GOOD | {"wieght": 1}, "wieght", "Did you mean 'weight'"),
        (GOOD | {"kind": "gausian"}, "kind", "Did you mean 'gaussian'"),
        (GOOD | {"h": 0.1}, "h", "under [run]"),
        ({"potential": "x^2", "weight": 1}, "kind", 'kind = "formula"'),
        (formula("x^2") | {"sd": 1}, "sd", "not a key of a formula component"),
        (formula("x^2 + y^2"), "potential", "component 1 is 1-D and component 2 is 2-D"),
        (formula("x^2 + x3^2"), "potential", "x1 … x3"),
        (formula("x^2 + beta"), "potential", "unknown name 'beta'"),
        (formula("x^2 + m"), "potential", "unknown name 'm'"),
        (formula("sqr(x)"), "potential", "Did you mean 'sqrt'"),
        (formula("os.exp(x)"), "potential", "not Python"),
        (formula("x^2; import os"), "potential", "not Python"),
        (formula("lambda x: x"), "potential", "not Python"),
        (formula("(x^2"), "potential", "expected ')'"),
        (formula("0,5x^2"), "potential", "decimals with a point"),
        (formula(""), "potential", "must be a formula"),
        (formula(["x^2"]), "potential", "must be a formula"),
        (formula("x^2+" * 1000 + "1"), "potential", "Shorten"),
        (formula("(" * 500 + "x" + ")" * 500), "potential", "nested"),
        (formula("-" * 1500 + "x"), "potential", "nested"),
        (formula("x^2 + 9^9^9^9"), "potential", "infinite or undefined"),
        (formula("x^2/0"), "potential", "infinite or undefined"),
        (formula("x^1000000"), "potential", "Keep powers within"),
        *[
            (formula(f"x^2/2 + {step}"), "potential", "jumps at")
            for step in ("2(x > 1)", "sign(x - 1)/9", "y^2 + (x*y > 1)")
        ],
        (formula("x - 2log(x)"), "potential", "undefined at"),
        (formula("x^2 + log(|x|)/2"), "potential", "spike"),
        *[
            (formula(text), "potential", "no finite integral")
            for text in (
                *("1", "x", "-x^2", "x^3", "sin(x)", "exp(x)", "-exp(-x^2)", "x^2 - x^4/1e6"),
                *("log(1 + x^2)/2", "y^2", "x*y", "(x - 2y)^2", "(y - x^2)^2", "x^2*y^2"),
                *("log(1 + x^2 + y^2)", "(x1 - x2)^2 + (x2 - x3)^2", "(x1 + x2 + x3 + x4)^2"),
            )
        ],
        (formula("(x1^2 + x2^2 + x3^2 + x4^2)^2"), "weight", "alpha instead"),
    ],
)
def test_a_bad_component(second, field, words):
    error = refusal({"component": [GOOD, second]})
    assert (error.component, error.field) == (2, field)
    assert str(error).startswith(f"component 2, {field}: ")
    assert words in str(error)


@pytest.mark.parametrize(
    ("rest", "field", "words"),
    [
        ({"component": []}, "component", "[[component]]"),
        ({"component": GOOD}, "component", "[[component]]"),
        ({"component": [GOOD | {"weight": 0}] * 2}, "weight", "zero for every component"),
        ({"components": []}, "components", "Did you mean 'component'"),
        ({"format": 2, "novelty": 1}, "format", "Upgrade"),
        ({"title": 5}, "title", "must be text"),
        ({"h": 0.1}, "h", "under [run]"),
        ({"run": 3}, "[run]", "must be a table"),
        ({"run": {"sead": 1}}, "sead", "Did you mean 'seed'"),
        ({"run": {"sede": 10}}, "sede", "Did you mean 'seed'"),
        ({"rates": {"rul": "gibbs"}}, "rul", "Did you mean 'rule'"),
        ({"rates": {"rule": "gibs"}}, "rule", "Did you mean 'gibbs'"),
        ({"rates": {"rule": "scaled"}}, "beta", "missing"),
        ({"rates": {"rule": "scaled", "beta": [1]}}, "beta", "one for each component"),
        ({"rates": {"rule": "scaled", "beta": [1, 0]}}, "beta", "above zero"),
        ({"rates": {"beta": [1, 2]}}, "beta", "only"),
        ({"rates": {"scale": -1}}, "scale", "above zero"),
        ({"run": {"scheme": "rk4"}}, "scheme", "euler-simultaneous"),
        ({"run": {"noise": 1}}, "noise", "rademacher"),
        *[
            ({"run": {"scheme": name, "noise": "rademacher"}}, "noise", "must be gaussian")
            for name in ("mala", "splitting")
        ],
        ({"run": {"h": 0}}, "h", "above zero"),
        ({"run": {"h": 1e-200}}, "h", "Raise h"),
        ({"run": {"T": math.inf}}, "T", "finite"),
        *[({"run": {"M": value}}, "M", "whole number") for value in (0, -5, 2.5, 1e30)],
        ({"run": {"seed": -1}}, "seed", "whole number"),
        ({"run": {"observable": "y"}}, "observable", "in 1-D write it in x"),
        ({"run": {"start": [1, 2]}}, "start", "one number"),
        ({"run": {"start_regime": 0}}, "start_regime", "from 1 to 2"),
        (
            {"component": [GOOD, GOOD | {"weight": 0}], "run": {"start_regime": 2}},
            "start_regime",
            "zero",
        ),
        ({"run": {"start": 5, "reject_radius": 4}}, "reject_radius", "rejected at once"),
        ({"component": [formula("cosh(x)")], "run": {"start": 1e4}}, "start", "no finite gradient"),
    ],
)
def test_a_bad_setting(rest, field, words):
    error = refusal({"component": [GOOD, GOOD]} | rest)
    assert error.field == field
    assert words in str(error)


@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous"])
@pytest.mark.parametrize(
    ("name", "rates", "peak"),
    [
        ("example1", {"rule": "density"}, 0.5),
        ("example1", {"rule": "scaled", "beta": [0.5, 0.25]}, 4),
        ("example2", {"rule": "density"}, 1.1823),  # under the sum of the peaks, 2.09
        ("example2", {"rule": "barker"}, 2),
        ("example2", {"rule": "metropolis"}, 2),
        ("example2", {"rule": "gibbs"}, 1),
    ],
)
def test_h_times_q_may_reach_one_but_not_pass_it(name, rates, peak, scheme):
    allowed = load(name, scheme=scheme, scale=9.99 / peak, M=2000, T=20, **rates)
    assert run(allowed).estimate > 0
    with pytest.raises(ScenarioError, match=r"h·q reaches 1\.0.*Lower h to .* scale to") as caught:
        allowed.replace(scale=10.2 / peak)
    for remedy in caught.value.remedies:
        allowed.replace(**{"scale": 10.2 / peak} | remedy)


def test_a_peak_rate_that_the_search_missed_stops_the_run(monkeypatch):
    monkeypatch.setattr(Rates, "peak", 0.0)
    with pytest.raises(ScenarioError, match="h·q reaches"):
        run(load("example1", scale=40, M=1000))


def test_mistakes_in_python():
    for mistake, field in [
        (lambda: Scenario([]), "component"),
        (lambda: Scenario(Gaussian(0, 1)), "component"),
        (lambda: Scenario([3]), "kind"),
        (lambda: load("example1").replace(dt=0.1), "dt"),
        (lambda: load("exmaple1"), "scenario"),
        (lambda: run(load("example1"), threads=0), "threads"),
    ]:
        with pytest.raises(ScenarioError) as caught:
            mistake()
        assert caught.value.field == field
