import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from helpers import SIGMAS
from mixsde_core import Formula, Gaussian, Scenario, load
from mixsde_core.components.base import potential_of
from mixsde_core.problems.scenario import mixture_of, problem_of
from mixsde_core.reference.quadrature.probabilities import bin_probabilities
from mixsde_core.reference.total_variation import noise_floor, total_variation

COV = [[2, 0.9, 0.3], [0.9, 1, 0], [0.3, 0, 0.5]]


def exact(component, observable):
    return problem_of(Scenario([component], observable=observable)).exact()


@pytest.mark.parametrize(
    ("name", "value"), [("example1", 4.875), ("example2", 6.98355), ("example3", 5.541667)]
)
def test_the_papers_exact_values(name, value):
    assert problem_of(load(name)).exact() == pytest.approx(value, abs=5e-6)


def test_alpha_is_not_the_mass():
    assert mixture_of(load("example1")).density.masses == pytest.approx([5 / 6, 1 / 6])


@pytest.mark.parametrize(
    ("potential", "integral"),
    [
        ("|x|", 2),
        ("x*sign(x)", 2),
        ("sqrt(|x|)", 4),
        ("log(1 + x^2)", math.pi),
        ("exp(x) - x", 1),
        ("(x - 1e9)^2", math.sqrt(math.pi)),
        ("(x/1e-9)^2", 1e-9 * math.sqrt(math.pi)),
        ("(x/1e9)^2", 1e9 * math.sqrt(math.pi)),
        ("x^2 - 500", math.exp(500) * math.sqrt(math.pi)),
        ("-log(exp(-(x - 100)^2) + 2exp(-(x + 100)^2))", 3 * math.sqrt(math.pi)),
        ("x^2/2 + (y - x^2)^2/2", 2 * math.pi),
        ("(1 - x)^2/20 + 5(y - x^2)^2", 2 * math.pi),
        ("2.5log(1 + (x^2 + y^2)/3)", 2 * math.pi),
        ("|x - y| + |x + 2y|", 4 / 3),
        ("x1^2 + x2^2 + x3^2 + x1*x2 + x2*x3", math.pi**1.5 * math.sqrt(2)),
        ("+".join(f"x{i}^4" for i in range(1, 13)), (2 * math.gamma(1.25)) ** 12),
    ],
)
def test_integrals_of_formulas(potential, integral):
    assert potential_of(Formula(potential)).shape.log_integral == pytest.approx(
        math.log(integral), abs=2e-6
    )


@pytest.mark.parametrize(
    ("component", "observable", "mean"),
    [
        (Gaussian(1, 2), "exp(x)", math.exp(3)),
        (Gaussian(0, 1), "x > 1.001", stats.norm.sf(1.001)),
        (Gaussian(0, 1), "|x|", math.sqrt(2 / math.pi)),
        (Gaussian([0, 0, 0], cov=COV), "x1^2 * x2^2", 2 + 2 * 0.9**2),
        (Gaussian([0, 0, 0], cov=COV), "cos(x1 + x2 + x3)", math.exp(-5.9 / 2)),
        (Gaussian([0, 0], 1), "|x| < 1", 1 - math.exp(-0.5)),
        (Gaussian([1] * 30, 2), "|x|^2", 150),
        (Gaussian([1] * 5, 2), "(x1 + x2 + x3 + x4 + x5)^2", 45),
        (Formula("x^2/2 + (y - x^2)^2/2"), "|x|^2", 5),
        (Formula("3log(1 + x^2/5)"), "x^2", 5 / 3),
        (Formula("|x1| + x2^2/2 + x3^2 + x4^2"), "x1^2 * x2^2 + 1", 3),
    ],
)
def test_means_of_observables(component, observable, mean):
    assert exact(component, observable) == pytest.approx(mean, rel=1e-4)


def test_an_observable_of_the_regime():
    assert problem_of(load("example1", observable="x * (m == 2)")).exact() == pytest.approx(3 / 6)


@pytest.mark.parametrize(
    ("component", "observable"),
    [
        (Formula("log(1 + x^2)"), "x^2"),
        (Formula("log(1 + x^2)"), "x"),
        (Gaussian(0, 1), "exp(x^2/2)"),
        (Gaussian(0, 1), "log(x)"),
        (Gaussian(0, 1), "1/x^2"),
        (Gaussian(0, 1), "1/x"),
        (Gaussian([0] * 5, 1), "|x|"),
        (Formula("(x1^2 + x2^2 + x3^2 + x4^2)^2"), "x1^2"),
    ],
)
def test_what_cannot_be_had_is_none(component, observable):
    assert exact(component, observable) is None


def test_bin_probabilities_of_a_formula_match_scipy():
    target = problem_of(load("example2")).target()
    edges = target.bins.edges[0]
    well = [
        integrate.quad(lambda x: math.exp(x**2 - x**4 / 4), a, b)[0]
        for a, b in itertools.pairwise(edges)
    ]
    mass = mixture_of(load("example2")).density.masses[2]
    np.testing.assert_allclose(target.by_regime[2], mass * np.array(well) / sum(well), atol=1e-9)


def test_bin_probabilities_of_any_pair_of_a_gaussian_match_scipy():
    target = problem_of(Scenario([Gaussian([1, 2, 3], cov=COV)])).target(axes=(1, 0))
    across, up = target.bins.edges
    law = stats.multivariate_normal([2, 1], [[1, 0.9], [0.9, 2]], seed=0)
    for i, j in [(20, 20), (12, 17), (25, 22)]:
        right = law.cdf([across[i + 1], up[j + 1]], lower_limit=[across[i], up[j]])
        assert target.probabilities[i, j] == pytest.approx(right, rel=1e-3)


@pytest.mark.parametrize("axes", [(0, 1), (2, 0), (1,)])
def test_a_gaussian_written_as_a_formula_has_the_same_bins(axes):
    gaussian = Scenario(
        [Gaussian([0, 0, 1], cov=[[4 / 3, -2 / 3, 0], [-2 / 3, 4 / 3, 0], [0, 0, 1]])]
    )
    formula = Scenario([Formula("(x1^2 + x1*x2 + x2^2 + (x3 - 1)^2)/2")])
    target = problem_of(gaussian).target(axes)
    np.testing.assert_allclose(
        bin_probabilities(mixture_of(formula).density, target.bins), target.by_regime, atol=1e-7
    )


def test_distant_narrow_components_each_get_bins_of_their_own():
    target = problem_of(Scenario([Gaussian(0, 0.01), Gaussian(1000, 5)], h=1e-5)).target()
    assert target.probabilities.max() < 0.1
    assert target.probabilities.sum() > 0.999


def test_tvd_counts_the_outside_as_one_more_bin():
    assert total_variation(np.array([0.2, 0.3]), np.array([0.5, 0.5])) == pytest.approx(0.5)


@pytest.mark.parametrize("samples", [1, 40, 100_000, 10**9])
def test_the_noise_floor_is_the_mean_tvd_of_perfect_samples(samples):
    p = problem_of(load("example1")).target().probabilities
    counts = np.random.default_rng(0).multinomial(samples, [*p, 1 - p.sum()], size=3000)
    distances = [total_variation(row[:-1] / samples, p) for row in counts]
    tolerance = SIGMAS * stats.sem(distances)
    assert abs(np.mean(distances) - noise_floor(p, samples)) < tolerance
    assert abs(np.mean(distances) - noise_floor(p, 2 * samples)) > tolerance
