"""Long thin clusters, which k-means cuts across."""

import numpy as np
import pytest
from scipy import special, stats

from mixsde_core import fit


def stripes(count, spreads, seed=0):
    """Turned at random, and in unlike units. They lie one apart along the last axis."""
    generator, groups = np.random.default_rng(seed), np.arange(150 * count) % count
    points = generator.normal(size=(len(groups), len(spreads))) * spreads
    points[:, -1] += groups
    turn = stats.special_ortho_group.rvs(len(spreads), random_state=generator)
    return points @ turn * 10 ** generator.uniform(-1.5, 1.5, len(spreads)), groups


def bic_of(points, groups):
    """Of one Gaussian for each true group. The best fit can only be lower."""
    members, d = [points[groups == k] for k in np.unique(groups)], points.shape[1]
    spread = points.std(axis=0)
    parts = [
        stats.multivariate_normal(m.mean(axis=0) / spread, np.cov((m / spread).T)).logpdf(
            points / spread
        )
        + np.log(len(m) / len(points) / spread.prod())
        for m in members
    ]
    parameters = len(members) * (d + 1) * (d + 2) / 2 - 1
    return parameters * np.log(len(points)) - 2 * special.logsumexp(parts, axis=0).sum()


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("count", "spreads"),
    [(2, [10, 0.1]), (3, [10, 0.1]), (7, [10, 0.1]), (3, [10] * 7 + [0.1]), (4, [10] + [0.1] * 4)],
)
def test_parallel_clusters_are_found(count, spreads, seed):
    points, groups = stripes(count, spreads, seed)
    assert fit(points, count).bic[count] < bic_of(points, groups) + 1


def test_two_bundles_at_different_angles_are_found():
    (near, groups), (far, more) = stripes(2, [10, 0.1, 0.1], 1), stripes(3, [10, 0.1, 0.1], 2)
    points = np.vstack([near / near.std(axis=0), far / far.std(axis=0) + [9, 0, 0]])
    assert fit(points, 5).bic[5] < bic_of(points, np.r_[groups, more + 2]) + 1


@pytest.mark.parametrize("count", [3, 5])
def test_bic_counts_them(count):
    found = fit(stripes(count, [10, 0.1])[0])
    assert len(found.scenario.components) == count and found.notes == ()


@pytest.mark.parametrize("rounded", [False, True])
def test_neither_noise_nor_rounding_is_taken_for_stripes(rounded):
    points = np.random.default_rng(0).normal(size=(1000, 2)) * [10, 1]
    found = fit(points.round() if rounded else points)
    assert len(found.scenario.components) == 1 and found.notes == ()
