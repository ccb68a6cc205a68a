import numpy as np
import pytest

from mixsde_core.formula.expression import NUMPY, evaluate, linear, variable, walk
from mixsde_core.formula.intervals import Range, enclose
from mixsde_core.formula.meaning import read_observable

FORMULAS = [
    *(f"{name}(x - y)" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "erf")),
    *(f"{name}(x*y)" for name in ("exp", "log", "sqrt", "abs", "sign", "log1p", "expm1")),
    "where(x > y, x, -y)",
    *(f"x^({power})" for power in (2, 3, -1, -2, 0.5, -1.5, "y")),
    *(
        "x/y",
        "-x + y",
        "min(x, y) - max(x, -y)",
        "(x < y) * x + (x >= 1)",
        "(x == y) + 1/(x*x)",
        "x^2 - 2x*y < y",
    ),
]
EXPRESSIONS = [read_observable(text, 2) for text in FORMULAS]
EXPRESSIONS += [linear([2, -3], [variable("x1"), variable("x2")], 1)]


def test_the_formulas_use_every_operation():
    assert {node.op for node in walk(EXPRESSIONS)} >= set(NUMPY)


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=[*FORMULAS, "linear"])
def test_the_bounds_hold_every_value_and_close_in_on_a_small_box(expression):
    random = np.random.default_rng(0)
    low = np.round(random.normal(0, 2, (2, 2000)), 1)  # so that some boxes end at zero
    size = 10.0 ** random.integers(-6, 2, low.shape[1])
    box = {f"x{axis + 1}": Range(own, own + size) for axis, own in enumerate(low)}
    bottom, top = enclose([expression], box)[expression]
    x, y = low[:, None] + size * random.random((2, 50, len(size)))
    (values,) = evaluate([expression], {"x1": x, "x2": y})
    slack = 1e-12 * (1 + np.nan_to_num(np.abs(values), posinf=0))
    assert not ((values < bottom - slack) | (values > top + slack)).any()
    small = (size == 1e-6) & np.isfinite(values).all(axis=0)
    assert np.median(top[small] - bottom[small]) < 1e-4
