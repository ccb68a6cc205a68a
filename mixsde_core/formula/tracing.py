"""Calls a Python function on symbols, to get the expression graph of what it computes."""

import builtins
import functools
import math
import sys
import types
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .expression import Expr, apply
from .library import FUNCTIONS, function_named
from .symbols import DECIDE, Symbols, each, entries_of, holds_symbols, log_sum_exp

_MOST_PATHS = 64
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "jax", "torch", *sys.stdlib_module_names)


def _for_symbols(plain: Any, symbolic: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args, **keys: (symbolic if holds_symbols(args) else plain)(*args, **keys)


def _extreme(name: str) -> Callable[..., Any]:
    pairwise = functools.partial(each, FUNCTIONS[name].build)
    return lambda *args: functools.reduce(pairwise, args if len(args) > 1 else args[0])


def _blank(shape: Any, dtype: Any = None) -> Symbols:
    return Symbols(np.zeros(shape))


def _as_array(value: Any, *dtype: Any, **keys: Any) -> Symbols:
    return Symbols(entries_of(value).copy())


def _substitute_for(value: Any) -> Any:
    """For a function that insists on numbers, one that takes symbols too."""
    name, home = getattr(value, "__name__", ""), getattr(value, "__module__", None) or ""
    if value is np.zeros or value is np.empty:
        return _blank
    if any(value is own for own in (np.array, np.asarray, np.float64, math.fsum)):
        return _for_symbols(value, sum if value is math.fsum else _as_array)
    if value is min or value is max:
        return _for_symbols(value, _extreme(name))
    if value is float:
        return _for_symbols(float, lambda one: one.item())
    if home == "math" and (own := function_named(name)):
        return _for_symbols(value, functools.partial(each, FUNCTIONS[own].build))
    if name == "logsumexp" and home.startswith("scipy"):
        return _for_symbols(value, log_sum_exp)
    return value


class _Module:
    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return _Rebinder().of(getattr(self._module, name))


def _names_in(code: types.CodeType) -> set[str]:
    inner = (part for part in code.co_consts if isinstance(part, types.CodeType))
    return set(code.co_names).union(*map(_names_in, inner))


class _Rebinder:
    """Copies the user's functions, so that math.exp and its like take symbols in the copies."""

    def __init__(self) -> None:
        self._copies: dict[int, Any] = {}

    def of(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType):
            return _Module(value)
        if not callable(value):
            return value
        value = getattr(value, "py_func", value)  # if Numba has it
        if isinstance(value, functools.partial):
            return functools.partial(self.of(value.func), *value.args, **value.keywords)
        if isinstance(value, types.MethodType):
            return types.MethodType(self.of(value.__func__), value.__self__)
        home = getattr(value, "__module__", None) or ""
        if isinstance(value, types.FunctionType) and home.partition(".")[0] not in _LIBRARIES:
            return self._copies.get(id(value)) or self._copy(value)
        return _substitute_for(value)

    def _copy(self, function: types.FunctionType) -> Any:
        outside, cells = dict(function.__globals__), function.__closure__ or ()
        own_cells = tuple(types.CellType() for _ in cells)
        copy = types.FunctionType(
            function.__code__, outside, None, function.__defaults__, own_cells
        )
        copy.__kwdefaults__ = function.__kwdefaults__
        self._copies[id(function)] = copy
        known = vars(builtins) | outside
        outside |= {n: self.of(known[n]) for n in _names_in(function.__code__) & known.keys()}
        for own, cell in zip(own_cells, cells, strict=True):
            own.cell_contents = self.of(cell.cell_contents)
        return copy


def taking_symbols(function: Any) -> Any:
    method = vars(type(function)).get("__call__")
    bound = types.MethodType(method, function) if isinstance(method, types.FunctionType) else None
    return _Rebinder().of(function if hasattr(function, "py_func") else bound or function)


def traced(call: Callable[[], Any]) -> np.ndarray:
    """What it returns, as expressions. It is called once for each way through its `if`s."""
    calls = 0

    def outcome(answers: list[bool]) -> np.ndarray:
        """Of all the ways that begin with these answers."""
        nonlocal calls
        tests: list[Expr] = []

        def decide(test: Expr) -> bool:
            tests.append(test)
            if len(tests) > _MOST_PATHS:
                raise TypeError("a loop depends on a value")
            return len(tests) > len(answers) or answers[len(tests) - 1]

        if (calls := calls + 1) > _MOST_PATHS:
            raise TypeError("it branches too often")
        DECIDE.set(decide)
        result = entries_of(call())
        for place in reversed(range(len(answers), len(tests))):
            other = outcome([*answers, *[True] * (place - len(answers)), False])
            result = each(functools.partial(apply, "where", tests[place]), result, other).entries
        return result

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return outcome([])
