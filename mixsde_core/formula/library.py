"""The functions that a formula, or a traced Python function, may call."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .expression import Expr, Operand, apply, exp, if_equal, if_less, total


class Function(NamedTuple):
    arity: int
    build: Callable[..., Expr]


def _call(name: str) -> Callable[..., Expr]:
    return functools.partial(apply, name)


log, log1p, sqrt, size = map(_call, ("log", "log1p", "sqrt", "abs"))


def log_add_exp(a: Operand, b: Operand) -> Expr:
    """Each side has a branch, so that the slope is right where they are equal."""
    larger, smaller = if_less(a, b, b, a), if_less(a, b, a, b)
    return larger + log1p(exp(if_equal(smaller, -math.inf, -math.inf, smaller - larger)))


def _asin(a: Expr) -> Expr:
    return 2 * apply("atan", a / (1 + sqrt(1 - a * a)))


def _asinh(a: Expr) -> Expr:
    sign = if_less(a, 0, -1, 1)
    return sign * log1p(sign * a + a * a / (1 + sqrt(1 + a * a)))


def _atan2(y: Expr, x: Expr) -> Expr:
    steep = if_less(y, 0, -math.pi / 2, math.pi / 2) - apply("atan", x / y)
    flat = apply("atan", y / x) + if_less(x, 0, if_less(y, 0, -math.pi, math.pi), 0)
    return apply("where", if_less(size(x), size(y), 1, 0), steep, flat)


@functools.cache
def _tail_series() -> list[float]:
    """log(Φ(−a)/t) + a²/2 as a polynomial in 2t − 1, where t = 3/(3 + a). Good to 1e-10."""
    from scipy.special import erfcx

    def smooth_part(u: np.ndarray) -> np.ndarray:
        t = (u + 1) / 2
        return np.log(erfcx((3 / t - 3) / math.sqrt(2)) / 2 / t)

    return np.real(Chebyshev.interpolate(smooth_part, 16).convert(kind=Polynomial).coef).tolist()


def log_normal_cdf(z: Expr) -> Expr:
    """log Φ(z). Written with erf, it would be −∞ from about z = −8."""
    size = if_less(z, 0, -z, z)
    t = 3 / (3 + size)
    u, series = 2 * t - 1, total([])
    for coefficient in reversed(_tail_series()):
        series = series * u + coefficient
    tail = apply("log", t) + series - 0.5 * size * size
    return if_less(z, 0, tail, apply("log", 1 - exp(tail)))


_NATIVE = "exp expm1 log log1p sqrt abs sign erf sin cos tan atan sinh cosh tanh"
FUNCTIONS: dict[str, Function] = {
    **{name: Function(1, _call(name)) for name in _NATIVE.split()},
    **{name: Function(2, _call(name)) for name in ("min", "max", "pow")},
    "where": Function(3, _call("where")),
    "log10": Function(1, lambda a: log(a) / math.log(10)),
    "log2": Function(1, lambda a: log(a) / math.log(2)),
    "square": Function(1, lambda a: a**2),
    "cbrt": Function(1, lambda a: apply("sign", a) * size(a) ** (1 / 3)),
    "sec": Function(1, lambda a: 1 / apply("cos", a)),
    "cot": Function(1, lambda a: 1 / apply("tan", a)),
    "sech": Function(1, lambda a: 1 / apply("cosh", a)),
    "asin": Function(1, _asin),
    "acos": Function(1, lambda a: math.pi / 2 - _asin(a)),
    "asinh": Function(1, _asinh),
    "acosh": Function(1, lambda a: log(a + sqrt(a * a - 1))),
    "atanh": Function(1, lambda a: (log1p(a) - log1p(-a)) / 2),
    "expit": Function(1, lambda a: exp(-log_add_exp(0, -a))),
    "softplus": Function(1, lambda a: log_add_exp(0, a)),
    "erfc": Function(1, lambda a: 2 * exp(log_normal_cdf(-math.sqrt(2) * a))),
    "ndtr": Function(1, lambda a: exp(log_normal_cdf(a))),
    "log_ndtr": Function(1, log_normal_cdf),
    "atan2": Function(2, _atan2),
    "hypot": Function(2, lambda a, b: sqrt(a * a + b * b)),
    "logaddexp": Function(2, log_add_exp),
    "clip": Function(3, lambda a, low, high: apply("min", apply("max", a, low), high)),
}
ALIASES = {
    **{f"arc{name[1:]}": name for name in ("asin", "acos", "atan", "atan2")},
    **{f"arc{name[1:]}": name for name in ("asinh", "acosh", "atanh")},
    **{"ln": "log", "power": "pow", "float_power": "pow", "fabs": "abs", "absolute": "abs"},
    **{"minimum": "min", "maximum": "max", "sgn": "sign", "sigmoid": "expit"},
}
INDICATORS: dict[str, Callable[[Operand, Operand], Expr]] = {
    "<": lambda a, b: if_less(a, b, 1, 0),
    ">": lambda a, b: if_less(b, a, 1, 0),
    "<=": lambda a, b: if_less(b, a, 0, 1),
    ">=": lambda a, b: if_less(a, b, 0, 1),
    "==": lambda a, b: if_equal(a, b, 1, 0),
    "!=": lambda a, b: if_equal(a, b, 0, 1),
}


def function_named(name: str) -> str | None:
    """The library's name for it, from any letter case or alias."""
    plain = ALIASES.get(name.lower(), name.lower())
    return plain if plain in FUNCTIONS else None
