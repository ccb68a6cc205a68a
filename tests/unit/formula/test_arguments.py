"""A Python function's arguments are told apart by their names, and only then by their order."""

import math
from functools import partial

import pytest

from mixsde_core import Regime, Scenario, ScenarioError, run
from mixsde_core.formula.arguments import Role, arguments_of

T, X, M = Role.TIME, Role.POSITION, Role.REGIME


@pytest.mark.parametrize(
    ("function", "field", "expected"),
    [
        (lambda t, x: 0, "drift", [T, X]),
        (lambda x, t: 0, "drift", [X, T]),
        (lambda state, time: 0, "diffusion", [X, T]),
        (lambda price, _t: 0, "matrix", [X, T]),
        (lambda x, _: 0, "drift", [X, T]),
        (lambda _, x: 0, "drift", [T, X]),
        (lambda a, b: 0, "drift", [T, X]),
        (lambda s, y: 0, "drift", [T, X]),
        (lambda t, T: 0, "drift", [T, X]),
        (lambda t, m: 0, "drift", [T, X]),
        (lambda T: 0, "drift", [X]),
        (lambda m: 0, "drift", [X]),
        (lambda t: 0, "drift", [T]),
        (lambda x, t=0: 0, "drift", [X, T]),
        (lambda t, x=0: 0, "drift", [T, X]),
        (lambda x, k=2, t=0: 0, "drift", [X, 2, T]),
        (lambda t, x, y=2: 0, "drift", [T, X]),
        (lambda x, m=2: 0, "observable", [X]),
        (lambda x, m: 0, "observable", [X, M]),
        (lambda x, i: 0, "observable", [X, M]),
        (lambda regime, x: 0, "observable", [M, X]),
        (lambda m: 0, "observable", [M]),
        (partial(lambda k, x, t: 0, 3), "drift", [3, X, T]),
        (partial(lambda x, k, t: 0, k=3), "drift", [X, 3, T]),
    ],
)
def test_each_argument_gets_what_its_name_asks_for(function, field, expected):
    assert arguments_of(function, field)[1] == expected


class Decay:
    def __call__(self, x, t):
        return -x


@pytest.mark.parametrize(
    ("function", "field", "words"),
    [
        (lambda x, m: 0, "drift", r"function of \(x, m\)\. Write it as f\(t, x\)"),
        (lambda x, y: 0, "drift", r"function of \(x, y\)"),
        (lambda x, rate: 0, "drift", "give any other argument a default"),
        (lambda t, x, k: 0, "drift", r"function of \(t, x, k\)"),
        (lambda: 0, "drift", r"function of \(\)"),
        (lambda t, x: 0, "observable", r"Write it as f\(x\) or f\(x, m\)"),
        (lambda x, t: 0, "observable", r"function of \(x, t\)"),
    ],
)
def test_a_function_that_could_be_misread_is_refused(function, field, words):
    with pytest.raises(ScenarioError, match=f"{field}: .*{words}"):
        arguments_of(function, field)


def estimate(drift, **settings):
    regimes = [Regime(drift, 0)]
    return run(Scenario(regimes=regimes, start=1, h=0.01, T=3, M=10, **settings)).estimate


@pytest.mark.parametrize("drift", [lambda x, t: -x, Decay(), Decay().__call__])
def test_a_decay_in_odeints_order_decays(drift):
    assert estimate(drift, observable="x") == pytest.approx(math.exp(-3), rel=0.05)


def test_fixed_arguments_and_the_time_reach_a_compiled_function():
    drift = partial(lambda x, k, *, t=0.0, power=1: k * t**power, k=2.0)
    assert estimate(drift, observable=lambda m, x: m + x) == pytest.approx(1 + 1 + 9, abs=0.04)
