"""Interval arithmetic: bounds on an expression over whole boxes, with nothing missed between
sample points. The bounds may be too wide, by an amount that shrinks with the box.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .calculus import degree, gradient
from .expression import NUMPY, Expr, evaluate, variables, walk


class Range(NamedTuple):
    low: Any
    high: Any


_EVERYTHING = Range(-math.inf, math.inf)
_RISING = ("add", "min", "max", "sign", "exp", "expm1", "sinh", "tanh", "atan", "erf")


def _product(a: Range, b: Range) -> Range:
    corners = [np.nan_to_num(x * y, posinf=math.inf, neginf=-math.inf) for x in a for y in b]
    return Range(np.min(corners, axis=0), np.max(corners, axis=0))


def _size(a: Range) -> Range:
    return Range(np.maximum(np.maximum(a.low, -a.high), 0), np.maximum(-a.low, a.high))


def _reciprocal(a: Range) -> Range:
    return Range(
        np.where((a.low < 0) & (a.high >= 0), -math.inf, np.divide(1, a.high)),
        np.where((a.low <= 0) & (a.high > 0), math.inf, np.divide(1, a.low)),
    )


def _where_positive(function: Callable[[Any], Any], a: Range) -> Range:
    return Range(*(function(np.maximum(end, 0)) for end in a))


def _power(base: Range, exponent: Range) -> Range:
    if np.ndim(exponent.low) or exponent.low != exponent.high:
        return Range(*map(np.exp, _product(exponent, _where_positive(np.log, base))))
    if (power := exponent.low) < 0:
        return _reciprocal(_power(base, Range(-power, -power)))
    if power % 1:
        return _where_positive(lambda end: end**power, base)
    return Range(*(np.power(end, power) for end in (base if power % 2 else _size(base))))


def _sine(a: Range, shift: float = 0) -> Range:
    low, high = a.low + shift, a.high + shift

    def passes(angle: float) -> Any:
        return np.floor((high - angle) / math.tau) >= np.ceil((low - angle) / math.tau)

    return Range(
        np.where(passes(-math.pi / 2), -1, np.minimum(np.sin(low), np.sin(high))),
        np.where(passes(math.pi / 2), 1, np.maximum(np.sin(low), np.sin(high))),
    )


def _if_less(a: Range, b: Range, chosen: Range, otherwise: Range) -> Range:
    may, may_not = a.low < b.high, a.high >= b.low
    return Range(
        np.minimum(np.where(may, chosen.low, np.inf), np.where(may_not, otherwise.low, np.inf)),
        np.maximum(np.where(may, chosen.high, -np.inf), np.where(may_not, otherwise.high, -np.inf)),
    )


def _if_equal(a: Range, b: Range, chosen: Range, otherwise: Range) -> Range:
    """Equality at single points has no weight, so it is left out."""
    always = (a.low == b.high) & (a.high == b.low)
    return Range(*(np.where(always, *ends) for ends in zip(chosen, otherwise, strict=True)))


_BOUNDS: dict[str, Callable[..., Range]] = {
    "sub": lambda a, b: Range(a.low - b.high, a.high - b.low),
    "neg": lambda a: Range(-a.high, -a.low),
    "mul": _product,
    "div": lambda a, b: _product(a, _reciprocal(b)),
    "pow": _power,
    "abs": _size,
    "sqrt": lambda a: _where_positive(np.sqrt, a),
    "log": lambda a: _where_positive(np.log, a),
    "log1p": lambda a: Range(*(np.log1p(np.maximum(end, -1)) for end in a)),
    "sin": _sine,
    "cos": lambda a: _sine(a, math.pi / 2),
    "tan": lambda a: _product(_sine(a), _reciprocal(_sine(a, math.pi / 2))),
    "cosh": lambda a: Range(*map(np.cosh, _size(a))),
    "if_less": _if_less,
    "if_equal": _if_equal,
    "where": lambda test, *branches: _if_less(Range(0, 0), _size(test), *branches),
}


@functools.lru_cache(maxsize=256)
def _polynomial_gap(comparison: Expr) -> tuple[Expr, dict[str, Expr]] | None:
    """Between its two sides, with its slopes, if it is one in several variables."""
    gap = comparison.args[0] - comparison.args[1]
    names = sorted(variables(gap))
    if len(names) < 2 or degree(gap) == math.inf:
        return None
    return gap, dict(zip(names, gradient(gap, names), strict=True))


def _by_slopes(root: Expr, slopes: Mapping[str, Expr], box: Mapping[str, Range]) -> Range:
    """The mean value form. On a small box it is far tighter, where a variable appears twice."""
    (middle,) = evaluate([root], {name: (box[name].low + box[name].high) / 2 for name in slopes})
    bounds = enclose(list(slopes.values()), box)
    reach = sum(_size(bounds[s]).high * (box[n].high - box[n].low) / 2 for n, s in slopes.items())
    return Range(middle - reach, middle + reach)


def _bounds(node: Expr, args: list[Range], box: Mapping[str, Range]) -> Range:
    if node.op == "constant":
        return Range(np.float64(node.data), np.float64(node.data))
    if node.op == "variable":
        return box[node.data]
    if node.op == "linear":
        terms = [Range(*a[:: 1 if w > 0 else -1]) for w, a in zip(node.data[1:], args, strict=True)]
        sides = zip(*terms, strict=True)
        return Range(*(sum(map(np.multiply, node.data[1:], s), node.data[0]) for s in sides))
    if node.op == "mul" and node.args[0] is node.args[1]:
        return Range(*map(np.square, _size(args[0])))
    if node.op == "if_less" and (found := _polynomial_gap(node)):
        plain, tight = _BOUNDS["sub"](*args[:2]), _by_slopes(*found, box)
        gap = Range(np.fmax(plain.low, tight.low), np.fmin(plain.high, tight.high))
        return _if_less(gap, Range(0, 0), *args[2:])
    if node.op in _RISING:
        return Range(*(NUMPY[node.op](*ends) for ends in zip(*args, strict=True)))
    return _BOUNDS[node.op](*args) if node.op in _BOUNDS else _EVERYTHING  # a Python function


def enclose(roots: Sequence[Expr], box: Mapping[str, Range]) -> dict[Expr, Range]:
    """For every node, wherever it is defined."""
    found: dict[Expr, Range] = {}
    with np.errstate(all="ignore"):
        for node in walk(roots):
            low, high = _bounds(node, [found[arg] for arg in node.args], box)
            found[node] = Range(np.fmax(low, -math.inf), np.fmin(high, math.inf))  # for NaN
    return found
