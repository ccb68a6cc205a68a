"""The kernel and its NumPy twin, path by path on the same random numbers."""

import numpy as np
import pytest

import twin
from helpers import program_and_chunk
from mixsde_core import Formula, Gaussian, Scenario, load
from mixsde_core.engine.simulation import DOUBLE, SINGLE
from mixsde_core.rates import RULES

pytestmark = pytest.mark.usefixtures("unthinned")  # test_thinning.py shows that it is one chain
TWINS = {
    "example1": [twin.gaussian(0.5, 0, 4), twin.gaussian(0.4, 3, 0.25)],
    "example2": [twin.gaussian(0.8, 3.5, 1), twin.gaussian(1, -3, 0.36), twin.double_well],
    "example3": [
        twin.gaussian(0.7, [1, 1], [[2, 0.1], [0.1, 0.5]]),
        twin.gaussian(0.5, [-2, -1], [[1, -0.1], [-0.1, 1]]),
    ],
}


def share_of_paths_alike(scenario, components, precision=SINGLE, twin_scenario=None, steps=40):
    """Rounding can flip a switch whose draw is on its threshold, so a rare path may part."""
    program, chunk = program_and_chunk(scenario.replace(M=4096), precision)
    x, regimes = twin.simulate(twin_scenario or scenario, components, chunk, steps)
    started_in = chunk.state[-2].copy()
    chunk.advance(program, steps)
    assert (chunk.state[-2] != started_in).mean() > 0.01, "too few switches to test them"
    near = np.isclose(chunk.state[: len(x)], x, atol=2e-3, equal_nan=True).all(axis=0)
    return (near & (chunk.state[-2] == regimes)).mean()


@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous"])
@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "transport"])
@pytest.mark.parametrize("name", TWINS)
def test_every_example_rule_and_scheme(name, rule, scheme):
    beta = [0.8, 1.5, 0.6][: len(TWINS[name])] if rule == "scaled" else None
    scenario = load(name, rule=rule, beta=beta, scheme=scheme, scale=1.5)
    assert share_of_paths_alike(scenario, TWINS[name]) > 0.999


@pytest.mark.parametrize("precision", [SINGLE, DOUBLE])
@pytest.mark.parametrize("noise", ["gaussian", "rademacher"])
@pytest.mark.parametrize("name", TWINS)
def test_both_noises_in_both_precisions(name, noise, precision):
    assert share_of_paths_alike(load(name, noise=noise), TWINS[name], precision) > 0.999


@pytest.mark.parametrize("change", [{"scheme": "euler-simultaneous"}, {"scale": 1.1}])
def test_the_comparison_notices_a_slightly_different_chain(change):
    scenario = load("example1")
    other = scenario.replace(**change)
    assert share_of_paths_alike(scenario, TWINS["example1"], twin_scenario=other) < 0.99


def test_the_same_paths_are_rejected():
    scenario = load("example2", reject_radius=5.5)
    assert share_of_paths_alike(scenario, TWINS["example2"]) > 0.999
    unrejected = scenario.replace(reject_radius=100)
    assert share_of_paths_alike(scenario, TWINS["example2"], twin_scenario=unrejected) < 0.99


def test_many_correlated_components_and_a_formula_in_six_dimensions():
    generator = np.random.default_rng(3)
    components, twins = [], []
    for alpha in (0.3, 1, 2, 0.7):
        mean, root = generator.normal(0, 0.5, 6), generator.normal(0, 0.4, (6, 6))
        cov = root @ root.T + 0.5 * np.eye(6)
        components.append(Gaussian(mean, cov=cov, alpha=alpha))
        twins.append(twin.gaussian(alpha, mean, cov))
    components.append(Formula("+".join(f"2log(cosh(x{i}))" for i in range(1, 7)), alpha=1.0))
    twins.append(lambda x: (-2 * np.log(np.cosh(x)).sum(axis=0), 2 * np.tanh(x)))
    assert share_of_paths_alike(Scenario(components, rule="barker"), twins) > 0.999


@pytest.mark.parametrize("scheme", ["tamed", "splitting", "mala"])
@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("example1", "metropolis"),
        ("example2", "density"),
        ("example2", "gibbs"),
        ("example3", "barker"),
    ],
)
def test_the_further_schemes(name, rule, scheme):
    scenario = load(name, rule=rule, scheme=scheme, scale=3)
    assert share_of_paths_alike(scenario, TWINS[name], steps=5) > 0.999
