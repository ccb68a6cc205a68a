"""The chain's law, against values found with no sampling."""

import numpy as np
import pytest

from helpers import SIGMAS, agrees, codes, shares_agree, slow
from mixsde_core import Formula, Gaussian, Scenario, load, run
from mixsde_core.rates import RULES


@pytest.mark.parametrize(
    ("name", "h", "euler", "simultaneous", "particles"),
    [
        ("example1", 0.4, 4.91296, 5.16390, 1.5e6),
        ("example2", 0.2, 6.83471, 6.13889, 1.5e5),
        slow("example3", 0.5, 5.8464, 5.8134, 2e6),
    ],
)
def test_each_ordering_has_its_own_law(name, h, euler, simultaneous, particles):
    for scheme, right, wrong in (
        ("euler", euler, simultaneous),
        ("euler-simultaneous", simultaneous, euler),
    ):
        result = run(load(name, h=h, M=particles, scheme=scheme))
        assert agrees(result, right)
        assert not agrees(result, wrong)
        assert not agrees(result, result.exact)


def test_the_papers_rejection_rule_on_example_2():
    result = run(load("example2", h=0.4, M=1e6))
    assert 0.035 <= result.rejected / 1e6 < 0.0365
    assert agrees(result, 6.731)
    assert not agrees(result, 6.731 / (1 - 0.035))  # as if rejected paths were left out
    assert result.histogram.counts.sum() > 0.99e6
    assert codes(result) == ["unstable_step", "rejected_paths"]


def test_by_default_rejected_paths_are_counted_and_left_out():
    result = run(load("example2", h=0.4, M=50_000).replace(reject_radius=None))
    assert result.rejected > 1000
    assert result.histogram.counts.sum() <= 50_000 - result.rejected
    assert sum(result.occupancy) == pytest.approx(1)


@pytest.mark.parametrize("noise", ["gaussian", "rademacher"])
def test_one_gaussian_has_the_euler_chains_known_variance(noise):
    result = run(Scenario([Gaussian(0, 1)], h=0.5, T=30, M=200_000, noise=noise))
    assert agrees(result, 1 / (1 - 0.5 / 4))
    assert not agrees(result, 1)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_settles_on_the_masses(rule):
    components = [
        Gaussian(-1, 1, alpha=1),
        Gaussian(1, 1.5, alpha=0.2),
        Formula("x^4/8", alpha=0.5),
    ]
    beta = [0.5, 1, 2] if rule == "scaled" else None
    result = run(Scenario(components, rule=rule, beta=beta, h=0.01, T=60, M=30_000))
    assert shares_agree(result.occupancy, result.masses, 30_000)
    assert not shares_agree(result.occupancy, np.array([1, 0.2, 0.5]) / 1.7, 30_000)
    assert agrees(result, result.exact)
    assert codes(result) == []


def test_the_error_bar_covers_about_95_percent():
    scenario = Scenario([Gaussian(1, 1)], h=0.5, T=30, M=1000, observable="x")
    results = [run(scenario.replace(seed=seed), threads=1) for seed in range(600)]
    misses = np.array([abs(result.error) / result.mc_error for result in results])
    assert shares_agree([np.mean(misses < 1)], [0.9545], len(results))
    assert not shares_agree([np.mean(misses < 0.5)], [0.9545], len(results))


def test_an_unbiased_cloud_has_tvd_at_its_floor():
    scenario = Scenario([Gaussian([0, 1], cov=[[1, 0.5], [0.5, 1]])], h=0.01, T=20, M=50_000)
    bins = 1600
    tolerance = SIGMAS / np.sqrt(bins / 3)  # the relative error of a sum of |noise| over bins
    settled, early = run(scenario), run(scenario.replace(T=1))
    assert abs(settled.tvd / settled.tvd_floor - 1) < tolerance < early.tvd / early.tvd_floor - 1


def test_starts():
    def after_one_tiny_step(**changes):
        return run(load("example2", h=1e-6, T=1e-6, M=30_000, observable="x", **changes))

    default = after_one_tiny_step()
    assert shares_agree(default.occupancy, [1 / 3] * 3, 30_000)
    assert default.estimate == pytest.approx(np.dot(default.occupancy, [3.5, -3, 0]), abs=1e-3)
    chosen = after_one_tiny_step(start_regime=2)
    assert (chosen.estimate, chosen.occupancy[1]) == pytest.approx((-3, 1), abs=1e-3)
    assert after_one_tiny_step(start=7).estimate == pytest.approx(7, abs=1e-3)
    skewed = Scenario([Formula("exp(x) - x")], h=1e-6, T=1e-6, observable="x")
    assert run(skewed).estimate == pytest.approx(-np.euler_gamma, abs=1e-3)
