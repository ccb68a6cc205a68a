"""An array of expressions that passes for a NumPy array, and records what is done with it."""

import functools
import math
import operator
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .expression import Expr, apply, as_expression, exp, if_equal
from .library import FUNCTIONS, INDICATORS, function_named, log, log_add_exp

DECIDE: ContextVar[Callable[[Expr], bool]] = ContextVar("decide")  # answers an `if`


def _is_true(a: Expr) -> Expr:
    return if_equal(a, 0, 0, 1)


_SIGNS = ("less", "greater", "less_equal", "greater_equal", "equal", "not_equal")
_UFUNCS: dict[str, Callable[..., Expr]] = {
    **{"add": operator.add, "subtract": operator.sub, "multiply": operator.mul},
    **{"divide": operator.truediv, "negative": operator.neg},
    **dict.fromkeys(("positive", "conjugate"), lambda a: a),
    **dict(zip(_SIGNS, INDICATORS.values(), strict=True)),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda a, b: _is_true(a * b)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda a, b: _is_true(a * a + b * b)),
    **dict.fromkeys(("logical_not", "invert"), lambda a: if_equal(a, 0, 1, 0)),
    "isfinite": lambda a: INDICATORS["<"](apply("abs", a), math.inf),
    "isnan": lambda a: INDICATORS["!="](a, a),
    "reciprocal": lambda a: 1 / a,
    "exp2": lambda a: exp(math.log(2) * a),
    "logit": lambda a: log(a / (1 - a)),
    "log_expit": lambda a: -log_add_exp(0, -a),
    "xlogy": lambda a, b: a * log(b),
}
# These only move entries about, or combine them by + and ×, which expressions know.
_REARRANGING = (
    "sum prod mean cumsum diff dot inner outer trace diag tensordot einsum polyval stack hstack "
    "vstack column_stack concatenate append roll flip reshape ravel squeeze transpose "
    "atleast_1d atleast_2d expand_dims broadcast_to tile repeat copy"
)
_REDUCING = {"max": np.maximum, "min": np.minimum, "all": np.logical_and, "any": np.logical_or}
_REDUCING |= {"amax": np.maximum, "amin": np.minimum}


def _operation(name: str) -> Callable[..., Expr] | None:
    return _UFUNCS.get(name) or (FUNCTIONS[own].build if (own := function_named(name)) else None)


def entries_of(value: Any) -> np.ndarray:
    """As an array of expressions, from numbers, Symbols, or nested lists of either."""
    if isinstance(value, Symbols):
        return value.entries
    if isinstance(value, Expr):
        return np.array(value, object)
    if isinstance(value, list | tuple) or np.ndim(value):
        return np.array([entries_of(part).tolist() for part in value], object)
    plain = value.item() if isinstance(value, np.ndarray) else value
    return entries_of(plain if isinstance(plain, Symbols | Expr) else as_expression(float(plain)))


def holds_symbols(value: Any) -> bool:
    if isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object):
        return isinstance(value, Symbols) or any(map(holds_symbols, np.array(value, object).flat))
    return isinstance(value, Symbols)


def each(operation: Callable[..., Expr], *operands: Any) -> "Symbols":
    arrays = np.broadcast_arrays(*map(entries_of, operands))
    results = [operation(*parts) for parts in zip(*(array.flat for array in arrays), strict=True)]
    return Symbols(np.array(results, object).reshape(arrays[0].shape))


def _reduced(name: str, values: Any, axis: Any = None, keepdims: bool = False) -> "Symbols":
    operation: Any = _operation(name)
    pairwise: Any = np.frompyfunc(operation, 2, 1)
    entries = entries_of(values)
    return Symbols(
        pairwise.reduce(entries.ravel() if axis is None else entries, axis or 0, keepdims=keepdims)
    )


def log_sum_exp(values: Any, axis: Any = None, b: Any = None, keepdims: bool = False) -> "Symbols":
    values = Symbols(values) + np.log(1.0 if b is None else b)
    return _reduced("logaddexp", values, axis, keepdims)


def _norm(values: Any, ord: None = None, axis: Any = None, keepdims: Any = False) -> Any:
    if ord not in (None, 2):
        raise TypeError("only the Euclidean norm is traced")
    return np.sqrt(np.sum(values * values, axis=axis, keepdims=keepdims))


_COMPOSED: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(_reduced, ufunc.__name__) for name, ufunc in _REDUCING.items()},
    **{name: functools.partial(each, FUNCTIONS[name].build) for name in ("where", "clip")},
    **{
        name: lambda a, name=name: getattr(entries_of(a), name)
        for name in ("shape", "ndim", "size")
    },
    **dict.fromkeys(("zeros_like", "empty_like"), lambda a, dtype=None: a * 0),
    "ones_like": lambda a, dtype=None: a * 0 + 1,
    "solve": lambda matrix, vector: np.linalg.inv(matrix) @ vector,
    "norm": _norm,
}


class Symbols(NDArrayOperatorsMixin):
    """Whatever it can't record raises TypeError."""

    dtype = np.dtype(object)
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, value: Any) -> None:
        plain = isinstance(value, np.ndarray) and all(isinstance(e, Expr) for e in value.flat)
        self.entries: np.ndarray = value if plain else entries_of(value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **keys: Any) -> Any:
        (out,), name = keys.pop("out", (None,)), ufunc.__name__
        if method == "reduce":
            return _reduced(name, operands[0], keys.pop("axis", 0), **keys)
        if name == "matmul":
            return Symbols(np.matmul(*map(entries_of, operands)))
        if method != "__call__" or keys or (operation := _operation(name)) is None:
            return NotImplemented
        result = each(operation, *operands)
        if not (isinstance(out, Symbols) and out.entries.ndim):
            return result  # a number is never changed in place
        out.entries[...] = result.entries
        return out

    def __array_function__(self, function: Any, types: Any, operands: Any, keys: Any) -> Any:
        if (name := function.__name__) in _COMPOSED:
            return _COMPOSED[name](*operands, **keys)
        if name not in _REARRANGING.split():
            return NotImplemented

        def plain(value: Any) -> Any:
            if isinstance(value, list | tuple) and holds_symbols(value):
                return [entries_of(part) for part in value]
            return value.entries if isinstance(value, Symbols) else value

        return Symbols(function(*map(plain, operands), **keys))

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        parts = np.empty(self.entries.size, object)
        for index, entry in enumerate(self.entries.flat):
            parts[index] = Symbols(entry)
        return parts.reshape(self.entries.shape)

    def __getattr__(self, name: str) -> Any:
        """Methods such as `sum`. NumPy also asks each entry of a plain array for its `exp`."""
        if name in ("shape", "ndim", "size"):
            return getattr(self.entries, name)
        if name in ("item", "astype", "tolist"):
            return lambda *ignored: Symbols(self.entries.flat[0]) if name == "item" else +self
        if name in ("reshape", "flatten"):
            return lambda *shape: Symbols(getattr(self.entries, name)(*shape))
        if name == "T":
            return Symbols(self.entries.T)
        if name in _COMPOSED or name in _REARRANGING.split() or _operation(name):
            return functools.partial(getattr(np, name), self)
        raise AttributeError(name)

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator["Symbols"]:
        return map(Symbols, self.entries)

    def __getitem__(self, index: Any) -> "Symbols":
        return Symbols(self.entries[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.entries[index] = entries_of(value)[()]

    def __bool__(self) -> bool:
        test = self.entries.item()
        return bool(test.data) if test.op == "constant" else DECIDE.get()(test)
