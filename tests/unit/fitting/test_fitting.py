import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture

from helpers import agrees, codes, shares_agree
from mixsde_core import ScenarioError, fit, from_scipy, from_sklearn, run
from mixsde_core.problems.scenario import mixture_of


def clusters(unit=(1, 1), origin=(0, 0), apart=6):
    generator = np.random.default_rng(0)
    near = generator.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 700)
    far = generator.multivariate_normal([apart, 1], [[0.2, 0], [0, 2]], 300)
    return np.vstack([near, far]) * unit + origin


def log_density(scenario, points):
    mixture = mixture_of(scenario).density
    return np.logaddexp.reduce(mixture.log_densities_at(points.T))


def test_bic_finds_the_clusters_and_the_fit_is_scikit_learns():
    found = fit(points := clusters())
    theirs = GaussianMixture(2, tol=1e-6, random_state=0).fit(points)
    assert len(found.scenario.components) == 2 == min(found.bic, key=found.bic.get)
    assert found.bic[2] == pytest.approx(theirs.bic(points), abs=0.1)
    np.testing.assert_allclose(
        log_density(found.scenario, points), theirs.score_samples(points), atol=0.01
    )


@pytest.mark.parametrize(
    "points",
    [
        clusters(),
        clusters(unit=(1e-7, 1e-7)),
        clusters(unit=(1e6, 1e-3), origin=(3e9, 0)),
        clusters(apart=3000),
        clusters(unit=(100, 1), origin=(1.7e9, 0))[:, 0],
    ],
    ids=["plain", "tiny", "unlike units", "far apart", "timestamps"],
)
def test_the_scenario_works_at_the_datas_scale_with_no_warning(points):
    result = run(fit(points, 2).scenario.replace(M=20_000))
    first = points.reshape(len(points), -1)[:, 0]
    assert codes(result) == []
    assert result.exact == pytest.approx(first.mean(), abs=1e-3 * first.std())
    assert agrees(result, result.exact) and not agrees(result, result.exact + first.std() / 10)
    assert shares_agree(result.occupancy, result.masses, 20_000)
    assert result.masses == pytest.approx((0.7, 0.3), abs=0.01)


def test_rounded_values_do_not_draw_components_onto_them():
    points = np.random.default_rng(1).normal(50, 3, 2000).round()
    assert len(fit(points).scenario.components) == 1


def test_the_order_of_rows_plays_no_part():
    assert fit(clusters(), 3).scenario == fit(clusters()[::-1], 3).scenario


def test_the_sample_table_gives_the_three_species():
    found = fit("penguins")
    assert (len(found.data), found.dropped) == (342, 2)
    assert [round(342 * c.weight) for c in found.scenario.components] == pytest.approx(
        [151, 123, 68], abs=2
    )
    assert codes(run(found.scenario.replace(M=20_000))) == []


def test_a_data_frame_keeps_its_names_and_counts_its_gaps():
    frame = pd.DataFrame(clusters(), columns=["left", "right"]).assign(kind="a")
    frame.loc[3, "left"] = np.nan
    found = fit(frame, 1)
    assert (found.scenario.labels, found.dropped) == (("left", "right"), 1)


@pytest.mark.parametrize(
    ("data", "count", "words"),
    [
        (clusters()[:3], 1, "at least 4"),
        (clusters()[:12], 9, "at most 4"),
        (clusters()[:, [0, 0]] * [1, 2], 1, "follows exactly"),
        (clusters(), 0, "whole number"),
        ([[1, 2], [3]], 1, "array"),
    ],
)
def test_what_cannot_be_fitted_says_why(data, count, words):
    with pytest.raises(ScenarioError, match=words):
        fit(data, count)


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
@pytest.mark.parametrize("columns", [1, 2])
def test_every_covariance_type_keeps_its_density(kind, columns):
    points = clusters(unit=(30, 30))[:, :columns]
    model = GaussianMixture(3, covariance_type=kind, random_state=0).fit(points)
    scenario = from_sklearn(model, M=10_000)
    np.testing.assert_allclose(log_density(scenario, points), model.score_samples(points))
    assert codes(run(scenario)) == []


def test_a_bayesian_mixture_with_idle_components_runs_with_no_warning():
    model = BayesianGaussianMixture(n_components=5, max_iter=1000, random_state=0).fit(clusters())
    assert codes(run(from_sklearn(model, M=20_000))) == []


def test_frozen_normals_keep_their_density():
    normals, x = [stats.norm(1, 2), stats.norm(scale=0.1, loc=-4)], np.linspace(-5, 5, 9)
    expected = 0.75 * normals[0].pdf(x) + 0.25 * normals[1].pdf(x)
    np.testing.assert_allclose(
        np.exp(log_density(from_scipy(normals, [3, 1]), x[:, None])), expected
    )
    plane = stats.multivariate_normal([1, 2], [[2, 0.3], [0.3, 1]])
    np.testing.assert_allclose(log_density(from_scipy(plane), clusters()), plane.logpdf(clusters()))


def test_other_models_are_refused():
    with pytest.raises(ScenarioError, match="Call its fit first"):
        from_sklearn(GaussianMixture(2))
    with pytest.raises(ScenarioError, match=r"component 2, kind.*continuous"):
        from_scipy([stats.norm(), stats.binom(3, 0.5)])


@pytest.mark.parametrize("far", [100, 999])
def test_an_outlier_spoils_no_cluster_and_is_named(far):
    generator = np.random.default_rng(0)
    found = fit(np.r_[generator.normal(10, 1, 150), generator.normal(20, 2, 150), far])
    assert [c.sd[0] for c in found.scenario.components[:2]] == pytest.approx([1, 2], rel=0.15)
    assert f"near {far}" in found.notes[0]
    assert codes(run(found.scenario.replace(M=20_000))) == []


def test_missing_values_as_a_mask_a_code_and_categories():
    values = np.r_[clusters()[:, 0], [-999] * 50]
    assert fit(np.ma.masked_equal(values, -999), 2).dropped == 50
    assert "one value -999" in fit(values).notes[0]
    frame = pd.DataFrame({"a": values, "b": pd.Categorical(np.arange(1050) % 3)})
    assert fit(frame, 1).scenario.labels == ("a",)
