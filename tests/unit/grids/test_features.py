import numpy as np
import pytest

from mixsde_core.formula.meaning import read_observable
from mixsde_core.grids.features import narrow_features, with_marks

EDGES = np.linspace(-10, 10, 41)


def marks_of(text):
    return narrow_features([read_observable(text, 1)], "x1", EDGES, {})


@pytest.mark.parametrize(
    ("text", "jumps"),
    [
        ("(x > 0.1) * (x < 0.1001)", [0.1, 0.1001]),
        ("x^2 + (x > 0.1) - (x >= 0.15)", [0.1, 0.15]),
        ("abs(x - 3.3) < 1e-9", [3.3 - 1e-9, 3.3 + 1e-9]),
        ("sign(x - 2) + (x > 2)", [2]),
    ],
)
def test_a_jump_gets_one_mark(text, jumps):
    assert marks_of(text) == pytest.approx(jumps, abs=1e-13)


@pytest.mark.parametrize("text", ["exp(-Z^2)", "1/(1 + Z^2)", "1/cosh(Z)", "max(0, 1 - abs(Z))"])
def test_a_spike_gets_marks_as_close_as_it_is_narrow(text):
    marks = marks_of(text.replace("Z", "((x - 0.337)/1e-5)"))
    assert np.count_nonzero(np.abs(marks - 0.337) < 1e-5) >= 2 and len(marks) < 80


@pytest.mark.parametrize("text", ["x^4 - x", "sin(x)", "exp(-x^2/8)", "abs(x)", "x - x + tanh(x)"])
def test_a_broad_shape_gets_none(text):
    assert len(marks_of(text)) == 0


def test_too_many_are_given_up():
    assert marks_of("sin(1000x) > 0") is None


def test_marks_stay_on_the_grid_at_any_fineness():
    marks = np.array([0.01, 0.0101, 9.999])
    coarse, fine = (with_marks(EDGES, marks, parts) for parts in (1, 4))
    assert set(marks) | {-10, 10} <= set(coarse) and (fine[::4] == coarse).all()
