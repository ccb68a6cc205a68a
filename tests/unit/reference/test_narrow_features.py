"""Every reference finds a window, a spike, a far tail, a small disc or a pulse, or gives up."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from helpers import codes, slow
from mixsde_core import (
    Formula,
    Gaussian,
    Laplace,
    Regime,
    Scenario,
    ScenarioError,
    kolmogorov,
    law,
    mixing,
    run,
)
from mixsde_core.problems.scenario import problem_of

NORMAL = stats.norm()
LINE = [
    ("(x > 0.7) * (x < 0.73)", NORMAL.sf(0.7) - NORMAL.sf(0.73)),
    ("abs(x + 1.3) < 1e-6", 2e-6 * NORMAL.pdf(1.3)),
    ("x + 1000(x > 0.3) - 1000(x > 0.301)", 1000 * (NORMAL.sf(0.3) - NORMAL.sf(0.301))),
    ("exp(-((x - 0.37)/1e-4)^2)", 1e-4 * math.sqrt(math.pi) * NORMAL.pdf(0.37)),
    ("max(0, 1 - 1000abs(x - 2.1))", 1e-3 * NORMAL.pdf(2.1)),
]


def exact(component, observable):
    return problem_of(Scenario([component], observable=observable)).exact()


def brownian(**keys):
    return Scenario(regimes=[Regime(keys.pop("drift", 0), keys.pop("noise", 1))], **{"T": 1} | keys)


@pytest.mark.parametrize("component", [Gaussian(0, 1), Formula("x^2/2")], ids=["normal", "formula"])
@pytest.mark.parametrize(("observable", "mean"), [*LINE, ("x > 7", NORMAL.sf(7))])
def test_quadrature_on_the_line(component, observable, mean):
    assert exact(component, observable) == pytest.approx(mean, rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("observable", "mean"),
    [
        ("(x - 0.4)^2 + (y + 0.3)^2 < 0.002^2", stats.ncx2(2, 0.25).cdf(0.002**2)),
        ("(x > 0.1)(x < 0.11)(y > -1)", (NORMAL.sf(0.1) - NORMAL.sf(0.11)) * NORMAL.sf(-1)),
        ("exp(-1e6((x - 0.4)^2 + (y + 0.3)^2))", 1e-6 * math.exp(-0.125) / 2),
        ("x - y > 0.21", NORMAL.sf(0.21 / 2**0.5)),
        ("x*exp(-x^2)*y + x*y + cos(x - y)", math.exp(-1)),
        ("x^2 - 2x + y^2 < 0", stats.ncx2(2, 1).cdf(1)),
    ],
    ids=["disc", "strip", "spike", "slanting", "smooth", "loosely bounded"],
)
def test_quadrature_in_the_plane(observable, mean):
    assert exact(Gaussian([0, 0], 1), observable) == pytest.approx(mean, rel=3e-4, abs=0)


def test_a_thin_slanting_strip_is_right_or_unknown():
    found = exact(Gaussian([0, 0], 1), "abs(x - y - 0.21) < 1e-4")
    assert found is None or found == pytest.approx(2e-4 * stats.norm(0, 2**0.5).pdf(0.21), rel=3e-4)


def test_a_narrow_well_in_a_potential_has_its_mass():
    def density(x):
        return math.exp(6 * math.exp(-(((x - 0.37) / 1e-3) ** 2)) - x * x / 2)

    parts = [(-9, 0.36), (0.36, 0.38), (0.38, 9)]
    mass, moment = (
        sum(integrate.quad(lambda x, n=n: x**n * density(x), *part)[0] for part in parts)
        for n in (0, 1)
    )
    well = Formula("x^2/2 - 6exp(-(1000x - 370)^2)")
    assert exact(well, "x") == pytest.approx(moment / mass, rel=1e-5)


def test_a_tail_beyond_the_grid_is_not_called_zero():
    result = run(Scenario([Laplace(0, 1)], observable="x > 500", M=10, T=1))
    assert result.exact is None and "tails" in result.notes[0]
    assert exact(Laplace(0, 1), "(x > 1) * (x < 0)") == 0
    assert run(Scenario([Laplace(0, 1)], M=10, T=1)).notes == ()


@pytest.mark.parametrize(("observable", "mean"), LINE)
def test_the_fokker_planck_equation(observable, mean):
    assert problem_of(brownian(observable=observable)).exact() == pytest.approx(mean, rel=1e-3)


@pytest.mark.parametrize("level", [3, 5, 7, 12, 100])
def test_its_tails_are_right_or_unknown(level):
    result = run(brownian(observable=f"x > {level}", M=10))
    if level == 3 or result.exact is not None:
        assert result.exact == pytest.approx(NORMAL.sf(level), rel=0.005, abs=0) != 0
    assert bool(result.notes) == (result.exact is None) and result.tvd is not None


@pytest.mark.parametrize(
    "drift",
    [
        "50(t >= 71)(t < 71.02)",
        slow("1e4(abs(t - 3.3) < 5e-5)"),
        "exp(-((t - 37)/0.01)^2)/0.01/sqrt(pi)",
        slow(lambda t, x: 10.0 if 71 <= t < 71.1 else 0.0),
    ],
    ids=["window", "tiny window", "smooth", "function"],
)
def test_a_short_pulse(drift):
    scenario = brownian(drift=drift, noise=0.03, T=100, observable="x")
    assert problem_of(scenario).exact() == pytest.approx(1, abs=1e-3)


def test_a_pulse_in_both_directions_of_time_and_in_a_rate():
    found = kolmogorov(brownian(drift="5(t >= 0.9)(t < 0.901)", observable="x"))
    assert (found.estimate, found.forward_estimate) == pytest.approx((0.005, 0.005), abs=1e-5)
    matrix = [[0, "100(t > 7)(t < 7.01)"], [0, 0]]
    scenario = Scenario(regimes=[Regime(0, 1)] * 2, matrix=matrix, start_regime=1, T=10, h=0.001)
    assert problem_of(scenario).masses()[0] == pytest.approx(math.exp(-1), abs=1e-3)


def test_a_rate_that_acts_in_a_narrow_place():
    """Near enough, the rate is Brownian motion's local time at 1, whose law is known."""
    matrix = [[0, "1000(abs(x - 1) < 5e-4)"], [0, 0]]
    scenario = Scenario(regimes=[Regime(0, 1)] * 2, matrix=matrix, start_regime=1, T=1, h=1e-3)
    stays = 1 - 2 * NORMAL.sf(1) + 2 * math.exp(1.5) * NORMAL.sf(2)
    assert problem_of(scenario).masses()[0] == pytest.approx(stays, abs=1e-3)


def test_an_sde_with_no_noise_is_refused_before_any_grid():
    with pytest.raises(ScenarioError, match="diffusion: is zero"):
        kolmogorov(brownian(drift="-x", noise=0, start=1), progress=pytest.fail)


def test_one_with_hardly_any_stops_refining_and_claims_no_spread():
    ticks = []
    found = kolmogorov(
        brownian(drift="-x", noise=1e-9, start=1, observable="x"), progress=ticks.append
    )
    assert (
        found.estimate == pytest.approx(math.exp(-1), abs=3 * found.grid_error) and found.sd is None
    )
    assert len(ticks) < 2560  # the steps of the finest grid alone


@pytest.mark.parametrize(("observable", "mean"), LINE)
def test_the_chains_law(observable, mean):
    found = law(Scenario([Gaussian(0, 1)], scheme="mala", h=1, observable=observable))
    assert found.estimate == pytest.approx(mean, rel=2e-3) and codes(found) == []


def test_grids_that_miss_the_observable_say_so():
    far = Scenario([Gaussian(0, 1)], scheme="mala", h=1, observable="x > 13")
    assert (law(far).estimate, codes(law(far))) == (None, ["unresolved_observable"])
    narrow = mixing(far.replace(observable="abs(x - 0.3) < 1e-5"))
    assert (narrow.asymptotic_variance, codes(narrow)) == (None, ["unresolved_observable"])
    wide = mixing(far.replace(observable="x > 0.3"))
    assert np.isfinite(wide.asymptotic_variance) and codes(wide) == []
