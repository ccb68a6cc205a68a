"""Error bars that mean nothing: no variance, or a mean that rests on a few paths."""

import math

import numpy as np
import pytest
from scipy import stats

from helpers import SIGMAS, agrees, codes
from mixsde_core import Gaussian, Laplace, Regime, Scenario, StudentT, run, time_average
from mixsde_core.diagnostics.heavy_tail import pareto_index


def settled(component, observable, **keys):
    fixed = {"scheme": "mala", "h": 1, "T": 100, "M": 10_000}
    return Scenario([component], observable=observable, **fixed | keys)


def growth(volatility, **keys):
    fixed = {"start": 1, "T": 1, "h": 0.01, "M": 20_000, "observable": "x"}
    return Scenario(regimes=[Regime(0, f"{volatility} * x")], **fixed | keys)


@pytest.mark.parametrize("index", [-0.3, 0, 0.5, 2])
def test_the_index_of_a_pareto_law(index):
    excesses = np.sort(stats.genpareto(index, scale=1e-9).rvs(1000, random_state=1))
    error = SIGMAS * (1 + index) / math.sqrt(1000)
    assert abs(pareto_index(excesses) - index) < error < abs(pareto_index(excesses**2) - index)


@pytest.mark.parametrize(
    "scenario",
    [
        settled(StudentT(0, 1, 3.5), "x^2"),
        settled(StudentT(0, 1, 1), "x"),
        settled(Gaussian(0, 1), "exp(0.45x^2)"),
        settled(Gaussian(0, 1), "-1/abs(x)^0.8"),
        settled(Laplace(0, 1), "exp(0.8x)"),
        growth(4),
        growth(1, T=60, h=0.05),
    ],
)
def test_no_variance_says_so(scenario):
    assert "heavy_tail" in codes(run(scenario))


def test_so_does_the_time_average():
    assert "heavy_tail" in codes(time_average(settled(StudentT(0, 1, 3), "x^2", M=2000)))


@pytest.mark.parametrize(
    "scenario",
    [
        settled(StudentT(0, 1, 3), "abs(x) < 1"),
        settled(StudentT(0, 1, 3), "min(x^2, 10)"),
        settled(StudentT(0, 1, 12), "x^2"),
        settled(Laplace(0, 1), "x^2"),
        settled(Gaussian(0, 1), "exp(x)"),
        settled(Gaussian(0, 1), "x^2", M=300),
        settled(Gaussian(0, 1), "max(x - 2, 0)"),
        settled(Gaussian(0, 1), "exp(-(100x)^2)"),
        growth(0.8),
        growth(3, observable="log(abs(x))", h=0.001, M=3000),
    ],
)
def test_a_light_or_capped_tail_does_not(scenario):
    assert [codes(run(scenario.replace(seed=seed))) for seed in range(3)] == [[]] * 3


@pytest.mark.parametrize("observable", ["x > 3.5", "x < 3.5", "max(x - 3.5, 0)"])
def test_an_event_that_few_particles_met_and_its_remedy(observable):
    (warning,) = (result := run(settled(Gaussian(0, 1), observable, T=15))).warnings
    assert warning.code == "rare_event"
    better = run(result.scenario.replace(**warning.remedy))
    assert codes(better) == [] and agrees(better, better.exact)
