import numpy as np
import pytest

from helpers import codes, slow
from mixsde_core import Formula, Gaussian, Scenario, ScenarioError, load, plan, run

FIVE_D = Scenario([Gaussian([0] * 5, 1), Gaussian([1] * 5, 0.7)], rule="gibbs")


def rms_error(scenario):
    results = [run(scenario.replace(seed=seed)) for seed in range(20)]
    assert [codes(result) for result in results] == [[]] * 20
    return np.sqrt(np.mean([result.error**2 for result in results]))


@pytest.mark.parametrize(
    ("scenario", "tolerance", "schemes"),
    [
        (load("example1"), 0.02, None),
        (load("example2"), 0.06, None),
        (load("example3"), 0.1, None),
        (load("example1"), 0.08, ["euler"]),
        (load("example2"), 0.2, ["splitting"]),
        (load("example3"), 0.25, ["tamed"]),
        slow(load("example1", start=40, noise="rademacher"), 0.05, None),
        (FIVE_D, 0.03, None),
    ],
)
def test_over_20_seeds_the_rms_error_is_within_the_tolerance(scenario, tolerance, schemes):
    chosen = plan(scenario, tolerance, schemes=schemes)
    assert [chosen.scenario.scheme] == (schemes or ["mala"])
    assert chosen.seconds > 0
    assert tolerance / 4 < rms_error(chosen.scenario) < tolerance  # and not by wasting work


def test_a_plan_with_a_tenth_of_the_particles_misses():
    chosen = plan(load("example1"), 0.02).scenario
    errors = [run(chosen.replace(M=chosen.M // 10, seed=seed)).error for seed in range(20)]
    assert np.sqrt(np.mean(np.square(errors))) > 0.02


@pytest.mark.slow
def test_a_tight_tolerance_takes_far_fewer_steps_than_with_euler():
    best, euler = (plan(load("example1"), 0.005, schemes=s).scenario for s in (None, ["euler"]))
    assert 20 * best.M * best.T / best.h < euler.M * euler.T / euler.h


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario([Gaussian(-15, 1), Gaussian(15, 1)]),
        Scenario([Gaussian([-9, 0], 1), Gaussian([9, 0], 1)], start_regime=1),
        Scenario([Formula("(x^2 - 9)^2/3", start=3)]),
        Scenario([Gaussian([0] * 3, 1), Gaussian([20] * 3, 1)], start_regime=1),
    ],
)
def test_a_mixture_that_cannot_mix_gets_no_plan(scenario, monkeypatch):
    monkeypatch.setattr("mixsde_core.tuning.error_budget._PILOT_OPERATIONS", 1e10)
    found = plan(scenario, 0.05)
    assert (found.scenario, codes(found)) == (None, ["not_mixed"])
    assert found.to_dict()["h"] is None


@pytest.mark.parametrize(
    ("scenario", "tolerance", "schemes", "field"),
    [
        (load("example1"), -1, None, "tolerance"),
        (load("example1"), 1e-12, None, "tolerance"),
        (load("example1"), 0.1, ["heun"], "scheme"),
        (FIVE_D, 0.1, ["euler"], "scheme"),
        (load("example1", observable="log(x)"), 0.1, None, "observable"),
    ],
)
def test_what_cannot_be_planned_is_refused(scenario, tolerance, schemes, field):
    with pytest.raises(ScenarioError) as caught:
        plan(scenario, tolerance, schemes=schemes)
    assert caught.value.field == field
