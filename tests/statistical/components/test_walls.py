"""Components between walls, against SciPy's distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from helpers import SIGMAS, agrees, codes, shares_agree, slow
from mixsde_core import (
    Beta,
    Exponential,
    Formula,
    Gamma,
    Gaussian,
    Laplace,
    LogNormal,
    Scenario,
    ScenarioError,
    Uniform,
    from_scipy,
    law,
    mixing,
    plan,
    run,
    sample,
    tune,
)
from mixsde_core.problems.scenario import problem_of

M = 8000
RARELY = 1e-4  # a right sample fails Kolmogorov's test this often


def fits(points, distribution):
    return stats.kstest(points, distribution.cdf).pvalue > RARELY


@pytest.mark.parametrize(
    ("make", "right", "wrong"),
    [
        (lambda: Gamma(2, 1.5), stats.gamma(2, scale=1.5), stats.gamma(2, scale=1.7)),
        (lambda: Gamma(0.3, 1e-9), stats.gamma(0.3, scale=1e-9), stats.gamma(0.36, scale=1e-9)),
        (lambda: Exponential(3), stats.expon(scale=3), stats.expon(scale=3.5)),
        (lambda: LogNormal(10, 1), stats.lognorm(1, scale=math.exp(10)), stats.lognorm(1, 0, 26e3)),
        (lambda: Beta(2, 5), stats.beta(2, 5), stats.beta(2, 5.7)),
        (lambda: Beta(0.5, 0.5), stats.beta(0.5, 0.5), stats.beta(0.7, 0.7)),
        (lambda: Uniform(lower=-1, upper=3), stats.uniform(-1, 4), stats.uniform(-0.8, 3.8)),
        (lambda: Gaussian(0, 1, lower=0.5, upper=2), stats.truncnorm(0.5, 2), stats.norm(1, 0.4)),
        (lambda: Gaussian(0, 1, lower=8), stats.truncnorm(8, 99), stats.truncnorm(8.01, 99)),
        (lambda: Laplace(0, upper=0), stats.weibull_max(1), stats.weibull_max(1.2)),
        (lambda: Formula("x^2 - log(x)", lower=0), stats.weibull_min(2), stats.weibull_min(2.4)),
    ],
)
def test_mala_samples_each_kind_and_quadrature_has_its_mean(make, right, wrong):
    drawn = sample(Scenario([make()], auto=True, M=M, observable="x"))
    assert fits(drawn.x[:, 0], right) and not fits(drawn.x[:, 0], wrong)
    assert drawn.result.exact == pytest.approx(right.mean(), rel=1e-6)
    (edges,), shares = drawn.result.histogram.edges, drawn.result.histogram.probabilities[0]
    np.testing.assert_allclose(shares, np.diff(right.cdf(edges)), atol=1e-5)
    assert codes(drawn.result) == []


def overlapping():
    return [Gamma(2, weight=0.3), Gaussian(0, 1, weight=0.5), Beta(0.5, 2, weight=0.2)]


def disjoint():
    return [Uniform(lower=0, upper=1, weight=0.2), Exponential(lower=3, weight=0.8)]


@pytest.mark.parametrize(
    ("make", "rule", "mean"),
    [(overlapping, "gibbs", 0.64), (overlapping, "transport", 0.64), (disjoint, "transport", 3.3)],
)
def test_supports_may_differ_or_be_disjoint(make, rule, mean):
    drawn = sample(Scenario(make(), rule=rule, auto=True, M=M, observable="x"))
    result, weights = drawn.result, [one.weight for one in make()]
    assert result.exact == pytest.approx(mean) and agrees(result, mean) and codes(result) == []
    assert shares_agree(result.occupancy, weights, M)
    assert not shares_agree(result.occupancy, weights[::-1], M)
    assert drawn.x[drawn.regimes == 1].min() > 0


def test_disjoint_supports_without_transport_warn_and_the_remedy_works():
    scenario = Scenario(disjoint(), scheme="mala", M=M, T=40, observable="x")
    (warning,) = (result := run(scenario)).warnings
    assert warning.code == "not_mixed" and not agrees(result, 3.3)
    assert agrees(run(scenario.replace(**warning.remedy)), 3.3)


@pytest.mark.parametrize(
    ("make", "settings"),
    [
        (overlapping, {"scheme": "mala", "rule": "gibbs"}),
        (overlapping, {"scheme": "euler", "rule": "metropolis"}),
        (overlapping, {"scheme": "splitting", "rule": "transport", "precondition": True}),
        (lambda: [Gamma(2)], {"scheme": "tamed", "start": 0.1}),
        slow(lambda: [Gamma([2, 3]), Gaussian([1, 1], 1)], {"rule": "metropolis"}),
    ],
)
def test_the_law_is_what_a_run_gives_before_it_has_settled(make, settings):
    scenario = Scenario(make(), h=0.1, T=1, M=100_000, seed=5, observable="x^2", **settings)
    found, result = law(scenario), run(scenario)
    assert agrees(result, found.estimate) and not agrees(result, found.exact)
    assert shares_agree(result.occupancy, np.clip(found.occupancy, 1e-9, 1 - 1e-9), scenario.M)
    assert found.tvd == pytest.approx(result.tvd, abs=result.tvd_floor)


def test_the_law_of_mala_settles_on_the_density_itself():
    found = law(Scenario(overlapping()[:2], scheme="mala", rule="gibbs", T=150, observable="x"))
    x = np.array([-1, 0.05, 1, 4])
    right = np.array([0.3 * stats.gamma(2).pdf(x), 0.5 * stats.norm.pdf(x)]) / 0.8
    np.testing.assert_allclose(found.density(x), right, atol=5e-4)


def test_eulers_bias_between_walls_is_of_first_order():
    errors = [law(Scenario([Gamma(2)], h=h, T=120, observable="x^2")).error for h in (0.1, 0.05)]
    assert errors[0] / errors[1] == pytest.approx(2, abs=0.15)


def test_the_gap_is_the_rate_at_which_the_law_settles():
    scenario = Scenario(overlapping()[:2], scheme="splitting", rule="gibbs", h=0.05, observable="x")
    early, late, last = (law(scenario.replace(T=T)).estimate for T in (25, 30, 150))
    found = mixing(scenario)
    assert found.gap == pytest.approx(math.log((early - last) / (late - last)) / 5, rel=0.03)
    assert mixing(Scenario(disjoint(), rule="gibbs")).gap == 0


@pytest.mark.slow
def test_tune_and_plan_know_the_walls():
    scenario = Scenario(disjoint(), scheme="mala", observable="x")
    best = tune(scenario).after.scenario
    assert best.rule == "transport"
    planned = plan(best, 0.02)
    assert abs(run(planned.scenario).estimate - 3.3) < SIGMAS * 0.02


@pytest.mark.parametrize(
    ("frozen", "kind"),
    [
        (stats.gamma(a=2, scale=3), "gamma"),
        (stats.t(5, 1, 2), "student-t"),
        (stats.truncnorm(-1, 2, loc=3, scale=2), "gaussian"),
        (stats.lognorm(0.5, scale=2), "log-normal"),
        (stats.chi2(3), "gamma"),
        (stats.skewnorm(3, 1, 2), "skew-normal"),
        (stats.beta(2, 3, loc=1, scale=4), "density"),
        (stats.weibull_min(0.7), "density"),
        (stats.gumbel_r(5, 1e-3), "density"),
        slow(stats.triang(0.3), "density"),
        slow(stats.pareto(6), "density"),
        slow(stats.vonmises(2, loc=1), "density"),
    ],
)
def test_from_scipy_takes_any_continuous_distribution(frozen, kind):
    scenario = from_scipy(frozen, M=3000)
    points = sample(scenario).x[:, 0]
    assert scenario.components[0].kind == kind and scenario.auto
    assert problem_of(scenario).exact() == pytest.approx(frozen.mean(), rel=1e-5)
    assert fits(points, frozen) and not fits(points + frozen.std() / 3, frozen)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Gaussian(0, 1, lower=2, upper=1), "support is empty"),
        (lambda: Gamma(2, upper=-1), "upper: leaves nothing"),
        (lambda: Gamma(2, start=-1), "start: is outside the support, from 0 to inf"),
        (lambda: Scenario([Beta(2, 2)], start=3), "start: is outside every support"),
        (lambda: Gamma(-1), "shape: is -1"),
        (lambda: Uniform(lower=0, upper=math.inf), "upper: must be finite"),
        (lambda: Gaussian([0, 0], 1, lower=[0, 0, 0]), "lower: has 3 numbers"),
        (lambda: Formula("log(x) + x", lower=0), "no finite integral: it rises too steeply"),
        (lambda: Formula("-x", lower=0), "no finite integral"),
        (lambda: Formula("x - log(x)"), "lower"),
        (lambda: Scenario([Gamma(0.5), Gamma(2)]), "rule: has no highest rate"),
        (lambda: Scenario(disjoint(), scheme="langevin"), "jumps at a wall"),
        (lambda: from_scipy(stats.poisson(3)), "must be a frozen continuous distribution"),
        (lambda: from_scipy(stats.gamma(-1)), "parameters that SciPy refuses"),
    ],
)
def test_bad_walls_are_refused_clearly(make, words):
    with pytest.raises(ScenarioError, match=words):
        make()


@pytest.mark.parametrize(
    ("potential", "mean_square"),
    [
        ("x^2/2 - log(x^2)", 3),
        ("x^2/18 + y^2*exp(-x)/2 + x/2", 9),
        (
            "((sqrt(x^2 + y^2) - 2)/0.4)^2/2"
            " - log(exp(-((x - 2)/0.6)^2/2) + exp(-((x + 2)/0.6)^2/2))",
            3.30350,
        ),
    ],
)
def test_a_hole_a_funnel_and_two_moons_take_a_weight_and_have_exact_values(potential, mean_square):
    shape = Formula(potential, weight=0.75)
    other = Gaussian([0] * shape.dimension, 1, weight=0.25)
    result = run(Scenario([shape, other], scheme="mala", observable="x^2", M=100, T=1))
    assert result.exact == pytest.approx(0.75 * mean_square + 0.25, abs=1e-5)
    assert result.tvd is not None and result.acceptance > 0.3
