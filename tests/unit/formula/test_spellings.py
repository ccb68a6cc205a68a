"""One formula, as users of other tools would type it."""

import math

import numpy as np
import pytest
from scipy import special

from helpers import on_kernel
from mixsde_core import Formula, Regime, Scenario, ScenarioError, run
from mixsde_core.formula.calculus import gradient
from mixsde_core.formula.expression import evaluate
from mixsde_core.formula.latex import to_latex
from mixsde_core.formula.library import FUNCTIONS
from mixsde_core.formula.meaning import resolve
from mixsde_core.formula.parser import parse

x, y = 1.5, -0.7


def read(text):
    return resolve(parse(text, "potential"), "potential", 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("np.exp(-x**2) + math.log(x) + numpy.pi", math.exp(-(x**2)) + math.log(x) + math.pi),
        ("x[0]**2 + 3*x[1]", x**2 + 3 * y),
        ("x[:, 0] - x[..., 1]", x - y),
        ("pow(x, 3) + np.power(y, 2)", x**3 + y**2),
        ("log1p(x) + log10(x) + expm1(y)", math.log1p(x) + math.log10(x) + math.expm1(y)),
        ("U(x) = x^2", x**2),
        ("U(x, y) = x y", x * y),
        ("V = x^2", x**2),
        ("f[x_] := x^2", x**2),
        ("@(x) x.^2 ./ 2 .* y", x**2 / 2 * y),
        ("2.^x", 2**x),
        ("1 < x < 2", 1),
        ("0 < x < 1", 0),
        ("-1 <= y < 0 < x", 1),
        ("(x > 1) & (y > 0)", 0),
        ("x > 1 or y > 0", 1),
        ("np.where(x > 2, log(y), x)", x),
        ("Exp[x] + Sin[Pi y] + Sqrt[x]", math.exp(x) + math.sin(math.pi * y) + x**0.5),
        ("Log[Abs[x[[2]]]]", math.log(-y)),
        (r"\frac{x^2}{2} + \frac12 y", x**2 / 2 + y / 2),
        (r"$\dfrac{(x-1)^{2}}{2 \cdot 3}$", (x - 1) ** 2 / 6),
        (r"e^{-x^2/2} \times \sqrt{2\pi}", math.exp(-(x**2) / 2) * math.tau**0.5),
        (r"\left| y \right| + \left( x_1 + x_{2} \right)^2", -y + (x + y) ** 2),
        (r"\sin x + \cos^2(y) + \ln{x}", math.sin(x) + math.cos(y) ** 2 + math.log(x)),
        (r"\sqrt[3]{x} \, \operatorname{erf}(y)", x ** (1 / 3) * math.erf(y)),
        ("\frac{x}{2}", x / 2),  # as Python reads it, without the r
        ("xy + max(x, y, 2)", x * y + 2),
    ],
)
def test_other_tools_spellings_mean_what_they_mean_there(text, expected):
    assert evaluate([read(text)], {"x1": x, "x2": y})[0] == pytest.approx(expected)
    assert to_latex(parse(text, "potential"))


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("log(x, 2)", "log(x)/log(2)", "log(2)/log(x)"),
        (r"\sin x/2", "sin(x/2)", "sin(x)/2"),
        (r"\sin 2x", "sin(2*x)", "sin(2)*x"),
        (r"\sin^{-1}(x)", "asin(…)", "1/sin(…)"),
        ("x(2)^2", "x2", "2*x"),
        ("0 < x > y", "0 < x and x > y", "(0 < x) > y"),
        ("y = x^2", "x^2", "y == x^2"),
    ],
)
def test_what_is_ambiguous_is_refused_with_both_readings(text, first, second):
    with pytest.raises(ScenarioError, match="ambiguous") as caught:
        read(text)
    assert f"{first} or {second}" in str(caught.value)


def test_counting_from_one_in_square_brackets_is_not_misread_in_silence():
    with pytest.raises(ScenarioError, match=r"x\[1\] could mean x2, counting from 0, or x1"):
        Formula("x[1]^2 + x[2]^2")


_OTHER_NAMES = {"softplus": lambda a: np.logaddexp(0, a), "sec": lambda a: 1 / np.cos(a)}
_OTHER_NAMES |= {"cot": lambda a: 1 / np.tan(a), "sech": lambda a: 1 / np.cosh(a)}


@pytest.mark.parametrize("name", [name for name, one in FUNCTIONS.items() if one.arity < 3])
def test_every_function_and_its_slope_match_numpys(name):
    right = _OTHER_NAMES.get(name) or getattr(special, name, None) or getattr(np, name)
    right = {"min": np.minimum, "max": np.maximum}.get(name, right)
    a, b = np.random.default_rng(0).uniform(-0.95, 0.95, (2, 200)) * [[1], [3]]
    a = {"acosh": 2 + a, "log_ndtr": 30 * a}.get(name, a)
    a = np.abs(a) if name in ("log", "log10", "log2", "sqrt", "pow") else a
    more = [b] * (FUNCTIONS[name].arity - 1)
    expression = read(f"{name}(x{', y' * len(more)})")
    slope = (right(a + 1e-7, *more) - right(a - 1e-7, *more)) / 2e-7
    for ours, theirs in ((expression, right(a, *more)), (gradient(expression, ["x1"])[0], slope)):
        found = on_kernel(ours + 0 * expression, np.float64, x1=a, x2=b)
        np.testing.assert_allclose(found, theirs, rtol=1e-5, atol=1e-7)


def test_an_sdes_observable_may_use_the_time():
    scenario = Scenario(regimes=[Regime("1", "0")], T=2, M=10, observable="exp(-0.5 t) x")
    assert run(scenario).estimate == pytest.approx(2 / math.e, rel=1e-5)
    with pytest.raises(ScenarioError, match="observable: unknown name 't'"):
        Scenario([Formula("x^2")], observable="t x")
