"""exp, log, sin and cos on vectors, in either precision. Numba's own are scalar calls.

Each reduces its argument to a short range and sums a Taylor series there.
"""

import math

from .compiling import inlined
from .lanes import (
    Vector,
    by_precision,
    from_bits,
    multiply_add,
    polynomial,
    to_bits,
    to_float,
    where,
)

_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(14))
_ATANH_SERIES = tuple(2 / (2 * n + 1) for n in range(11))
_SIN_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(11))
_EXP_SINGLE, _ATANH_SINGLE, _SIN_SINGLE = _EXP_SERIES[:7], _ATANH_SERIES[:4], _SIN_SERIES[:6]

# Adding one of these rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER_SINGLE, _ROUNDER_DOUBLE = 1.5 * 2**23, 1.5 * 2**52
_SQRT_HALF_SINGLE, _SQRT_HALF_DOUBLE = 0x3F3504F3, 0x3FE6A09E667F3BCD

# Each constant is split so that a whole multiple of its head is exact (Cody and Waite).
_LN2_HEAD, _LN2_TAIL = 0.693359375, -2.1219444005469058e-4
_PI_HEAD, _PI_TAIL = 3.140625, 9.676535897932385e-4


@inlined
def whole_bits(x: Vector) -> Vector:
    """Integers whose lowest bits are those of the whole numbers x."""
    return to_bits(x + by_precision(x, _ROUNDER_SINGLE, _ROUNDER_DOUBLE))


@inlined
def exp(x: Vector) -> Vector:
    """Exactly zero where the result would be subnormal, so a vanishing rate never fires."""
    rounder = by_precision(x, _ROUNDER_SINGLE, _ROUNDER_DOUBLE)
    shifted = multiply_add(x, 1 / math.log(2), rounder)
    doublings = shifted - rounder
    rest = multiply_add(doublings, -_LN2_TAIL, multiply_add(doublings, -_LN2_HEAD, x))
    exponent = (to_bits(shifted) + by_precision(x, 127, 1023)) << by_precision(x, 23, 52)
    result = polynomial(rest, by_precision(x, _EXP_SINGLE, _EXP_SERIES)) * from_bits(exponent)
    result = where(x < by_precision(x, -86.9, -708.0), 0.0, result)
    return where(by_precision(x, 88.3, 709.4) < x, math.inf, result)


@inlined
def log_of_positive(x: Vector) -> Vector:
    """For finite, normal, positive x only."""
    mantissa_bits = by_precision(x, 23, 52)
    bits = to_bits(x)
    doublings = (bits - by_precision(x, _SQRT_HALF_SINGLE, _SQRT_HALF_DOUBLE)) >> mantissa_bits
    near_one = from_bits(bits - (doublings << mantissa_bits))
    ratio = (near_one - 1.0) / (near_one + 1.0)
    series = polynomial(ratio * ratio, by_precision(x, _ATANH_SINGLE, _ATANH_SERIES))
    return multiply_add(to_float(doublings), math.log(2), ratio * series)


@inlined
def log(x: Vector) -> Vector:
    result = where(x < math.inf, log_of_positive(x), x)
    result = where(x < by_precision(x, 2.0**-126, 2.0**-1022), -math.inf, result)
    return where(x < 0.0, math.nan, result)


@inlined
def shifted_sin(x: Vector, half_turns: float) -> Vector:
    """sin(x + π·half_turns): the sine for 0 and the cosine for ½."""
    rounder = by_precision(x, _ROUNDER_SINGLE, _ROUNDER_DOUBLE)
    shifted = multiply_add(x, 1 / math.pi, half_turns) + rounder
    multiple = (shifted - rounder) - half_turns
    rest = multiply_add(multiple, -_PI_TAIL, multiply_add(multiple, -_PI_HEAD, x))
    odd = to_bits(shifted) << by_precision(x, 31, 63)
    size = rest * polynomial(rest * rest, by_precision(x, _SIN_SINGLE, _SIN_SERIES))
    return from_bits(to_bits(size) ^ odd)
