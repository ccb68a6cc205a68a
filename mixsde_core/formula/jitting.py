"""Compiles a Python function by Numba, to run on many points at once."""

import functools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .arguments import Role
from .expression import Floats


def _put(value: Any, out: Floats, row: int, point: int) -> int:
    """Writes a number, or nested tuples, lists or arrays of them, down a column."""
    raise NotImplementedError("only compiled code calls this")


@functools.cache
def _teach_numba() -> None:
    from numba import types
    from numba.extending import overload

    def number(value, out, row, point):  # type: ignore[no-untyped-def]
        if row < len(out):
            out[row, point] = value
        return row + 1

    def sequence(value, out, row, point):  # type: ignore[no-untyped-def]
        for part in value:
            row = _put(part, out, row, point)
        return row

    def mixed_tuple(value, out, row, point):  # type: ignore[no-untyped-def]
        return _put(value[1:], out, _put(value[0], out, row, point), point)

    @overload(_put)
    def choose(value, out, row, point):  # type: ignore[no-untyped-def]
        if isinstance(value, types.Number | types.Boolean):
            return number
        return mixed_tuple if isinstance(value, types.Tuple) else sequence


def _looped(call: Any, scalar: bool) -> Any:
    """`call` takes (t, x, m). The loop passes over points in another regime than `only`."""
    from numba import njit

    position = njit((lambda x: x[0]) if scalar else (lambda x: x))

    @njit(nogil=True, error_model="numpy")
    def loop(t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> None:
        here = np.empty(len(x))
        for point in range(len(t)):
            if (only < 0 or m[point] == only) and x[0, point] == x[0, point]:
                for axis in range(len(x)):
                    here[axis] = x[axis, point]
                _put(call(t[point], position(here), m[point]), out, 0, point)

    return loop


def _followed_by(earlier: Any, argument: Any) -> Any:
    """A compiled function of (t, x, m) that gives the `earlier` one's tuple, and one more."""
    from numba import njit

    if argument is Role.TIME:
        return njit(lambda t, x, m: earlier(t, x, m) + (t,))  # noqa: RUF005
    if argument is Role.POSITION:
        return njit(lambda t, x, m: earlier(t, x, m) + (x,))  # noqa: RUF005
    if argument is Role.REGIME:
        return njit(lambda t, x, m: earlier(t, x, m) + (int(m),))  # noqa: RUF005
    return njit(lambda t, x, m: earlier(t, x, m) + (argument,))  # noqa: RUF005


def compiled_loop(function: Any, arguments: Sequence[Any], dimension: int) -> Any:
    """A `Loop`, or whatever error Numba raises."""
    from numba import njit
    from numba.extending import is_jitted

    _teach_numba()
    own = function if is_jitted(function) else njit(function, error_model="numpy", boundscheck=True)
    ordered = functools.reduce(_followed_by, arguments, njit(lambda t, x, m: ()))
    loop = _looped(njit(lambda t, x, m: own(*ordered(t, x, m))), dimension == 1)
    with warnings.catch_warnings(action="ignore"):
        loop(np.zeros(0), np.zeros((dimension, 0)), np.zeros(0), -1.0, np.zeros((1, 0)))
    return loop
