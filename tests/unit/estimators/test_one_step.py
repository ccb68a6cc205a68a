"""One particle's steps, taken apart."""

from itertools import pairwise

import numpy as np
import pytest

import twin
from helpers import SIGMAS
from mixsde_app.dashboard.tabs.step_formulas import accounts
from mixsde_core import Gaussian, Scenario, load, presets, sample
from mixsde_core.estimators.one_step import Walk

EXAMPLE1 = [twin.gaussian(0.5, 0, 4), twin.gaussian(0.4, 3, 0.25)]


def moves_of(scenario, count):
    walk, moves = Walk(scenario), []
    for _ in range(count):
        moves.append(walk.move)
        walk.step()
    return moves


@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous"])
def test_each_part_is_the_formulas_and_the_draw_decides_the_switch(scheme):
    scenario = load("example1", scheme=scheme, scale=5, h=0.2)
    moves = moves_of(scenario, 2000)
    for move, following in pairwise(moves):
        regimes, other = np.array([move.regime]), 1 - move.regime
        assert move.drift == pytest.approx(-0.1 * twin.slope(EXAMPLE1, move.x[:, None], regimes)[0])
        assert move.noise == pytest.approx(0.2**0.5 * move.xi)
        assert following.x == pytest.approx(move.x + move.drift + move.noise)
        judged = following.x if scheme == "euler" else move.x
        rate = twin.rates(scenario, EXAMPLE1, judged[:, None], regimes)[other, 0]
        assert move.probabilities == {other: pytest.approx(0.2 * rate)}
        assert following.regime == (other if move.chance < 0.2 * rate else move.regime)
    assert sum(move.regime != move.new_regime for move in moves) > 20
    spread, error = np.mean([move.chance for move in moves]), (12 * len(moves)) ** -0.5
    assert abs(spread - 0.5) < SIGMAS * error


def test_among_many_regimes_the_draw_falls_on_the_stretch_of_the_one_it_goes_to():
    scenario = Scenario([Gaussian(m, 1, weight=1) for m in range(6)], rule="gibbs", h=0.5)
    moves = moves_of(scenario, 500)
    for move in moves:
        place = np.searchsorted(np.cumsum(list(move.probabilities.values())), move.chance)
        assert [*move.probabilities, move.regime][place] == move.new_regime
    assert len({move.new_regime for move in moves}) == 6


@pytest.mark.parametrize("name", ["example1", "thermostat", "predator-prey"])
def test_it_is_the_first_particle_of_an_unthinned_run(name, unthinned):
    scenario = load(name, M=1, T=2, h=0.02)
    walk, end = Walk(scenario), sample(scenario)
    while walk.move.number < 100:
        walk.step()
    assert walk.move.new_x == pytest.approx(end.x[0], rel=1e-3)
    assert walk.finished == (name != "example1")


def test_another_scheme_is_shown_as_eulers_and_says_so():
    walk = Walk(load("example1", scheme="mala", h=5, T=100))
    assert walk.h == 2 and "Euler's step, at h = 2" in walk.note and "MALA" in walk.note


def test_the_search_for_a_switch_ends_where_there_is_none():
    assert Walk(load("example1")).step_to_switch()
    assert not Walk(load("ring")).step_to_switch()
    assert not Walk(Scenario([Gaussian(0, 1)])).step_to_switch()


@pytest.mark.parametrize("name", [name for name in presets() if load(name).target is None])
def test_the_formulas_hold_the_steps_numbers(name):
    walk = Walk(load(name, **{} if load(name).regimes else {"precondition": True}))
    drift, noise, draw = (" ".join(account.numbers) for account in accounts(walk))
    for text, value in ((drift, walk.move.drift[0]), (noise, walk.move.noise[0])):
        assert f"{value:.3g}".partition("e")[0] in text
    assert f"u = {walk.move.chance:.3g}" in draw


def test_an_exploded_path_says_so():
    (walk := Walk(load("spike"))).step_to_switch()
    assert walk.finished and "exploded" in accounts(walk)[0].words
