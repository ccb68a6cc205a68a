"""General switching SDEs, against closed forms, the PDEs and the mixture's own engine."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import mixsde_core as mixsde
from helpers import SIGMAS, agrees, codes, numbers_of, shares_agree, slow
from mixsde_core import (
    Regime,
    Scenario,
    ScenarioError,
    converge,
    kolmogorov,
    law,
    load,
    run,
    sample,
)
from mixsde_core.estimators.live import LiveRun

ORDERINGS = ["euler", "euler-simultaneous"]
GROWTH, VOLATILITY = np.array([0.25, -0.35]), np.array([0.12, 0.3])
GENERATOR = np.array([[-0.6, 0.6], [1.2, -1.2]])


def market_moment(power, T=2):
    own = power * GROWTH + power * (power - 1) / 2 * VOLATILITY**2
    return 100**power * linalg.expm(T * (GENERATOR + np.diag(own)))[0].sum()


def alone(drift, diffusion, **keys):
    return Scenario(regimes=[Regime(drift, diffusion)], **{"h": 0.01, "T": 1, "M": 20_000} | keys)


def pair(matrix, first=(1, 1), second=(0, 1), **keys):
    regimes = [Regime(*first), Regime(*second)]
    return Scenario(regimes=regimes, matrix=matrix, **{"h": 0.01, "T": 1, "M": 20_000} | keys)


def general_example1(**keys):
    regimes = [Regime("-x/8", 1, start=0), Regime("-2(x - 3)", 1, start=3)]
    matrix = [[0, "0.4exp(-2(x - 3)^2)"], ["0.5exp(-x^2/8)", 0]]
    return Scenario(regimes=regimes, matrix=matrix, observable="x^2", **keys)


def share_alike(a, b):
    return (np.isclose(a.x, b.x, atol=2e-3).all(axis=1) & (a.regimes == b.regimes)).mean()


@pytest.mark.parametrize(
    ("scheme", "expected"), [("euler", 4.91296), ("euler-simultaneous", 5.16390)]
)
def test_example_1_in_the_general_form_has_the_same_law(scheme, expected):
    ours, theirs = (
        law(general_example1(h=0.4, scheme=scheme)),
        law(load("example1", h=0.4, scheme=scheme)),
    )
    assert ours.estimate == pytest.approx(expected, abs=1e-4) == theirs.estimate
    x = np.linspace(-5, 6, 23)
    np.testing.assert_allclose(ours.density(x), theirs.density(x), atol=2e-4)


@pytest.mark.parametrize("noise", ["gaussian", "rademacher"])
@pytest.mark.parametrize("scheme", ORDERINGS)
def test_example_1_in_the_general_form_takes_the_same_paths(scheme, noise, unthinned):
    keys = {"scheme": scheme, "noise": noise, "M": 9000, "T": 10}
    mixture = sample(load("example1", **keys))
    assert share_alike(sample(general_example1(**keys)), mixture) > 0.999
    assert share_alike(sample(general_example1(**keys, scale=1.2)), mixture) < 0.99


@pytest.mark.parametrize("power", [1, 2, 3])
def test_both_pdes_give_the_markets_closed_form_within_their_own_errors(power):
    found, exact = kolmogorov(load("bull-and-bear", observable=f"x^{power}")), market_moment(power)
    assert abs(found.estimate - exact) <= found.grid_error < 1e-5 * exact
    assert abs(found.forward_estimate - exact) <= found.forward_grid_error < 1e-5 * exact
    assert found.occupancy == pytest.approx(linalg.expm(2 * GENERATOR)[0], abs=1e-6)
    later = found.u([80, 150], t=1.5)[0]
    assert later == pytest.approx(
        np.array([0.8, 1.5]) ** power * market_moment(power, 0.5), rel=1e-4
    )


def test_the_pdes_give_black_and_scholes_and_the_lognormal_density():
    found = kolmogorov(alone("0.05x", "0.2x", start=100, observable="max(x - 110, 0)"))
    upper = (math.log(100 / 110) + 0.07) / 0.2
    call = 100 * math.exp(0.05) * stats.norm.cdf(upper) - 110 * stats.norm.cdf(upper - 0.2)
    assert abs(found.estimate - call) <= found.grid_error < 1e-4
    x = np.linspace(50, 200, 16)
    for t in (0.3, 1):
        exact = stats.lognorm(0.2 * math.sqrt(t), scale=100 * math.exp(0.03 * t)).pdf(x)
        np.testing.assert_allclose(found.density(x, t)[0], exact, atol=1e-3 * exact.max())


@pytest.mark.parametrize(
    ("scenario", "exact"),
    [
        (lambda: alone(0.1, 1, observable="exp(x)"), math.exp(0.6)),
        (lambda: alone(0, 1, observable="x > 0.3"), stats.norm.sf(0.3)),
        (lambda: alone("0.1x", "0.8x", start=1, T=2, observable="log(x)"), -0.44),
        (
            lambda: alone("2(0.04 - x)", "0.3sqrt(max(x, 0))", start=0.09, observable="x"),
            0.04 + 0.05 / math.e**2,
        ),
        (lambda: alone("cos(5t)", "t"), 1 / 3 + math.sin(5) ** 2 / 25),
        (lambda: alone("1e6 - x", 1, start=1e6, observable="(x - 1e6)^2"), (1 - math.exp(-2)) / 2),
        (lambda: alone("-x", 1e-9), 1e-18 * (1 - math.exp(-2)) / 2),
    ],
    ids=["exponential", "digital", "logarithm", "square root", "in time", "far out", "tiny"],
)
def test_runs_and_their_exact_values_meet_closed_forms(scenario, exact):
    result = run(scenario().replace(h=0.002))
    assert result.exact == pytest.approx(exact, rel=1e-4, abs=0)
    assert agrees(result, exact) and not agrees(result, exact + 1.5 * SIGMAS * result.mc_error)
    assert result.tvd < 1.5 * result.tvd_floor and codes(result) == []


@pytest.mark.parametrize("noise", ["gaussian", "rademacher"])
@pytest.mark.parametrize("scheme", ORDERINGS)
def test_order_one_to_the_closed_form(scheme, noise):
    scenario = load("bull-and-bear", observable="x^2", M=1_000_000, scheme=scheme, noise=noise)
    rows, exact = converge(scenario, [0.2, 0.1, 0.05]).rows, market_moment(2)
    assert math.log2((rows[0].estimate - exact) / (rows[2].estimate - exact)) / 2 == pytest.approx(
        1, abs=SIGMAS * rows[2].mc_error / 2 / abs(rows[2].estimate - exact) / math.log(4) + 0.05
    )
    limit = mixsde.richardson(scenario.replace(h=0.1))
    assert agrees(limit, exact) and not agrees(rows[1], exact)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ORDERINGS)
def test_order_one_to_the_pde_with_rates_that_depend_on_the_state(scheme):
    scenario = load("thermostat", scheme=scheme, M=400_000, T=2)
    laws = [law(scenario.replace(h=h)) for h in (0.02, 0.01, 0.005)]
    errors = np.array([found.estimate for found in laws]) - kolmogorov(scenario).estimate
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx([1, 1], abs=0.1)
    assert abs(2 * errors[2] - errors[1]) < abs(errors[2]) / 15
    sampled, coarse = run(scenario.replace(h=0.1)), law(scenario.replace(h=0.1))
    assert agrees(sampled, coarse.estimate) and not agrees(sampled, sampled.exact)
    assert shares_agree(sampled.occupancy, coarse.occupancy, scenario.M)


def test_a_full_diffusion_matrix_with_more_noises_than_coordinates():
    root = np.array([[1, 0.5, 0], [-0.3, 0.2, 2]])
    x = sample(alone([0, "2t"], root.tolist(), h=0.1, M=100_000)).x
    error = SIGMAS * np.sqrt(2 / len(x)) * np.outer(*[np.linalg.norm(root, axis=1)] * 2)
    assert (np.abs(np.cov(x.T) - root @ root.T) < error).all()
    assert np.abs(np.cov(x.T)[0, 1]) > error[0, 1]
    # Euler reads the drift at the start of each step: the sum is 0.9, and not 1 or 1.1.
    assert x[:, 1].mean() == pytest.approx(0.9, abs=SIGMAS * x[:, 1].std() / len(x) ** 0.5)


def test_zero_rates_never_fire_and_the_diagonal_is_ignored():
    regimes = [Regime(0, 1)] * 3
    matrix = [[-5, 2, 0], [0, "anything", 0], [1, 0, 7]]
    scenario = Scenario(regimes=regimes, matrix=matrix, start_regime=1, h=0.1, T=1, observable="m")
    result = run(scenario)
    assert result.occupancy[2] == 0
    assert shares_agree(result.occupancy[:1], [0.8**10], scenario.M)
    assert result.exact == pytest.approx(2 - math.exp(-2), abs=1e-5)


@pytest.mark.parametrize("scheme", ["euler", slow("euler-simultaneous")])
def test_python_functions_take_the_paths_of_the_same_formulas(scheme):
    def drift(t, x):
        if x > 0:
            return t - x
        return t - 2 * x

    keys = {"scheme": scheme, "M": 9000}
    rates = [[0, lambda x: 1 + math.sin(x) ** 2], [2, 0]]
    functions = pair(
        rates, (drift, 1), (0, lambda x: np.exp(-x * x)), observable=lambda x, m: m * x, **keys
    )
    formulas = pair(
        [[0, "1 + sin(x)^2"], [2, 0]],
        ("t - x - x(x < 0)", 1),
        (0, "exp(-x^2)"),
        observable="m*x",
        **keys,
    )
    ours, theirs = sample(functions), sample(formulas)
    assert share_alike(ours, theirs) > 0.999
    assert ours.result.exact == pytest.approx(theirs.result.exact, rel=1e-5)
    assert ours.result.estimate == pytest.approx(
        theirs.result.estimate, abs=ours.result.mc_error / 20
    )


@pytest.mark.slow
def test_functions_in_two_dimensions_and_what_can_be_saved_of_them(tmp_path):
    functions = pair(
        lambda t, x: ((0, x[0] ** 2 / (1 + x[0] ** 2)), (t, 0)),
        (lambda x: -x, lambda x: np.array([[1, 0.0], [0.5, 1]])),
        (lambda x: (x[1], 1), lambda x: [1.0, 2.0]),
        start=[1, 0],
    )
    formulas = pair(
        [[0, "x^2/(1 + x^2)"], ["t", 0]],
        (["-x", "-y"], [[1, 0], [0.5, 1]]),
        (["y", 1], [1, 2]),
        start=[1, 0],
    )
    found = sample(functions)
    assert share_alike(found, sample(formulas)) > 0.999
    mixsde.save(found, tmp_path / "samples.npz")
    with pytest.raises(ScenarioError, match="was a Python function"):
        load(tmp_path / "samples.npz")
    with pytest.raises(ScenarioError, match="Write them as formulas"):
        mixsde.save(functions, tmp_path / "scenario.toml")


def test_a_function_sees_a_constant_that_was_changed_since():
    speed = 1.0
    drift = lambda x: speed  # noqa: E731
    assert run(alone(drift, 1, observable="x")).exact == pytest.approx(1, abs=1e-3)
    speed = 2.0
    assert run(alone(drift, 1, observable="x")).exact == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("scheme", ORDERINGS)
@pytest.mark.parametrize(
    ("rate", "field", "words"),
    [
        (
            "0.55 - x",
            "matrix",
            r"from regime 1 to regime 2 is negative \(-0.05\) at t = 0.6, x = 0.6",
        ),
        ("sqrt(0.55 - x)/100", "matrix", "undefined at t = 0.6, x = 0.6"),
        ("30(t > 0.5)", "h", "reaches 3 in regime 1 at t = 0.5, x = 0.5.* Lower h to 0.033"),
        ("30(x > 0.45)", "h", "reaches 3 in regime 1 at t = 0.5, x = 0.5.* Lower h to 0.033"),
    ],
)
def test_a_bad_rate_stops_the_run_and_names_the_place(rate, field, words, scheme):
    scenario = pair([[0, rate], [0, 0]], (1, 0), (0, 0), h=0.1, scheme=scheme, start_regime=1)
    with pytest.raises(ScenarioError, match=words) as caught:
        run(scenario)
    assert caught.value.field == field
    assert run(scenario.replace(T=0.4)).rejected == 0


def test_a_rate_that_only_touches_zero_does_not():
    assert codes(run(pair([[0, "50(1 + sin(x))"], ["1 - tanh(x)", 0]], (0, 3), M=100_000))) == []


def test_rejection_under_the_papers_rule_and_of_undefined_paths():
    result = run(alone(0, 1, h=1, reject_radius=1, observable="x^2"))
    assert shares_agree([result.rejected / 20_000], [2 * stats.norm.sf(1)], 20_000)
    assert agrees(result, 1 - 2 * stats.norm.sf(1) - 2 * stats.norm.pdf(1))
    (warning,) = run(alone("0.04 - x", "0.5sqrt(x)", start=0.04)).warnings
    assert warning.code == "rejected_paths" and "max(x, 0)" in warning.message


def test_what_cannot_be_trusted_says_so():
    stiff = run(alone("-300x", 1, start=1, T=0.2))
    assert "unstable_step" in codes(stiff)
    assert codes(run(stiff.scenario.replace(**stiff.warnings[0].remedy))) == []
    exploding = alone("x^2", 1, start=1, T=2)
    assert run(exploding).exact is None
    with pytest.raises(ScenarioError, match="leave any grid"):
        kolmogorov(exploding)


@pytest.mark.parametrize("name", ["bull-and-bear", "thermostat", "predator-prey"])
def test_a_preset_runs_with_no_warning_and_the_same_live_and_on_any_threads(name):
    live = LiveRun(scenario := load(name, M=20_000))
    while not live.ensemble.finished:
        live.advance(37)
    frame, result = live.frame(), run(scenario, threads=1)
    assert numbers_of(frame.result) == numbers_of(result) == numbers_of(run(scenario, threads=3))
    assert codes(result) == []


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pair(None), "matrix: is missing"),
        (lambda: pair([[0, 1]]), "matrix: must be 2 by 2"),
        (lambda: pair([[0, 1], [-2, 0]]), "regime 2, matrix: the rate to regime 1 is negative"),
        (lambda: pair([[0, "y"], [1, 0]]), "regime 1, matrix: .*uses y"),
        (lambda: pair([[0, 200], [1, 0]]), "h: h·q reaches 2,"),
        (lambda: pair([[0, 1], [1, 0]], second=([0, 0], 1)), "regime 2, drift: the dimensions"),
        (lambda: alone([0, 0], [[1, 0]]), "regime 1, diffusion: must have 2 rows"),
        (lambda: alone("1/x", 1), "regime 1, drift: is infinite or undefined at the start"),
        (lambda: alone("z", 1), "drift: unknown name"),
        (lambda: alone(lambda x: open(x), 1), "regime 1, drift: raised TypeError.* at x = 0"),  # noqa: PTH123, SIM115
        (lambda: alone(0, 1, scheme="mala"), "scheme: mala is for mixtures"),
        (lambda: alone(0, 1, rule="gibbs"), "rule: is for mixtures"),
        (lambda: load("example1", matrix=[[0, 1], [1, 0]]), "matrix: goes with"),
        (lambda: mixsde.tune(alone(0, 1)), "regime: gives a general SDE"),
        (lambda: mixsde.plan(alone(0, 1), 0.1), "regime: gives a general SDE"),
        (lambda: mixsde.mixing(alone(0, 1)), "regime: gives a general SDE"),
        (lambda: mixsde.time_average(alone(0, 1)), "regime: gives a general SDE"),
    ],
)
def test_bad_input_names_the_field(make, message):
    with pytest.raises(ScenarioError, match=message):
        make()
