"""The step's error: stability, the coupled run at h/2, and changes that the steps miss."""

import math

import pytest

from helpers import SIGMAS, agrees, codes, slow
from mixsde_core import (
    Formula,
    Gaussian,
    Regime,
    Scenario,
    law,
    load,
    richardson,
    run,
    time_average,
)
from mixsde_core.engine.coupling import CoupledRun
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.sde.problem import SwitchingSDE

# Four coupled coordinates have no exact mean. This one is 1, and Euler's chain gives 1/(1 − h/4).
COUPLED = Formula("(x1^2 + x2^2 + x3^2 + x4^2)/2 + 1e-9cos(x1*x2*x3*x4)", alpha=1)


def plane(drift, diffusion, **keys):
    return Scenario(regimes=[Regime(drift, diffusion)], **{"M": 8000, "observable": "x^2"} | keys)


def cured(result):
    (warning,) = result.warnings
    return run(result.scenario.replace(**warning.remedy))


@pytest.mark.parametrize(
    "scenario",
    [
        load("example2", h=0.2, T=4),
        load("example2", h=0.2, T=4, scheme="euler-simultaneous", rule="barker"),
        load("example1", h=0.8, T=4, scheme="splitting", observable="(x - 3)^2 * (m == 2)"),
        slow(load("example2", h=0.2, T=2, scheme="splitting", rule="metropolis", observable="|x|")),
        load("ring", h=0.25, T=1, scheme="tamed", rule="transport", scale=0.5, precondition=True),
        load("thermostat", h=0.2, T=2),
    ],
    ids=["euler", "simultaneous", "splitting", "switch by switch", "transport", "in time"],
)
def test_the_coupled_run_measures_the_difference_of_the_two_laws(scenario):
    problem = problem_of(scenario)
    gaps = CoupledRun(problem.simulation()).differences(100_000, [problem.steps])
    coarse, fine = (law(scenario.replace(h=h)) for h in (problem.h, problem.h / 2))
    error = SIGMAS * gaps.std() / math.sqrt(len(gaps))
    assert abs(gaps.mean() - (coarse.estimate - fine.estimate)) < error < abs(gaps.mean())
    assert gaps.std() < math.hypot(coarse.sd, fine.sd)  # which independent runs would give


def test_it_keeps_coin_flips_and_python_functions():
    drift = lambda t, x: (-x[0], t)  # noqa: E731
    scenario = plane(drift, 1, start=[0, 0], h=0.5, T=0.5, noise="rademacher", observable="x^4 + y")
    gaps = CoupledRun(problem_of(scenario).simulation()).differences(20_000, [1])
    fine = (0.875**4 + 0.125**4) / 2 + 0.0625
    assert abs(gaps.mean() - (0.25 - fine)) < SIGMAS * gaps.std() / math.sqrt(len(gaps))


@pytest.mark.parametrize(
    ("scenario", "right"),
    [
        (Scenario([COUPLED], h=1, T=30, observable="x1^2", M=20_000), 1),
        (plane(["-x", "-y"], 2**0.5, h=0.25, T=10, M=20_000), 1),
        (plane(["x", "-y"], 0.01, start=[1, 0], h=0.1, T=1, M=2000), math.e**2 + 3.2e-4),
    ],
    ids=["mixture", "relaxing", "growing"],
)
def test_with_no_exact_value_it_is_reported_and_warns_and_its_remedy_works(scenario, right):
    result = run(scenario)
    assert result.exact is None and result.notes and codes(result) == ["step_too_long"]
    assert result.step_error == pytest.approx(result.estimate - right, rel=0.3)
    better = cured(result)
    assert abs(better.estimate - right) < abs(result.estimate - right) / 5


def test_a_short_step_is_reported_in_silence():
    result = run(plane(["-x", "-y"], 2**0.5, h=0.01, T=10))
    assert codes(result) == [] and result.to_dict()["step_error"] == result.step_error
    assert abs(result.step_error - 0.005) < SIGMAS * result.step_error_bar / 2 < 0.005


def test_the_time_average_warns_too_and_richardson_cancels_it():
    scenario = Scenario([COUPLED], h=0.25, T=30, observable="x1^2", M=100_000)
    assert codes(time_average(scenario)) == codes(run(scenario)) == ["step_too_long"]
    assert codes(richardson(scenario)) == codes(time_average(scenario.replace(scheme="mala"))) == []


def test_an_error_that_the_exact_value_shows_warns_only_when_it_is_gross():
    visible = run(load("example2", h=0.2, M=200_000))
    assert codes(visible) == [] and not agrees(visible, visible.exact)
    assert abs(visible.step_error - visible.error) < 3 * visible.step_error_bar
    gross = run(Scenario([Gaussian(0, 1)], h=2, M=5000))
    assert codes(gross) == ["step_too_long"] and agrees(cured(gross), 1)


def test_a_rotation_that_euler_amplifies():
    result = run(plane(["2y", "-2x - 0.2y"], [0, 0.4**0.5], T=50, M=2000))
    assert codes(result) == ["unstable_step"] and "rotation" in result.warnings[0].message
    assert result.estimate > 100 and agrees(better := cured(result), 1) and codes(better) == []


@pytest.mark.parametrize(
    ("drift", "h", "T", "unstable"),
    [
        (["y", "-x"], 0.1, 20, True),
        (["y", "-x"], 0.02, 5, False),
        (["y", "-x - y"], 0.5, 100, False),
        (["y", "-x - y"], 1.25, 100, True),
        (["y", "(1 - x^2)y - x"], 0.01, 100, False),
        (["y", "x - x^3 - 0.3y"], 0.01, 40, False),
        (["10(x2 - x1)", "x1(28 - x3) - x2", "x1*x2 - 8x3/3"], 0.001, 20, False),
    ],
    ids=["undamped", "briefly", "damped", "too long", "van der Pol", "Duffing", "Lorenz"],
)
def test_stability_by_complex_eigenvalues(drift, h, T, unstable):
    scenario = plane(drift, 0.3, start=[1] * len(drift), h=h, T=T, observable="x1")
    assert (problem_of(scenario).overshoot() is not None) == unstable


@pytest.mark.parametrize(
    ("force", "right"),
    [("100(t >= 3.02)(t < 3.03)", 1), ("100(t >= 3)(t < 3.01)", 1), ("cos(40pi*t)", 0)],
    ids=["missed", "caught for too long", "aliased"],
)
def test_a_change_between_the_steps_warns_and_its_remedy_works(force, right):
    result = run(plane([force, 0], 0.1, T=5, observable="x", M=1000))
    assert codes(result) == ["sudden_change"] and not agrees(result, right)
    assert cured(result).estimate == pytest.approx(right, abs=0.06)


@pytest.mark.parametrize("force", ["t > 2.03", "tanh(1e4(t - 2))", "sin(t)", "(t > 1)(t < 2)", "t"])
def test_a_change_that_the_steps_follow_does_not(force):
    assert codes(run(plane([force, 0], 1, T=5, h=0.02, observable="x", M=1000))) == []


def test_a_wrong_reference_is_noticed(monkeypatch):
    scenario = plane("-x", 1, T=1, h=0.01, observable="x")
    assert codes(run(scenario)) == []
    monkeypatch.setattr(SwitchingSDE, "mean", lambda self, t=None: 0.1)
    assert codes(run(scenario)) == ["off_reference"]


def test_a_step_error_that_would_cost_too_much_is_said_to_be_unknown(monkeypatch):
    scenario = plane(["-x", "-y"], 1, h=0.01, T=1, M=100)
    assert not any("from h" in note for note in run(scenario).notes)
    monkeypatch.setattr("mixsde_core.diagnostics.step_error._FREE_OPERATIONS", 0)
    result = run(scenario.replace(seed=2))
    assert result.step_error is None and "from h was not measured" in result.notes[-1]
