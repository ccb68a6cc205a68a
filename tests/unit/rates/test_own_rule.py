import pytest

from helpers import agrees, codes, shares_agree, slow
from mixsde_core import ScenarioError, law, load, mixing, plan, run


def with_formula(text, name="example1", **settings):
    return load(name, rule="formula", formula=text, **settings)


@pytest.mark.parametrize("scheme", ["euler", slow("splitting")])
@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("rho_to", "density"),
        ("min(1, rho_to/rho_from)", "metropolis"),
        ("rho_to/(rho_from + rho_to)", "barker"),
    ],
)
def test_a_built_in_rule_written_out_is_the_same_chain(text, rule, scheme):
    own = with_formula(text, "example2", scheme=scheme, T=5, M=50_000)
    built_in = law(own.replace(rule=rule, formula=None))
    assert law(own).estimate == pytest.approx(built_in.estimate, abs=1e-5)
    assert agrees(run(own), built_in.estimate)
    assert not agrees(run(own), law(own.replace(scale=0.1)).estimate)


@pytest.mark.parametrize(
    "text", ["rho_to * (1 + sin(x)^2)", "sqrt(rho_to/rho_from)", "rho_to^2 * rho_from"]
)
def test_a_balanced_rule_raises_no_warning_and_keeps_the_target(text):
    result = run(with_formula(text, scheme="mala", h=0.5, scale=10, T=300, M=20_000))
    assert codes(result) == []
    assert agrees(result, 4.875)


@pytest.mark.parametrize(
    "text", ["1", "rho_from", "rho_to^1.01", "rho_to + 0.001", "rho_to + (x > 4)"]
)
def test_an_unbalanced_rule_still_runs_and_says_so(text):
    scenario = with_formula(text, M=1000)
    (warning,) = run(scenario).warnings
    assert warning.code == "unbalanced_rates"
    assert codes(run(scenario.replace(**warning.remedy))) == []


def test_the_wrong_density_that_a_constant_settles_on():
    scenario = with_formula("0.5")
    found, result = mixing(scenario), run(scenario)
    assert found.settled.occupancy == pytest.approx((0.5, 0.5))
    assert shares_agree(result.occupancy, found.settled.occupancy, scenario.M)
    assert agrees(result, found.settled.estimate)
    assert not agrees(result, result.exact)
    assert result.tvd == pytest.approx(found.settled.tvd, abs=result.tvd_floor)
    assert (found.basis, codes(found)) == ("simulation", ["unbalanced_rates"])
    with pytest.raises(ScenarioError, match="not balanced"):
        plan(scenario, 0.1)


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        ({"formula": "x"}, "formula", "negative or undefined"),
        ({"formula": "log(x)"}, "formula", "negative or undefined"),
        ({"formula": "rho_too"}, "formula", "Did you mean 'rho_to'"),
        ({"formula": "y"}, "formula", "1-D"),
        ({"formula": 3}, "formula", "must be a formula"),
        ({"formula": None}, "formula", "give both"),
        ({"formula": "1", "rule": "gibbs"}, "formula", "give both"),
        ({"formula": "20"}, "h", "h·q reaches 4"),
        ({"formula": "sqrt(rho_to/rho_from)"}, "h", "splitting"),
        ({"formula": "1e9", "scheme": "mala"}, "scale", "switches"),
        ({"formula": "1", "precondition": "yes"}, "precondition", "true or false"),
    ],
)
def test_bad_rules(settings, field, words):
    with pytest.raises(ScenarioError, match=words) as caught:
        load("example2").replace(**{"rule": "formula"} | settings)
    assert caught.value.field == field
