import math

import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from helpers import on_kernel
from mixsde_core import ScenarioError
from mixsde_core.formula.calculus import gradient
from mixsde_core.formula.expression import at_points, evaluate
from mixsde_core.formula.latex import to_latex
from mixsde_core.formula.library import FUNCTIONS
from mixsde_core.formula.meaning import read_observable, resolve
from mixsde_core.formula.parser import parse


def read(text):
    return resolve(parse(text, "potential"), "potential", 2)


def value(expression, x=1.5, y=-0.7):
    return float(evaluate([expression], {"x1": x, "x2": y, "m": 2})[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[(text, 2.25) for text in ("x^2", "x**2", "x²", "X ^ 2", "x1*x₁", "x x", "(x)(x)")],
        ("-x^2", -2.25),
        ("−x²", -2.25),
        ("2x", 3),
        ("2x^2", 4.5),
        ("2^-x", 2**-1.5),
        ("2^3^2", 512),
        ("x⁻¹", 1 / 1.5),
        ("1/2x", 0.75),
        ("1 - 2 - x", -2.5),
        ("1e-1x", 0.15),
        ("2e", 2 * math.e),
        ("2πx", 3 * math.pi),
        ("ln(x) - log(x)", 0),
        ("2|y| + |x|", 2.9),
        ("||y| - 1|", 0.3),
        ("|x||y|", 1.05),
        ("max(x, y) × min(x, y)", -1.05),
        ("(x > 1) + 2(y >= 0) + 4(x == 1.5) + 8(x ≤ 1.5)", 13),
    ],
)
def test_formulas_as_people_type_them(text, expected):
    assert value(read(text)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("|x|^2", 2.74), ("|x|", 2.74**0.5), ("|x| + |y|", 2.2), ("abs(x)", 1.5), ("m*x", 3)],
)
def test_bars_in_an_observable_mean_length_unless_y_appears(text, expected):
    assert value(read_observable(text, 2)) == pytest.approx(expected)


def test_python_in_a_formula_is_refused_and_never_run(tmp_path):
    marker = tmp_path / "ran"
    for text in (
        f"open({str(marker)!r}, 'w')",
        "__import__('os')",
        "x.real",
        "[x][0]",
        "x if x else 1",
    ):
        with pytest.raises(ScenarioError, match="potential"):
            read(text)
    assert not marker.exists()


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("0.25*(x^4 - 4*x^2)", r"0.25\,\left(x^{4} - 4\,x^{2}\right)"),
        ("-(x - 1)^2/2", r"\frac{-\left(x - 1\right)^{2}}{2}"),
        ("x - (y - 2*3)", r"x - \left(y - 2\cdot 3\right)"),
        ("(-x)^2 + |x12|", r"\left(-x\right)^{2} + \left|x_{12}\right|"),
    ],
)
def test_typesetting_keeps_the_meaning(text, typeset):
    assert to_latex(parse(text, "potential")) == typeset


X, Y = sympy.symbols("x y", real=True)
UNARY = {name: getattr(sympy, name, None) for name, one in FUNCTIONS.items() if one.arity == 1}
UNARY = {name: f for name, f in UNARY.items() if f and name not in ("sign", "erfc", "cbrt")}
UNARY |= {
    "abs": sympy.Abs,
    "log1p": lambda a: sympy.log(1 + a),
    "expm1": lambda a: sympy.exp(a) - 1,
}


def combine(parts):
    """Each strategy gives (text, the same formula in SymPy)."""
    unary = st.tuples(st.sampled_from(sorted(UNARY)), parts).map(
        lambda pair: (f"{pair[0]}({pair[1][0]})", UNARY[pair[0]](pair[1][1]))
    )
    operators = {"+": sympy.Add, "-": lambda a, b: a - b, "*": sympy.Mul, "/": lambda a, b: a / b}
    binary = st.tuples(st.sampled_from(sorted(operators)), parts, parts).map(
        lambda t: (f"({t[1][0]}) {t[0]} ({t[2][0]})", operators[t[0]](t[1][1], t[2][1]))
    )
    power = st.tuples(parts, st.sampled_from([2, 3, 5, -1, -2, 0.5, 1.5, 0.3])).map(
        lambda t: (f"({t[0][0]})^{t[1]}", t[0][1] ** t[1])
    )
    return unary | binary | power


FORMULAS = st.recursive(
    st.sampled_from([("x", X), ("y", Y), ("1.3", sympy.Float(1.3)), ("x*y", X * Y)]),
    combine,
    max_leaves=5,
)


@given(FORMULAS)
def test_values_and_gradients_match_sympy_in_numpy_and_on_the_kernel(formula):
    text, oracle = formula
    try:
        expression = read(text)
    except ScenarioError:
        assume(False)
    assume(abs(value(expression, 0.83, 0.41)) < 1e6)
    outputs = [expression, *gradient(expression, ["x1", "x2"])]
    for ours, theirs in zip(outputs, [oracle, oracle.diff(X), oracle.diff(Y)], strict=True):
        right = theirs.evalf(30, subs={X: 0.83, Y: 0.41})
        assume(right.is_real and abs(right) < 1e6)
        expected = pytest.approx(float(right), rel=1e-6, abs=1e-7)
        assert value(ours, 0.83, 0.41) == expected
        assert on_kernel(ours, np.float64, x1=[0.83], x2=[0.41])[0] == expected


@given(st.text("xy12.e+-*/^()|,<= πsinlogmax²", max_size=14))
def test_any_text_is_read_or_refused_clearly(text):
    try:
        expression = read(text)
    except ScenarioError as error:
        assert error.field == "potential"
    else:
        assert to_latex(parse(text, "potential"))
        ours = on_kernel(expression, np.float64, x1=[0.83], x2=[0.41])[0]
        assert ours == pytest.approx(value(expression, 0.83, 0.41), nan_ok=True)


@pytest.mark.parametrize("text", ["min(x, y)^2", "max(x^2, y)", "sign(y)*x", "x^y", "(x > y)*x^2"])
def test_gradients_of_piecewise_formulas_match_differences(text):
    expression, points = read(text), np.random.default_rng(0).uniform(0.2, 2, (2, 50))
    for axis, slope in enumerate(gradient(expression, ["x1", "x2"])):
        nudge = 1e-7 * np.eye(2)[:, [axis]]
        ahead, behind = (evaluate([expression], at_points(points + s * nudge))[0] for s in (1, -1))
        ours = on_kernel(slope, np.float64, x1=points[0], x2=points[1])
        np.testing.assert_allclose(ours, (ahead - behind) / 2e-7, atol=1e-6)


def test_the_longest_sum_needs_no_recursion():
    expression = read("+".join(["x"] * 1000))
    assert value(gradient(expression, ["x1"])[0]) == 1000
    assert on_kernel(expression, np.float32, x1=[2.0])[0] == 2000
