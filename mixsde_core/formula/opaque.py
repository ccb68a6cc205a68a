"""A Python function that could not be traced, and so is called on numbers."""

import contextlib
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import RunStoppedError, place
from .expression import Expr, Floats, Operand

Call = Callable[[float, Floats, float], Any]  # of t, x[axis] and the regime
# Fills out[row, point] from t[point], x[axis, point] and m[point]. It passes over lost paths, and
# over other regimes than `only`, unless that is −1.
Loop = Callable[[Floats, Floats, Floats, float, Floats], None]

COMPILED_COST, BLOCK_COST, PYTHON_COST = 200, 1000, 50_000  # of one point, in additions


def _wanted(x: Floats, m: Floats, only: float) -> np.ndarray:
    return np.isfinite(x).all(axis=0) & ((m == only) | (only < 0))


def point_loop(call: Call) -> Loop:
    """Where the function raises, it leaves NaN."""

    def loop(t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> None:
        points = np.ascontiguousarray(x.T)
        for i in np.flatnonzero(_wanted(x, m, only)).tolist():
            try:
                value = call(t[i], points[i], m[i])
                out[:, i] = value if isinstance(value, float) else np.ravel(value)
            except Exception:
                out[:, i] = math.nan

    return loop


def block_loop(call: Callable[[Floats], Any]) -> Loop:
    """`call` takes x[point, axis]."""

    def loop(t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> None:
        if count := np.count_nonzero(wanted := _wanted(x, m, only)):
            out[:, wanted] = np.reshape(call(x.T[wanted]), (count, len(out))).T

    return loop


def fault_of(call: Call, t: float, x: Floats, m: float) -> str:
    """What goes wrong there, if anything, in words."""
    try:
        with np.errstate(all="ignore"):
            value = np.array(call(t, x, m), np.float64)
    except Exception as error:
        return f"raised {error!r:.200}"
    return "is NaN" * bool(np.isnan(value).any())


@dataclass(frozen=True, eq=False)
class Opaque:
    name: str  # of its field
    shape: tuple[int, ...]  # of what it returns
    call: Call
    loop: Loop
    cost: int
    uses_time: bool = False
    refuses_nan: bool = False  # else a NaN loses the path, as a formula's does
    units: Sequence[float] = ()  # along each axis, a length over which it changes by about one
    gradient: "Opaque | None" = None
    _turn: Any = field(default_factory=threading.Lock)

    def values(self, t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> bool:
        """With NaN where it raises. False if that may have happened."""
        out[:] = math.nan
        # Nobody promised that the user's function can run on two threads at once.
        with contextlib.nullcontext() if self.cost == COMPILED_COST else self._turn:
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                self.loop(t, x, m, only, out)
                return self.cost != PYTHON_COST
            with np.errstate(all="ignore"):
                point_loop(self.call)(t, x, m, only, out)
        return False

    def fill(self, t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> None:
        """For a run, which a fault must stop."""
        if self.values(t, x, m, only, out) and not self.refuses_nan:
            return
        for i in np.flatnonzero(np.isnan(out).any(axis=0) & _wanted(x, m, only))[:20].tolist():
            fault = fault_of(self.call, t[i], x[:, i].copy(), m[i])
            if self.refuses_nan or fault.startswith("raised"):
                where = f"t = {t[i]:.6g}, " * self.uses_time + f"x = {place(x[:, i])}"
                remedy = "The function needs a value wherever a path can go."
                raise RunStoppedError(self.name, f"{fault or 'is NaN'} at {where}. {remedy}")

    def outputs(self, t: Expr, x: Sequence[Expr], m: Expr, only: int = -1) -> np.ndarray:
        rows = range(math.prod(self.shape))
        flat = [Expr("function", (t, m, *x), Output(self, row, only)) for row in rows]
        return np.array(flat, object).reshape(self.shape)


@dataclass(frozen=True)
class Output:
    """One of a function's numbers, as the `data` of an expression in t, m and the coordinates."""

    function: Opaque
    row: int
    only: int  # the regime that needs it; −1 for all

    def __call__(self, *arguments: Any) -> Floats:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        rows = np.array([np.broadcast_to(part, shape).ravel() for part in arguments], np.float64)
        out = np.empty((math.prod(self.function.shape), rows.shape[1]))
        self.function.values(rows[0], rows[2:], rows[1], -1.0, out)
        return out[self.row].reshape(shape)

    def slopes(self, arguments: Sequence[Expr]) -> list[Operand]:
        t, m, *x = arguments
        assert self.function.gradient is not None  # else they are taken by differences
        return [0, 0, *self.function.gradient.outputs(t, x, m).flat]
