"""Python functions in place of formulas, compiled by Numba to run on many points at once."""

import dataclasses
import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ScenarioError
from .arguments import Role, arguments_of, forms_of
from .expression import Expr, Floats

STAND_IN = "<Python function "  # how one is written in a saved result


def stand_in(function: Callable[..., Any]) -> str:
    return f"{STAND_IN}{getattr(function, '__name__', '')}>"


def refuse_stand_in(value: Any, field: str) -> None:
    if isinstance(value, str) and value.startswith(STAND_IN):
        problem = "was a Python function, which a file can't hold. Run the program that made it."
        raise ScenarioError(field, problem)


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


@dataclass(frozen=True, eq=False)
class Compiled:
    field: str
    shape: tuple[int, ...]  # of what it returns
    uses_time: bool
    loop: Any

    def fill(self, t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> None:
        try:
            self.loop(t, x, m, only, out)
        except Exception as error:
            problem = f"raised {error!r}. The function needs a value wherever a path can go."
            raise ScenarioError(self.field, problem) from None

    def outputs(self, t: Expr, x: Sequence[Expr], m: Expr, only: int = -1) -> list[Expr]:
        size = int(np.prod(self.shape))
        return [Expr("function", (t, m, *x), Output(self, row, only)) for row in range(size)]


@dataclass(frozen=True)
class Output:
    """One of a function's numbers, as the `data` of an expression in t, m and the coordinates."""

    function: Compiled
    row: int
    only: int  # the regime that needs it; −1 for all

    def __call__(self, *arguments: Any) -> Floats:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        rows = np.array([np.broadcast_to(part, shape).ravel() for part in arguments], np.float64)
        out = np.full((int(np.prod(self.function.shape)), rows.shape[1]), np.nan)
        self.function.fill(rows[0], rows[2:], rows[1], -1.0, out)
        return out[self.row].reshape(shape)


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


@functools.lru_cache(maxsize=128)
def _compiled(function: Any, field: str, start: tuple[float, ...], captured: object) -> Compiled:
    from numba import njit
    from numba.extending import is_jitted

    _teach_numba()
    try:
        plain, arguments = arguments_of(function, field)
        own = plain if is_jitted(plain) else njit(plain, error_model="numpy", boundscheck=True)
        ordered = functools.reduce(_followed_by, arguments, njit(lambda t, x, m: ()))
        call = njit(lambda t, x, m: own(*ordered(t, x, m)))
        with warnings.catch_warnings(action="ignore"):
            value = call(0.0, start[0] if len(start) == 1 else np.array(start), 1.0)
            loop, shape = _looped(call, len(start) == 1), np.array(value, np.float64).shape
            loop(np.zeros(0), np.zeros((len(start), 0)), np.zeros(0), -1.0, np.zeros((1, 0)))
    except ScenarioError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split("\nFile ")[0].split())[:300]
        raise ScenarioError(
            field,
            f"is a function that Numba can't compile or run at the start: {reason}. Write it as "
            f"{forms_of(field)}, with math or NumPy. The dimension is that of `start`.",
        ) from None
    return Compiled(field, shape, any(one is Role.TIME for one in arguments), loop)


def captured_by(function: Any) -> tuple[Any, ...]:
    """The numbers that a function reads from outside, which Numba freezes as it compiles.

    They are part of every cache's key, so that a notebook's edited constant takes effect.
    """
    values: list[Any] = []
    if isinstance(function, functools.partial):
        function, values = function.func, [*function.args, *function.keywords.values()]
    code, outside = getattr(function, "__code__", None), getattr(function, "__globals__", {})
    values += [outside.get(name) for name in code.co_names] if code else []
    values += [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
    kinds = (int, float, tuple, np.number, np.ndarray)
    return tuple(
        v.tobytes() if isinstance(v, np.ndarray) else repr(v)
        for v in values
        if isinstance(v, kinds)
    )


def compiled(function: Any, field: str, start: tuple[float, ...]) -> Compiled:
    """A coefficient is f(x) or f(t, x); an observable is f(x) or f(x, m). In 1-D x is a number."""
    return _compiled(function, field, start, captured_by(function))


def functions_in(value: Any) -> list[Any]:
    """Those in a value, in a tuple, or in a dataclass's fields."""
    if callable(value):
        return [value]
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    return [f for part in value for f in functions_in(part)] if isinstance(value, tuple) else []
