"""Long tails and extreme rates give an answer, or say plainly why there is none."""

import re

import pytest

from helpers import codes
from mixsde_core import (
    Formula,
    Gaussian,
    Laplace,
    Scenario,
    StudentT,
    law,
    laws,
    load,
    mixing,
    tune,
)
from mixsde_core.estimators.live_law import LawFollower
from mixsde_core.problems.scenario import mixture_of
from mixsde_core.reference.chain_law.gap import HORIZON, relaxation_rate
from mixsde_core.reference.chain_law.solve import first_chain
from mixsde_core.tuning.mixing_time import MixingTimesByLaw, crossing
from mixsde_core.tuning.spectral_gap import rough_gap

LONG_TAILED = Scenario(
    [Formula("x/2 + exp(-x/2)"), Gaussian(mean=-1, sd=1)], rule="gibbs", scheme="mala", h=0.2, T=20
)


def test_mass_that_leaves_the_first_grid_does_not_make_the_mixing_time_never():
    found = MixingTimesByLaw(bool).of(mixture_of(LONG_TAILED), 0.05, rough_gap(LONG_TAILED))
    times = [0.2 * step for step in range(1, 100)]
    by_law = crossing([(one.t, one.tvd) for one in laws(LONG_TAILED, times)], 0.05)
    assert found.time == pytest.approx(by_law, rel=0.01)
    assert found.bias < 1e-3


def test_nor_does_it_hide_that_a_chain_relaxes():
    slow = LONG_TAILED.replace(scale=1e-5, h=2, components=[Laplace(centre=0), StudentT(centre=2)])
    rate = relaxation_rate(first_chain(mixture_of(slow).sampler()), HORIZON, bool)
    assert rate == pytest.approx(rough_gap(slow), rel=0.1)


def test_nor_does_it_bend_the_live_law():
    follower = LawFollower()
    for _ in range(20):
        follower.note(LONG_TAILED, 100)
        assert follower.marginals()
    exact = law(LONG_TAILED.replace(T=400)).estimate
    assert follower._now.moments[0] == pytest.approx(exact, rel=1e-3)


def test_a_gap_that_the_grids_edge_sets_claims_no_accuracy():
    found = mixing(LONG_TAILED)
    assert found.gap > 1.1 / 32  # the true one is U′²/8, far out in the tail
    assert codes(found) == ["slow_tails"] and found.gap_error is None


@pytest.mark.parametrize(
    "scenario",
    [
        *map(load, ("example1", "example2", "example3")),
        Scenario([Gaussian(0, 1, alpha=1), Gaussian(5, 0.5, alpha=1e-7)], rule="gibbs"),
        Scenario([Laplace(centre=0), Laplace(centre=3)], scale=0.01),
    ],
)
def test_a_gap_that_the_bulk_sets_does_not_warn(scenario):
    found = mixing(scenario)
    assert codes(found) == [] and found.gap_error < 0.01 * found.gap


@pytest.mark.parametrize("scale", [1e9, 1e30, 1e200])
def test_ever_faster_switching_tends_to_plain_langevin(scale):
    found = mixing(load("example1", scheme="mala", rule="metropolis", scale=scale))
    assert found.gap == pytest.approx(found.langevin_gap, rel=1e-5)


def test_rates_that_overflow_still_have_a_law():
    rule = {"rule": "formula", "formula": "sqrt(rho_to / rho_from)"}
    fast, fastest = (load("example1", scheme="mala", T=2, scale=s, **rule) for s in (1e6, 1e200))
    assert law(fastest).estimate == pytest.approx(law(fast).estimate, rel=1e-6)


@pytest.mark.parametrize(
    ("means", "tolerance", "advice"),
    [
        ((0, 12), 0.05, "later. Raise h.* transport"),
        ((0, 1), 0.002, "settle at .*lower h"),
    ],
)
def test_tune_tells_slow_mixing_from_bias(means, tolerance, advice):
    parts = [Gaussian(mean=mean, sd=sd) for mean, sd in zip(means, (0.7, 0.5), strict=True)]
    found = tune(Scenario(parts, rule="gibbs", h=0.4), tolerance, rules="gibbs")
    assert re.search(advice, found.warnings[-1].message)
