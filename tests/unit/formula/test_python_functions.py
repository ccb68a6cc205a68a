"""A Python function is traced if it can be, is called if not, and is right either way."""

import math
import random

import numpy as np
import pytest
from scipy import special, stats

from helpers import agrees
from mixsde_core import Density, Formula, Regime, Scenario, ScenarioError, run, save
from mixsde_core.components.base import potential_of
from mixsde_core.formula.expression import at_points, calls_python, evaluate
from mixsde_core.io.address import to_fragment
from mixsde_core.problems.scenario import problem_of

PRECISION, DATA = np.array([[2, 0.5], [0.5, 1]]), np.array([0.3, -1.2, 0.8])


def branching(x):
    if abs(x[0]) < 1:
        return -(x[0] ** 2) / 2 - x[1] ** 2
    return 0.5 - abs(x[0]) - x[1] ** 2


def looping(x):
    total = 0.0
    for value in DATA:
        total -= math.log(math.cosh(value - x[0]))
    return total - max(x[1], -x[1]) ** 3


def filling(x):
    terms = np.zeros(2)
    terms[0], terms[1] = x[0] ** 4, float(x[1]) ** 2
    return -terms.sum()


class Model:
    spread = 2.0

    def __call__(self, theta):
        a, b = theta
        return -(a * a + b * b) / self.spread


def interpolated(x):
    return -x @ x - np.interp(x[0], [-1, 0, 1], [0, 0.2, 0.3])


TRACED = [
    lambda x: -0.5 * x @ PRECISION @ x,
    lambda x: -np.sum((x - 1) ** 2) - np.log1p(np.linalg.norm(x + 9)),
    lambda x: -np.dot(x, np.linalg.solve(PRECISION, x)),
    lambda x: special.logsumexp([-np.sum((x - c) ** 2) for c in DATA]),
    lambda x: np.logaddexp(-(x**2).sum(), -((np.asarray(x) - 1) ** 2).sum()),
    lambda x: -np.where(x > 0, x**2, -x).mean(),
    branching,
    looping,
    filling,
    Model(),
]
UNTRACED = [interpolated, stats.multivariate_normal([0, 1], PRECISION).logpdf]


@pytest.mark.parametrize("function", TRACED + UNTRACED)
def test_the_potential_and_its_gradient_are_the_functions(function):
    potential = potential_of(Density(function, start=[0.1, 0.2]))
    assert calls_python([potential.expression()]) == (function in UNTRACED)
    points = np.random.default_rng(1).normal(size=(2, 30))
    ours, *slopes = evaluate([potential.expression(), *potential.gradient()], at_points(points))
    np.testing.assert_allclose(-ours, [function(x) for x in points.T], rtol=1e-9)
    for slope, nudge in zip(slopes, 1e-6 * np.eye(2), strict=True):
        rises = [function(x - nudge) - function(x + nudge) for x in points.T]
        np.testing.assert_allclose(slope, np.array(rises) / 2e-6, atol=1e-4)


def stubborn(x):
    """Neither traced nor compiled, and it takes one point at a time."""
    return -(float(f"{x:.17g}") ** 2) / 2 + x


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lambda x: x - x**2 / 2, {}),
        (lambda x: x[:, 0] - x[:, 0] ** 2 / 2, {"vectorized": True}),
        (lambda x: stats.norm.logpdf(x[:, 0], 1), {"vectorized": True}),
        (lambda x: stats.norm.logpdf(x, 1), {"gradient": lambda x: 1 - x}),
        (stubborn, {}),
    ],
)
def test_each_way_of_calling_samples_the_density(function, options):
    component = Density(function, start=0, **options)
    result = run(Scenario([component], scheme="mala", h=1, T=16, M=2000, observable="x^2"))
    assert result.exact == pytest.approx(2, 1e-6) and result.warnings == ()
    assert agrees(result, 2) and not agrees(result, 1.6)


def test_a_traced_function_is_as_cheap_as_its_formula():
    def costs(*problems):
        return [problem_of(scenario).step_cost for scenario in problems]

    function, formula = Density(lambda x: -(x**4) / 4 + x, start=0), Formula("x^4/4 - x")
    ours, theirs = costs(Scenario([function]), Scenario([formula]))
    assert ours < 1.3 * theirs
    regimes = Regime(lambda t, x: np.sin(t) - x, lambda x: 0.3 * x), Regime("sin(t) - x", "0.3*x")
    ours, theirs = costs(*(Scenario(regimes=[one], T=1, start=1) for one in regimes))
    assert ours == theirs


def test_a_wrong_gradient_is_noticed_and_set_aside():
    with pytest.warns(UserWarning, match="gradient is not that of log_density"):
        component = Density(stats.norm(1).logpdf, start=0, gradient=lambda x: x)
    assert evaluate(potential_of(component).gradient(), {"x1": 3.0})[0] == pytest.approx(2, 1e-5)


def test_a_number_that_changed_outside_the_function_takes_effect():
    settings = {"mean": 1}
    component = Density(lambda x: -((x - settings["mean"]) ** 2), start=0)
    first = Scenario([component], observable="x")
    settings["mean"] = 3
    second = Scenario([component], observable="x")
    assert [problem_of(one).exact() for one in (first, second)] == pytest.approx([1, 3])


def raising(x):
    if float(f"{x:.17g}") > 2:
        raise ValueError("out of my table")
    return -x * x / 2


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        (raising, {}, r"raised ValueError\('out of my table'\) at (x = )?[2-9]"),
        (lambda x: np.log(x + 2) - x * x, {}, r"(NaN|undefined) at -[2-9]"),
        (lambda x: 1 / 0, {}, "raised ZeroDivisionError.* at x = 0"),
        (lambda x: None, {}, "returned no number"),
        (lambda x: -x * x + random.random(), {}, "must not be random"),
        (lambda x: -x * x, {"start": [0, 0]}, "returns 2 numbers for one point"),
        (lambda x: x, {}, "no finite integral"),
        (lambda x: -x, {"lower": 1}, "start: is outside the support"),
        (lambda x, k: -x * x, {}, r"is a function of \(x, k\)"),
        ("-x^2", {}, "is text"),
    ],
)
def test_a_fault_is_reported_with_its_point(function, options, words):
    with pytest.raises(ScenarioError, match=words):
        Density(function, **{"start": 0} | options)


def test_a_fault_that_only_a_run_meets_stops_it_with_the_point():
    def drift(x):
        return 1 / {True: 0, False: 1}[bool(float(f"{x:.17g}") > 30)]

    with pytest.raises(ScenarioError, match=r"drift: raised ZeroDivisionError.* x = 3\d"):
        run(Scenario(regimes=[Regime(drift, 0)], T=40, h=1, M=4))


def test_a_function_cannot_go_into_a_file_or_a_link(tmp_path):
    scenario = Scenario([Density(lambda x: -x * x, start=0)], M=10, T=1)
    for keep in (to_fragment, lambda one: save(one, tmp_path / "scenario.toml")):
        with pytest.raises(ScenarioError, match="Python functions, which a file or a link can't"):
            keep(scenario)
    save(run(scenario), tmp_path / "result.json")
    assert "<Python function" in (tmp_path / "result.json").read_text()
