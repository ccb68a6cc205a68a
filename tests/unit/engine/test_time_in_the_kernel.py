"""With no noise to speak of, x is the sum of the drift over the steps."""

from dataclasses import replace

import numpy as np
import pytest

from mixsde_core import Regime, Scenario, sample
from mixsde_core.engine.chunk import Chunk
from mixsde_core.engine.simulation import DOUBLE, SINGLE
from mixsde_core.problems.scenario import problem_of


def summed(drift, h, T, precision):
    simulation = problem_of(Scenario(regimes=[Regime(drift, 0)], h=h, T=T, M=1)).simulation()
    simulation = replace(simulation, precision=precision)
    chunk, program = Chunk(simulation, 0), simulation.step().program
    for part in np.diff([0, simulation.steps // 3, simulation.steps]):
        chunk.advance(program, part)
    return float(chunk.state[0, 0])


@pytest.mark.parametrize("precision", [SINGLE, DOUBLE])
@pytest.mark.parametrize(
    "window",
    ["(t >= A)(t < B)", "(t > A)(t <= B)", "(t - A >= 0)(t - A < C)", "abs(t - A - C/2) < C/2"],
)
@pytest.mark.parametrize(("begin", "h"), [(87, 0.01), (0.3, 0.1), (4321.1, 0.1), (0.0007, 1e-5)])
def test_a_window_catches_the_steps_within_it(window, begin, h, precision):
    for letter, value in zip("ABC", (begin, begin + 7 * h, 7 * h), strict=True):
        window = window.replace(letter, f"{value:.12g}")
    assert summed(window, h, round(begin / h + 20) * h, precision) == pytest.approx(7 * h, rel=1e-5)


def test_fast_forcing_keeps_its_phase():
    h, T = 0.001, 200
    late = np.arange(199_000, 200_000) * h
    right = h * np.sin(3001.7 * late).sum()
    assert summed("sin(3001.7t)(t >= 199)", h, T, SINGLE) == pytest.approx(right, abs=1e-7)
    assert h * np.sin(3001.7 * late.astype(SINGLE)).sum() != pytest.approx(right, abs=1e-5)


def test_a_wave_in_time_and_place_is_run_in_double_precision():
    regimes = [Regime("sin(30000t + x)", 1)]
    assert problem_of(Scenario(regimes=regimes, h=1e-3, T=2)).precision == DOUBLE


@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous"])
def test_a_rate_is_read_in_its_window_too(scheme):
    matrix = [[0, "100(t >= 87)(t < 87.01)"], [0, 0]]
    keys = {"h": 0.01, "T": 90, "M": 100, "start_regime": 1, "scheme": scheme}
    assert (sample(Scenario(regimes=[Regime(0, 1)] * 2, matrix=matrix, **keys)).regimes == 2).all()


@pytest.mark.parametrize("drift", ["(t > 9)", "x*(t > 9)", "1 - (t < 9)"])
def test_a_coin_flip_is_not_taken_for_a_constant_of_the_forcing(drift):
    regimes = [Regime([drift, 0], 1)]
    settings = {"noise": "rademacher", "h": 1, "T": 1, "M": 200, "matrix": [[0]]}
    x = sample(Scenario(regimes=regimes, **settings)).x
    assert set(map(tuple, x)) == {(-1, -1), (-1, 1), (1, -1), (1, 1)}
