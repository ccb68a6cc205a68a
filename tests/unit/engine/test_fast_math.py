import numpy as np
import pytest

from helpers import on_kernel
from mixsde_core.formula.expression import apply, variable

X = variable("x")
PRECISIONS = pytest.mark.parametrize("dtype", [np.float32, np.float64])


def kernel_and_library(name, values, dtype):
    values = values.astype(dtype)
    return on_kernel(apply(name, X), dtype, x=values), getattr(np, name)(
        values.astype(np.longdouble)
    )


@PRECISIONS
def test_exp_is_right_to_a_few_units_in_the_last_place(dtype):
    limit = 86 if dtype == np.float32 else 707
    ours, right = kernel_and_library("exp", np.linspace(-limit, limit, 200_001), dtype)
    assert np.abs(ours / right - 1).max() < (3 if dtype == np.float32 else 80) * np.finfo(dtype).eps


@PRECISIONS
def test_log_is_right_on_every_scale_and_near_one(dtype):
    info = np.finfo(dtype)
    wide = np.geomspace(float(info.tiny) * 2, float(info.max) / 2, 100_000)
    ours, right = kernel_and_library("log", np.append(wide, np.linspace(0.5, 2, 99_999)), dtype)
    assert (np.abs(ours - right) <= 4 * info.eps * np.abs(right)).all()


@PRECISIONS
@pytest.mark.parametrize("name", ["sin", "cos"])
def test_sin_and_cos_are_right_over_many_turns(name, dtype):
    ours, right = kernel_and_library(name, np.linspace(-300, 300, 200_001), dtype)
    assert np.abs(ours - right).max() < 4 * np.finfo(dtype).eps


@PRECISIONS
def test_extreme_arguments(dtype):
    exp = on_kernel(apply("exp", X), dtype, x=[-np.inf, -1e30, -800, 0, 800, np.inf, np.nan])
    np.testing.assert_array_equal(exp, [0, 0, 0, 1, np.inf, np.inf, np.nan])
    log = on_kernel(apply("log", X), dtype, x=[-np.inf, -1, 0, 1, np.inf, np.nan])
    np.testing.assert_array_equal(log, [np.nan, np.nan, -np.inf, 0, np.inf, np.nan])
