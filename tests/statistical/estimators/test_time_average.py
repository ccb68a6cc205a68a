import numpy as np
import pytest

from helpers import agrees, codes, shares_agree, slow
from mixsde_core import Formula, Gaussian, Scenario, load, run, time_average
from mixsde_core.engine.chunk import CHUNK

UNBIASED = load("example1", scheme="mala", h=1)


@pytest.mark.parametrize(
    "estimator",
    [
        slow(lambda scenario: time_average(scenario, chains=1, length=12_000, threads=1)),
        slow(lambda scenario: time_average(scenario, chains=6, length=2000, threads=1)),
        lambda scenario: time_average(scenario, chains=200, length=600, threads=1),
        lambda scenario: run(scenario.replace(M=1000), threads=1),
    ],
    ids=["one chain", "a few", "many", "ensemble"],
)
def test_error_bars_cover_about_95_percent_of_seeds(estimator):
    results = [estimator(UNBIASED.replace(seed=seed)) for seed in range(120)]
    misses = np.array([abs(result.error) / result.mc_error for result in results])
    assert shares_agree([np.mean(misses < 1)], [0.9545], len(results))
    assert not shares_agree([np.mean(misses < 0.6)], [0.9545], len(results))
    assert np.mean([bool(result.warnings) for result in results]) < 0.02


def test_the_error_bar_follows_the_known_asymptotic_variance():
    result = time_average(load("example1", scheme="splitting"), chains=4000, length=2100)
    variance = (result.mc_error / 2) ** 2 * 4000 * 2000
    assert variance == pytest.approx(325.6, rel=4 * np.sqrt(2 / 4000))
    assert agrees(result, 4.875)
    assert shares_agree(result.occupancy, (5 / 6, 1 / 6), result.effective_samples / 4)


@pytest.mark.parametrize(("chains", "tolerance"), [(1, 0.3), (2000, 4 * np.sqrt(2 / 2000))])
def test_effective_samples_of_an_autoregression(chains, tolerance):
    scenario = Scenario([Gaussian(1e9, 1)], h=0.5, T=20, observable="x")
    result = time_average(scenario, chains=chains, length=20_020 if chains == 1 else 2020)
    correlation, samples = 1 - 0.5 / 2, chains * (result.steps - 40)
    assert result.effective_samples == pytest.approx(
        samples * (1 - correlation) / (1 + correlation), rel=tolerance
    )
    assert agrees(result, 1e9)


def test_at_equal_cost_it_beats_the_ensemble_on_example_1():
    average = time_average(load("example1", M=20_000))
    ensemble = run(average.equal_cost)
    assert ensemble.scenario.M * ensemble.steps == average.chains * average.steps == 2e7
    assert agrees(average, 4.8886) and agrees(ensemble, 4.8891)
    assert average.mc_error < ensemble.mc_error / 2


def test_burn_in_is_left_out():
    scenario = Scenario([Gaussian(0, 1)], start=100, observable="x")
    assert agrees(time_average(scenario, chains=500, length=100, burn_in=40), 0)
    early = time_average(scenario, chains=500, length=100, burn_in=0)
    assert early.estimate == pytest.approx(100 * 19 / 1000, rel=0.02)
    assert codes(early) == ["not_mixed"]


@pytest.mark.parametrize("chains", [1, 4, 500])
@pytest.mark.parametrize(
    "scenario",
    [
        Scenario([Gaussian(-15, 1), Gaussian(15, 1)]),
        Scenario([Gaussian(0, 1), Gaussian(1, 1), Gaussian(40, 1)], start_regime=1),
        Scenario([Formula("(x^2 - 9)^2/3", start=3)], h=0.01, T=10),
    ],
    ids=["never switches", "misses a component", "stays in one well"],
)
def test_a_stuck_chain_says_so(scenario, chains):
    assert codes(time_average(scenario, chains=chains)) == ["not_mixed"]


def test_a_chain_too_short_for_its_autocorrelation_says_so():
    assert codes(time_average(load("example1"), chains=1, length=300)) == ["not_mixed"]


def test_threads_do_not_change_it():
    first, second = (
        time_average(UNBIASED, chains=2 * CHUNK + 5, length=150, threads=n) for n in (1, 3)
    )
    assert first.to_dict() | {"seconds": 0} == second.to_dict() | {"seconds": 0}


@pytest.mark.parametrize("chains", [3, 100])
def test_exploded_chains_are_left_out(chains):
    result = time_average(Scenario([Gaussian(0, 0.1)]), chains=chains, length=200)
    assert (result.rejected, result.estimate, result.mc_error) == (chains, None, None)
    assert "rejected_paths" in codes(result)


def test_distant_components_are_offered_transport():
    scenario = load("ring", M=2000)
    (warning,) = time_average(scenario).warnings
    assert codes(time_average(scenario.replace(**warning.remedy))) == []
