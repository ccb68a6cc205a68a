"""Random numbers: one xoshiro128++ generator (Blackman and Vigna) in each lane.

A block of particles owns four rows of LANES words. Nothing is drawn ahead from one step
to the next, so a run does not depend on where it was paused, nor on the vectors' width.

Words are drawn into a scratch array and then transformed, in short loops. One long loop would
wait on its own results, and have more of them than there are registers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiling import inlined
from .fastmath import log_of_positive
from .lanes import (
    WIDTH,
    Vector,
    from_bits,
    item,
    load,
    load_half,
    multiply_add,
    polynomial,
    repeat,
    sqrt,
    store,
    to_bits,
    to_float,
    widen_for,
)

BLOCK = 1024  # particles; few enough that a step's registers stay in the L1 cache
LANES = 64  # generators for them
STREAM_WORDS = 4 * LANES

Words = NDArray[np.uint32]
Memory = NDArray[np.floating]
Operand = tuple[int, int]  # an address, and whether it is a register or a constant
Scratch = tuple[Words, NDArray[np.float32]]

# Minimax polynomials in the angle's square, good to 5e-8 for |angle| ≤ π/2.
_COS = (0.999999953, -0.499999053, 0.0416635847, -0.00138537042, 2.31539289e-5)
_SIN = (0.999999996, -0.16666658, 0.00833305062, -0.000198090463, 2.60516628e-6)


@inlined
def draw(stream: Words, words: Words, count: int, lanes: int) -> None:
    """At least `count` words, in rows of LANES. Only the first `lanes` generators are used."""
    for lane in range(0, min(lanes, LANES), WIDTH // 2):
        a, b = load_half(stream, lane), load_half(stream, LANES + lane)
        c, d = load_half(stream, 2 * LANES + lane), load_half(stream, 3 * LANES + lane)
        for row in range(0, count, LANES):
            total = a + d
            store(words, row + lane, ((total << 7) | (total >> 25)) + a)
            c, d = c ^ a, d ^ b
            a, b, c, d = a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)
        store(stream, lane, a)
        store(stream, LANES + lane, b)
        store(stream, 2 * LANES + lane, c)
        store(stream, 3 * LANES + lane, d)


@inlined
def uniform(words: Vector) -> Vector:
    """In (0, 1], from 31 bits. Never zero, so never below a probability of zero."""
    return multiply_add(to_float(words >> 1), 2.0**-31, 2.0**-32)


@inlined
def read(memory: Memory, operand: Operand, i: int) -> Vector:
    return load(memory, operand[0] + i) if operand[1] else repeat(item(memory, operand[0]))


@inlined
def fill_normal(
    scratch: Scratch, memory: Memory, start: int, count: int, operands: tuple[Operand, ...]
) -> None:
    """a·b + c·ξ + d, which is Euler's whole move, at no more cost than ξ alone.

    ξ is by Box–Muller on a half circle, with the radius's spare bit to pick the half. A row of
    words gives radii, and the next gives their angles.
    """
    (words, logs), (a, b, c, d) = scratch, operands
    weight, size = item(memory, b[0]), item(memory, c[0])
    for lane in range(0, min(count, LANES), WIDTH):
        for i in range(lane, count, 2 * LANES):
            store(logs, i, log_of_positive(uniform(load(words, i))) * -2.0)
        for i in range(lane, count, 2 * LANES):
            radius = from_bits(to_bits(sqrt(load(logs, i))) ^ (to_bits(load(words, i)) << 31))
            angle, j = to_float(load(words, i + LANES)) * (math.pi * 2.0**-32), i + LANES
            scaled, square = widen_for(memory, radius) * size, angle * angle
            cos = widen_for(memory, polynomial(square, _COS))
            sin = widen_for(memory, polynomial(square, _SIN) * angle)
            first = multiply_add(cos, scaled, read(memory, a, i) * weight)
            second = multiply_add(sin, scaled, read(memory, a, j) * weight)
            store(memory, start + i, first + read(memory, d, i))
            store(memory, start + j, second + read(memory, d, j))
