"""Inputs that are awkward for floating point, but must simply be right."""

import json
import pickle

import numpy as np
import pytest

from helpers import agrees, codes, numbers_of, shares_agree
from mixsde_core import Formula, Gaussian, Scenario, load, run
from mixsde_core.engine.chunk import CHUNK


@pytest.mark.parametrize(
    ("T", "h", "steps"), [(0.7, 0.1, 7), (0.3, 0.1, 3), (1.1, 0.1, 11), (2.1, 0.3, 7)]
)
def test_t_over_h_whole_up_to_rounding(T, h, steps):
    result = run(load("example1", T=T, h=h, M=10))
    assert (result.steps, result.h) == (steps, h)
    assert "step_adjusted" not in codes(result)


@pytest.mark.parametrize(("T", "h", "steps"), [(1, 0.3, 4), (0.05, 0.1, 1)])
def test_otherwise_shorter_steps_are_taken(T, h, steps):
    result = run(load("example1", T=T, h=h, M=10))
    assert (result.steps, result.h) == (steps, T / steps)
    assert "step_adjusted" in codes(result)


def weighted(*weights, **settings):
    means = np.linspace(-1, 1, len(weights))
    components = [Gaussian(mean, 1, weight=w) for mean, w in zip(means, weights, strict=True)]
    return Scenario(components, **{"M": 20_000, "h": 0.05, "T": 60} | settings)


@pytest.mark.parametrize("factor", [4, 2.0**-1000, 2.0**1000])
def test_weights_need_not_sum_to_one(factor):
    result = run(weighted(0.75 * factor, 0.25 * factor))
    assert result.masses == pytest.approx((0.75, 0.25))
    assert result.estimate == pytest.approx(run(weighted(0.75, 0.25)).estimate, rel=1e-3)


@pytest.mark.parametrize("rule", ["density", "barker", "metropolis", "gibbs"])
@pytest.mark.parametrize("weights", [(1, 0, 3), (0, 1, 3), (1, 3, 0), (0, 2, 0)])
def test_a_component_of_weight_zero_gets_no_particles(weights, rule):
    result = run(weighted(*weights, rule=rule))
    assert shares_agree(result.occupancy, np.array(weights) / sum(weights), 20_000)
    assert codes(result) == []


@pytest.mark.parametrize("as_formula", [False, True])
@pytest.mark.parametrize(
    ("shift", "unit"),
    [(1e4, 1), (1e9, 1), (0, 1e-9), (0, 1e12), (1e3, 1e-6), (0, 1e-40), (0, 1e40)],
)
def test_example_1_moved_and_rescaled_is_the_same_chain(shift, unit, as_formula):
    narrow = Gaussian(shift + 3 * unit, 0.5 * unit, alpha=0.4)
    if as_formula:
        narrow = Formula(f"2((x - {shift + 3 * unit!r})/{unit!r})^2", alpha=0.4)
    scenario = Scenario(
        [Gaussian(shift, 2 * unit, alpha=0.5), narrow],
        scale=unit**-2,
        h=0.2 * unit**2,
        T=100 * unit**2,
        M=20_000,
        observable=f"((x - {shift!r})/{unit!r})^2",
    )
    result, plain = run(scenario), run(load("example1", h=0.2, M=20_000))
    assert result.exact == pytest.approx(4.875, rel=1e-5)
    assert result.estimate == pytest.approx(plain.estimate, abs=plain.mc_error / 20)
    assert result.tvd == pytest.approx(plain.tvd, abs=0.002)
    assert codes(result) == []


def test_the_error_bar_keeps_its_digits_far_from_the_origin():
    result = run(Scenario([Gaussian(1e9, 1)], T=20, M=50_000, observable="x"))
    assert result.mc_error == pytest.approx(2 / np.sqrt(50_000), rel=0.05)
    assert agrees(result, 1e9)


def test_a_formula_that_would_cancel_in_float32():
    components = [Formula("x^2 - 600x + 90000", weight=3), Gaussian(300.5, 1, weight=1)]
    result = run(Scenario(components, rule="gibbs", h=0.01, T=20, M=50_000))
    assert shares_agree(result.occupancy, (0.75, 0.25), 50_000)


@pytest.mark.parametrize("rule", ["density", "barker", "metropolis", "gibbs"])
@pytest.mark.parametrize("start", [200, -1e6])
def test_a_start_where_every_density_underflows(start, rule):
    result = run(load("example1", start=start, rule=rule, T=300, h=0.05, M=10_000))
    assert agrees(result, result.exact)
    assert (result.rejected, codes(result)) == (0, [])


def test_a_ring_starts_on_its_cusp():
    result = run(Scenario([Formula("2(sqrt(x^2 + y^2) - 3)^2")], h=0.01, T=200, M=5000))
    assert result.rejected == 0
    assert agrees(result, result.exact)


@pytest.mark.parametrize("particles", [1, 2, 63, 1025, CHUNK - 1, CHUNK + 1])
def test_any_number_of_particles(particles):
    result = run(load("example1", M=particles, observable="m == 1"))
    assert result.estimate * particles == pytest.approx(round(result.occupancy[0] * particles))
    assert sum(result.occupancy) == pytest.approx(1)
    assert (result.mc_error is None) == (particles == 1)
    assert codes(result) == ["no_variation"] * (result.mc_error == 0)
    json.dumps(result.to_dict(), allow_nan=False)


def test_when_every_path_explodes_nothing_is_estimated():
    result = run(Scenario([Gaussian(0, 0.1)], M=100))
    assert (result.rejected, result.estimate, result.tvd, result.occupancy) == (
        100,
        None,
        None,
        None,
    )
    assert codes(result) == ["unstable_step", "rejected_paths"]
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_mixture_with_no_exact_answers_still_runs():
    shell = Formula("(x1^2 + x2^2 + x3^2 + x4^2)^2/8", alpha=1)
    result = run(Scenario([shell, Gaussian([0] * 4, 1, alpha=1)], h=0.02, T=50, M=2000))
    assert (result.exact, result.masses, result.tvd) == (None, None, None)
    assert 2 < result.estimate < 4


def test_scenarios_are_values():
    scenario = load("example2", M=500)
    copy = pickle.loads(pickle.dumps(scenario))
    assert copy == scenario != scenario.replace(h=0.2)
    assert hash(copy) == hash(scenario)
    assert numbers_of(run(copy)) == numbers_of(run(scenario))
