"""Each scheme's order, and that its limit is the right one.

The order is read from the noise-free law, and the kernel is then held to that law.
"""

import numpy as np
import pytest

from helpers import agrees, codes, shares_agree, slow
from mixsde_core import Gaussian, Scenario, ScenarioError, law, load, richardson, run
from mixsde_core.schemes import SCHEMES


def settled_error(name, scheme, h):
    return law(load(name, scheme=scheme, h=h, T=1000)).error


@pytest.mark.parametrize(("name", "measure"), [("example1", "error"), ("example2", "tvd")])
@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous", "tamed", "splitting"])
def test_the_bias_falls_at_the_schemes_order(name, measure, scheme):
    coarse, fine = (
        getattr(law(load(name, scheme=scheme, h=h, T=1000)), measure) for h in (0.025, 0.0125)
    )
    assert np.log2(coarse / fine) == pytest.approx(SCHEMES[scheme].order, abs=0.1)


@pytest.mark.parametrize("scheme", ["splitting", "mala"])
def test_the_order_before_equilibrium(scheme):
    means = [law(load("example1", scheme=scheme, h=h, T=2)).estimate for h in (0.02, 0.01, 0.005)]
    assert np.log2(np.divide(*np.diff(means))) == pytest.approx(SCHEMES[scheme].order, abs=0.2)


@pytest.mark.parametrize(
    ("h", "bias"),
    [(0.4, 1.43e-2), (0.2, 3.28e-3), (0.1, 7.50e-4), (0.05, 1.78e-4), (0.025, 4.32e-5)],
)
def test_the_known_biases_of_splitting(h, bias):
    assert settled_error("example1", "splitting", h) == pytest.approx(bias, rel=0.005)


@pytest.mark.parametrize(("scheme", "order"), [("tamed", 1), slow("splitting", 2)])
def test_the_kernels_own_bias_shrinks_by_that_order(scheme, order):
    scenario = Scenario([Gaussian(0, 1), Gaussian(1, 1)], scheme=scheme, T=24, M=4e6)
    coarse, fine = (run(scenario.replace(h=h)) for h in (0.6, 0.3))
    for result in (coarse, fine):
        assert agrees(result, law(result.scenario).estimate)
        assert not agrees(result, result.exact)
    assert round(np.log2(coarse.error / fine.error)) == order


def test_tamed_rejects_no_path_where_euler_loses_thousands():
    assert run(load("example2", h=0.4, M=300_000, scheme="tamed")).rejected == 0
    assert run(load("example2", h=0.4, M=300_000)).rejected > 1000


@pytest.mark.parametrize(
    ("name", "h"), [("example1", 2), ("example2", 0.4), ("example2", 1), ("example3", 1)]
)
def test_mala_has_no_bias_at_any_step(name, h):
    result = run(load(name, scheme="mala", h=h, T=300, M=100_000))
    assert agrees(result, result.exact)
    assert shares_agree(result.occupancy, result.masses, 100_000)
    assert codes(result) == []
    biased = run(load(name, scheme="tamed", h=min(h, 0.8), T=100, M=400_000))
    assert not agrees(biased, biased.exact)


def test_malas_acceptance_is_the_known_one_for_a_normal():
    h = 1.5
    result = run(Scenario([Gaussian(0, 1)], scheme="mala", h=h, T=3000, M=5000))
    assert result.acceptance == pytest.approx(2 / np.pi * np.arctan(8 / h**1.5), abs=1e-3)
    assert run(load("example1", M=10)).acceptance is None


def test_mala_that_accepts_nothing_says_so():
    (warning,) = run(Scenario([Gaussian(0, 1)], scheme="mala", h=1e4, T=1e6, M=1000)).warnings
    assert (warning.code, list(warning.remedy)) == ("not_mixed", ["auto", "h"])


@pytest.mark.parametrize("scale", [3, 60, 1e9])
@pytest.mark.parametrize("rule", ["density", "scaled", "barker", slow("metropolis"), "gibbs"])
def test_exact_jumps_take_any_rate(rule, scale):
    beta = [0.7, 1, 1.5] if rule == "scaled" else None
    scenario = load(
        "example2",
        scheme="splitting",
        rule=rule,
        beta=beta,
        scale=scale,
        h=0.2,
        T=2,
        M=200_000,
        start=2.2,
    )
    result = run(scenario)
    assert shares_agree(result.occupancy, law(scenario).occupancy, 200_000)
    assert not shares_agree(result.occupancy, law(scenario.replace(scale=1)).occupancy, 200_000)


def test_hopelessly_uneven_betas_are_refused_and_not_left_to_hang():
    with pytest.raises(ScenarioError, match="beta"):
        load("example2", scheme="mala", rule="scaled", beta=[1e-4, 1e-4, 1])


def test_richardson_cancels_the_leading_bias():
    result = richardson(load("example2", h=0.2, M=250_000))
    assert agrees(result, result.exact)
    assert not agrees(result.fine, result.exact)
    assert result.mc_error == pytest.approx(np.sqrt(5) * result.fine.mc_error, rel=0.02)
    assert result.fine.scenario.seed != result.coarse.scenario.seed


def test_richardson_uses_the_schemes_own_order():
    result = richardson(load("example1", scheme="splitting", M=100))
    assert result.estimate == pytest.approx((4 * result.fine.estimate - result.coarse.estimate) / 3)
