"""Thinning leaves the chain's law as it was."""

import numpy as np
import pytest
from scipy import stats

import twin
from helpers import SIGMAS, agrees, program_and_chunk, shares_agree, slow
from mixsde_core import Gaussian, Scenario, law, load, run, sample
from mixsde_core.engine.chunk import CHUNK
from mixsde_core.engine.kernel.machine import BLOCK, Op
from mixsde_core.engine.simulation import DOUBLE, SINGLE
from mixsde_core.problems.scenario import mixture_of

GENERATOR = np.random.default_rng(0)
SHAPES = [
    (alpha, GENERATOR.uniform(-1.5, 1.5, 2), np.array([[1, c], [c, 1]]) * GENERATOR.uniform(0.6, 2))
    for alpha, c in zip(
        [1, 0.1, 0.5, 0, 2, 0.3, 0.7, 0.2], GENERATOR.uniform(-0.6, 0.6, 8), strict=True
    )
]
BETA = [1, 2, 0.8, 1, 1.5, 1, 3, 1.2]


def mixture(count, rule, **keys):
    components = [Gaussian(mean, cov=cov, alpha=alpha) for alpha, mean, cov in SHAPES[:count]]
    return Scenario(components, rule=rule, beta=BETA[:count] if rule == "scaled" else None, **keys)


def operations(scenario):
    return set(program_and_chunk(scenario)[0].code[:, 0].tolist())


@pytest.mark.parametrize("rule", ["density", "scaled", "barker", "metropolis", "gibbs"])
@pytest.mark.parametrize(("count", "regime"), [(3, 2), (8, 1), (8, 5), (8, 8)])
def test_one_step_switches_with_probability_h_q(count, regime, rule):
    h, x = 0.1, np.array([[0.3], [-0.4]])
    keys = {"scheme": "euler-simultaneous", "start": x[:, 0], "start_regime": regime}
    scenario = mixture(count, rule, h=h, T=h, M=2_000_000, **keys)
    assert Op.CHOOSE in operations(scenario)
    assert (Op.LOOKUP in operations(scenario)) == (count == 8)
    twins = [twin.gaussian(alpha or 1e-300, mean, cov) for alpha, mean, cov in SHAPES[:count]]
    expected = h * twin.rates(scenario, twins, x, np.array([regime - 1]))[:, 0].round(12)
    expected[regime - 1] += 1 - expected.sum()
    occupancy = run(scenario).occupancy
    assert shares_agree(occupancy, expected, scenario.M)
    assert not shares_agree(run(scenario.replace(scale=0.93)).occupancy, expected, scenario.M)


@pytest.mark.parametrize("scheme", ["euler", slow("euler-simultaneous"), slow("tamed")])
@pytest.mark.parametrize("rule", ["density", "metropolis", "gibbs"])
def test_many_components_follow_the_noise_free_law(rule, scheme):
    scenario = mixture(8, rule, scheme=scheme, h=0.125, T=2, M=400_000)
    result, exact = run(scenario), law(scenario)
    assert agrees(result, exact.estimate)
    assert shares_agree(result.occupancy, exact.occupancy, scenario.M)
    assert not shares_agree(run(scenario.replace(scale=0.8)).occupancy, exact.occupancy, scenario.M)


@pytest.mark.parametrize("precision", [SINGLE, DOUBLE])
def test_pausing_rebuilds_each_particles_own_numbers(precision):
    scenario = mixture(8, "metropolis", M=CHUNK)
    (program, whole), (_, paused) = (program_and_chunk(scenario, precision) for _ in "ab")
    whole.advance(program, 30)
    for _ in range(30):
        paused.advance(program, 1)
    assert (whole.state == paused.state).all()


@pytest.mark.parametrize("share", [0.003, 0.1, 0.29])
def test_particles_are_chosen_evenly_and_independently(share):
    """Under these rates nearly every chosen particle switches."""
    same = [Gaussian(0, 1)] * 2
    scenario = Scenario(same, rule="metropolis", h=share, T=share, start_regime=1, M=2000 * BLOCK)
    switched = (sample(scenario).regimes == 2).reshape(-1, BLOCK)
    assert stats.chisquare(switched.sum(axis=0)).pvalue > 1e-4
    spread = switched.sum(axis=1).var() / (BLOCK * share * (1 - share))
    assert spread == pytest.approx(1, abs=SIGMAS * np.sqrt(2.4 / len(switched)))
    for lag in (1, 64, 128):
        both = (switched[:, lag:] & switched[:, :-lag]).mean()
        assert shares_agree([both], [switched.mean() ** 2], switched.size // 3)
    assert not shares_agree([switched.mean()], [share**2], switched.size // 3)


def test_a_steps_cost_does_not_grow_with_the_components():
    def cost(count):
        components = [
            Gaussian(mean, 1 + 0.01 * i, weight=1)
            for i, mean in enumerate(GENERATOR.uniform(-5, 5, (count, 2)))
        ]
        return program_and_chunk(Scenario(components))[0].cost

    assert cost(100) <= cost(10) + 1 < 2 * cost(2)


def test_the_tighter_bound_in_one_dimension_is_a_bound():
    rates = mixture_of(load("example2")).rates
    assert rates.peak < rates.bound < 0.6 * rates.ceiling
