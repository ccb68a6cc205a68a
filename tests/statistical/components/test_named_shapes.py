import numpy as np
import pytest
from scipy import integrate, stats

from helpers import SIGMAS, agrees, codes
from mixsde_core import (
    Banana,
    DoubleWell,
    Gaussian,
    Laplace,
    Logistic,
    Ring,
    Scenario,
    ScenarioError,
    SkewNormal,
    StudentT,
    run,
    sample,
)
from mixsde_core.components import KINDS
from mixsde_core.problems.scenario import mixture_of

FAMILIES = [
    (StudentT(1, 2, 6, weight=1), stats.t(6, 1, 2)),
    (Laplace(1, 2, weight=1), stats.laplace(1, 2)),
    (Logistic(1, 2, weight=1), stats.logistic(1, 2)),
    (SkewNormal(1, 2, -5, weight=1), stats.skewnorm(-5, 1, 2)),
]
KIND = {"ids": lambda value: getattr(value, "kind", "")}
SETTLED = {"scheme": "mala", "precondition": True, "h": 0.2, "T": 200, "M": 20_000}


@pytest.mark.parametrize(("component", "theirs"), FAMILIES, **KIND)
def test_densities_are_scipys_far_into_the_tails(component, theirs):
    x = np.linspace(-80, 80, 321)
    (ours,) = mixture_of(Scenario([component])).density.log_densities_at(x[None])
    np.testing.assert_allclose(ours, theirs.logpdf(x), rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(("component", "theirs"), FAMILIES, **KIND)
def test_samples_follow_scipys_distribution_and_not_a_normal(component, theirs):
    found = sample(Scenario([component], **SETTLED))
    assert found.result.exact == pytest.approx(theirs.moment(2), rel=1e-6)
    assert stats.kstest(found.x[:, 0], theirs.cdf).pvalue > 1e-4
    assert stats.kstest(found.x[:, 0], stats.norm(theirs.mean(), theirs.std()).cdf).pvalue < 1e-4


def test_a_t_takes_a_weight_in_any_dimension():
    centre, points = np.arange(8.0), np.random.default_rng(0).normal(size=(8, 5))
    (ours,) = mixture_of(Scenario([StudentT(centre, 2, 4, weight=1)])).density.log_densities_at(
        points
    )
    np.testing.assert_allclose(ours, stats.multivariate_t(centre, 4, 4).logpdf(points.T))


def mean_under(weight, function, low):
    return (
        integrate.quad(lambda z: weight(z) * function(z), low, 9)[0]
        / integrate.quad(weight, low, 9)[0]
    )


@pytest.mark.parametrize(
    ("component", "observable", "expected"),
    [
        (
            DoubleWell(1, 2, 1.5),
            "(x - 1)^2",
            4 * mean_under(lambda z: np.exp(-1.5 * (z * z - 1) ** 2), np.square, -9),
        ),
        (Banana([0, 1], [1, 2], 0.4), "(y - 1)^2", 4 * (1 + 2 * 0.4**2)),
        (
            Ring([0, 0], 2, 0.3),
            "|x|^2",
            4 * mean_under(lambda r: r * np.exp(-((r - 1) ** 2) / 0.18), np.square, 0),
        ),
    ],
    **KIND,
)
def test_landscapes_have_the_moments_of_their_definitions(component, observable, expected):
    result = run(Scenario([component], observable=observable, **SETTLED | {"h": 0.1}))
    assert result.exact == pytest.approx(expected, rel=1e-5)
    assert (agrees(result, expected), codes(result)) == (True, [])
    assert not agrees(result, expected + 2.5 * SIGMAS * result.mc_error / 2)


def test_shapes_mix_with_gaussians_by_their_weights():
    mixture = [Gaussian(0, 1, weight=1), Laplace(2, 0.5, weight=3)]
    result = run(Scenario(mixture, rule="gibbs", **SETTLED))
    assert result.occupancy[1] == pytest.approx(0.75, abs=SIGMAS * (0.75 * 0.25 / 20_000) ** 0.5)


def test_only_the_gaussian_and_the_skew_normal_claim_the_papers_assumptions():
    covered = {name for name, kind in KINDS.items() if not kind.caveat}
    assert covered == {"gaussian", "skew-normal", "formula"}


@pytest.mark.parametrize(
    ("make", "field"),
    [
        (lambda: Ring(0), "centre"),
        (lambda: StudentT(0, df=0), "df"),
        (lambda: Laplace([0, 0], [1, 1, 1]), "width"),
        (lambda: Logistic(0, -1), "width"),
        (lambda: Laplace(1e12, 1), "centre"),
        (lambda: SkewNormal(0, 1, "a lot"), "skew"),
    ],
)
def test_bad_values_name_their_field(make, field):
    with pytest.raises(ScenarioError) as caught:
        make()
    assert caught.value.field == field
