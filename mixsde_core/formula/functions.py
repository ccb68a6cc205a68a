"""Python functions in place of formulas.

One is traced into an expression graph if it can be. If not, it is compiled by Numba, or called on
whole blocks of points, or at worst on one point at a time. Each way is kept only if it agrees with
plain calls.
"""

import contextlib
import dataclasses
import functools
import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ScenarioError, place, quoted
from .arguments import Role, arguments_of, caller
from .expression import (
    REGIME,
    TIME,
    Floats,
    at_points,
    constant,
    coordinates,
    evaluate,
    pick,
    walk,
)
from .jitting import compiled_loop
from .opaque import (
    BLOCK_COST,
    COMPILED_COST,
    PYTHON_COST,
    Loop,
    Opaque,
    block_loop,
    fault_of,
    point_loop,
)
from .symbols import Symbols
from .tracing import taking_symbols, traced

STAND_IN = "<Python function "  # how one is written in a saved result
_MOST_NODES = 20_000
_PROBES = 24


def stand_in(function: Callable[..., Any]) -> str:
    return f"{STAND_IN}{getattr(function, '__name__', '')}>"


def refuse_stand_in(value: Any, field: str) -> None:
    if isinstance(value, str) and value.startswith(STAND_IN):
        problem = "was a Python function, which a file can't hold. Run the program that made it."
        raise ScenarioError(field, problem)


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


def functions_in(value: Any) -> list[Any]:
    """Those in a value, in a tuple, or in a dataclass's fields."""
    if callable(value):
        return [value]
    if dataclasses.is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in dataclasses.fields(value))
    return [f for part in value for f in functions_in(part)] if isinstance(value, tuple) else []


def probes_around(start: Sequence[float], support: Floats | None = None) -> Floats:
    """[axis, point]: the start, and points on several scales about it, all inside the support."""
    centre, generator = np.array(start, np.float64)[:, None], np.random.default_rng(0)
    scales = np.append(0, np.geomspace(1e-3, 3, _PROBES - 1)) * np.where(centre, np.abs(centre), 1)
    points = centre + scales * generator.standard_normal((len(centre), _PROBES))
    for wall, inward in zip(() if support is None else support[:, :, None], (1, -1), strict=False):
        with np.errstate(invalid="ignore"):
            points = np.where(inward * (points - wall) > 0, points, (centre + wall) / 2)
    return points


@dataclass(frozen=True)
class _Trial:
    """A function as it is now, and what it gave at some points. It is a cache's key."""

    function: Any = dataclasses.field(compare=False)
    field: str
    vectorized: bool
    state: Hashable
    t: Floats = dataclasses.field(compare=False)
    x: Floats = dataclasses.field(compare=False)
    m: Floats = dataclasses.field(compare=False)
    values: Floats = dataclasses.field(compare=False)  # [point, …], NaN where it raised

    def agrees(self, found: Any) -> bool:
        """With `found[row, point]`."""
        plain = self.values.reshape(len(self.t), -1).T
        known = np.isfinite(plain)
        size = np.median(np.abs(plain[known])) if known.any() else 0
        return bool(np.allclose(np.asarray(found)[known], plain[known], 1e-7, 1e-10 * size))


def _point_call(function: Any, field: str, vectorized: bool) -> Callable[..., Any]:
    call = caller(function, field)
    if vectorized:
        return lambda t, x, m: np.atleast_1d(call(t, x[None], m))[0]
    return lambda t, x, m: call(t, x if len(x) > 1 else x[0], m)


def _tried(
    function: Any, field: str, vectorized: bool, x: Floats, times: float, regimes: int
) -> _Trial:
    if not callable(function):
        refuse_stand_in(function, field)
        raise ScenarioError(field, f"must be a Python function, not {quoted(function)}.")
    t, m = np.linspace(0, times, x.shape[1]), (1 + np.arange(x.shape[1]) % regimes).astype(float)
    call, results = _point_call(function, field, vectorized), dict[int, Floats]()
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        for i, point in enumerate(x.T):
            with contextlib.suppress(Exception):
                value = call(t[i], point.copy(), m[i])
                results[i] = np.array("" if value is None else value, np.float64)
        if not results:
            fault = fault_of(call, 0, x[:, 0].copy(), 1)
            fault = fault if fault.startswith("raised") else "returned no number"
            remedy = "It must return numbers. The dimension is that of `start`."
            raise ScenarioError(field, f"{fault} at x = {place(x[:, 0])}. {remedy}")
        i, first = next(iter(results.items()))
        if not np.array_equal(first, call(t[i], x[:, i].copy(), m[i]), equal_nan=True):
            problem = f"gave two different values at x = {place(x[:, i])}. It must not be random."
            raise ScenarioError(field, f"{problem} Draw any random numbers outside it.")
    if len({value.shape for value in results.values()}) > 1:
        raise ScenarioError(field, "returns lists of different lengths. Keep to one.")
    values = np.array([results.get(i, first * math.nan) for i in range(len(t))])
    state = id(function), captured_by(function), x.tobytes(), values.tobytes()
    return _Trial(function, field, vectorized, state, t, x, m, values)


def _graph(trial: _Trial, regimes: int) -> np.ndarray | None:
    x = coordinates(len(trial.x))

    def under(m: int) -> np.ndarray:
        point = [x] if trial.vectorized else x if len(x) > 1 else x[0]
        return traced(lambda: call(Symbols(TIME), Symbols(point), m))

    try:
        call = caller(trial.function, trial.field, taking_symbols)
        by_regime = any(one is Role.REGIME for one in arguments_of(trial.function, trial.field)[1])
        each = {m: under(m).ravel() for m in range(1, (regimes if by_regime else 1) + 1)}
        flat = [pick(REGIME, {m: own[i] for m, own in each.items()}) for i in range(len(each[1]))]
        if len(walk(flat)) > _MOST_NODES:
            return None
        found = evaluate(flat, at_points(trial.x) | {"t": trial.t, "m": trial.m})
        return (
            np.array(flat, object).reshape(trial.values.shape[1:]) if trial.agrees(found) else None
        )
    except Exception:  # symbols fail to pass for numbers in endless ways
        return None


def _loops(trial: _Trial) -> Iterator[tuple[Callable[[], Loop], int]]:
    plain, arguments = arguments_of(trial.function, trial.field)
    call, dimension = caller(trial.function, trial.field), len(trial.x)
    if trial.vectorized:
        yield lambda: block_loop(lambda x: call(0, x, 1)), BLOCK_COST
        return
    yield lambda: compiled_loop(plain, arguments, dimension), COMPILED_COST
    if [one for one in arguments if isinstance(one, Role)] == [Role.POSITION]:
        yield lambda: block_loop(lambda x: call(0, x if dimension > 1 else x[:, 0], 1)), BLOCK_COST
        yield lambda: block_loop(lambda x: np.transpose(call(0, x.T, 1))), BLOCK_COST


@functools.lru_cache(maxsize=128)
def _opaque(trial: _Trial) -> Opaque:
    call, shape = _point_call(trial.function, trial.field, trial.vectorized), trial.values.shape[1:]
    timed = any(one is Role.TIME for one in arguments_of(trial.function, trial.field)[1])
    good = np.isfinite(trial.values.reshape(len(trial.t), -1)).all(axis=1)
    x = np.where(good, trial.x, math.nan)
    for make, cost in _loops(trial):
        out = np.full((math.prod(shape), len(trial.t)), math.nan)
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            (loop := make())(trial.t, x, trial.m, -1.0, out)
            if trial.agrees(np.where(good, out, trial.values.reshape(len(trial.t), -1).T)):
                return Opaque(trial.field, shape, call, loop, cost, timed)
    if trial.vectorized:
        problem = "must give one value for each row of x[n, d], and each from that row alone."
        raise ScenarioError(trial.field, f"{problem} Mend it, or leave out vectorized.")
    return Opaque(trial.field, shape, call, point_loop(call), PYTHON_COST, timed)


def translated(
    function: Any,
    field: str,
    probes: Floats,
    *,
    vectorized: bool = False,
    T: float = 0,
    regimes: int = 1,
) -> np.ndarray | Opaque:
    """An array of expressions in t, m and x, in the shape that it returns, if it can be traced."""
    trial = _tried(function, field, vectorized, probes, T, regimes)
    graph = _graph(trial, regimes)
    return _opaque(trial) if graph is None else graph


def untraced(function: Any, field: str, probes: Floats, vectorized: bool) -> Opaque:
    return _opaque(_tried(function, field, vectorized, probes, 0, 1))


def expressions_of(
    function: Any, field: str, start: Floats, T: float, regimes: int, only: int = -1
) -> np.ndarray:
    """For an SDE: a coefficient is f(x) or f(t, x), and the observable f(x) or f(x, m)."""
    found = translated(function, field, probes_around(start.tolist()), T=T, regimes=regimes)
    if not isinstance(found, Opaque):
        return found
    time = TIME if found.uses_time else constant(0)
    return found.outputs(time, coordinates(len(start)), REGIME, only)
