"""Random numbers: one xoshiro128++ generator (Blackman and Vigna) in each lane.

A block of particles owns four rows of LANES words. Nothing is drawn ahead from one step
to the next, so a run does not depend on where it was paused.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiling import entry_point, inlined
from .fastmath import cos_near_zero, log_of_positive, sin_near_zero
from .lanes import (
    LANES,
    Vector,
    below,
    from_bits,
    item,
    load,
    multiply_add,
    put,
    repeat,
    sqrt,
    store,
    to_bits,
    to_float,
    widen_for,
)

STREAM_WORDS = 4 * LANES

Words = NDArray[np.uint32]
Memory = NDArray[np.floating]
Operand = tuple[int, int]  # an address, and whether it is a register or a constant
State = tuple[Vector, Vector, Vector, Vector]

_SIGN_BIT = 0x80000000
_FLOAT_ONE = 0x3F800000


@inlined
def _open(stream: Words) -> State:
    return load(stream, 0), load(stream, LANES), load(stream, 2 * LANES), load(stream, 3 * LANES)


@inlined
def _close(stream: Words, state: State) -> None:
    store(stream, 0, state[0])
    store(stream, LANES, state[1])
    store(stream, 2 * LANES, state[2])
    store(stream, 3 * LANES, state[3])


@inlined
def _next_words(state: State) -> tuple[Vector, State]:
    a, b, c, d = state
    total = a + d
    words = ((total << 7) | (total >> 25)) + a
    c, d = c ^ a, d ^ b
    return words, (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21))


@inlined
def _uniform(words: Vector) -> Vector:
    """In (0, 1], from 31 bits. Never zero, so never below a probability of zero."""
    return multiply_add(to_float(words >> 1), 2.0**-31, 2.0**-32)


@inlined
def fill_uniform(stream: Words, memory: Memory, start: int, count: int, top: float) -> None:
    state = _open(stream)
    for i in range(0, count, LANES):
        words, state = _next_words(state)
        store(memory, start + i, widen_for(memory, _uniform(words)) * top)
    _close(stream, state)


@inlined
def fill_flips(
    stream: Words, flips: NDArray[np.int64], start: int, count: int, chances: int
) -> None:
    """Words of LANES coin flips. Each byte drawn is one flip, which wins with `chances` in 256."""
    state = _open(stream)
    for i in range(start, start + count, 4):
        words, state = _next_words(state)
        put(flips, i, below(words & 255, chances))
        put(flips, i + 1, below((words >> 8) & 255, chances))
        put(flips, i + 2, below((words >> 16) & 255, chances))
        put(flips, i + 3, below(words >> 24, chances))
    _close(stream, state)


@inlined
def fill_signs(stream: Words, memory: Memory, start: int, count: int) -> None:
    state = _open(stream)
    for i in range(0, count, LANES):
        words, state = _next_words(state)
        store(memory, start + i, widen_for(memory, from_bits((words & _SIGN_BIT) | _FLOAT_ONE)))
    _close(stream, state)


@inlined
def read(memory: Memory, operand: Operand, i: int) -> Vector:
    return load(memory, operand[0] + i) if operand[1] else repeat(item(memory, operand[0]))


@inlined
def fill_normal(
    stream: Words, memory: Memory, start: int, count: int, operands: tuple[Operand, ...]
) -> None:
    """a·b + c·ξ + d, which is Euler's whole move, at no more cost than ξ alone.

    ξ is by Box–Muller on a half circle, with the radius's spare bit to pick the half.
    """
    state, (a, b, c, d) = _open(stream), operands
    weight, size = item(memory, b[0]), item(memory, c[0])
    for i in range(0, count, 2 * LANES):
        words, state = _next_words(state)
        length = sqrt(log_of_positive(_uniform(words)) * -2.0)
        radius = from_bits(to_bits(length) ^ (to_bits(words) << 31))
        words, state = _next_words(state)
        angle, j = to_float(words) * (math.pi * 2.0**-32), i + LANES
        scaled = widen_for(memory, radius) * size
        first = multiply_add(
            widen_for(memory, cos_near_zero(angle)), scaled, read(memory, a, i) * weight
        )
        second = multiply_add(
            widen_for(memory, sin_near_zero(angle)), scaled, read(memory, a, j) * weight
        )
        store(memory, start + i, first + read(memory, d, i))
        store(memory, start + j, second + read(memory, d, j))
    _close(stream, state)


@entry_point
def place(state: Memory, starts: Memory, words: Words, first: int) -> None:
    """Each particle gets a row of `starts`, chosen by its own one of `words[block, first:]`."""
    width = words.shape[1] - first
    for row in range(len(state)):
        for block in range(len(words)):
            own, placed = words[block, first:], state[row, block * width :]
            for lane in range(width):
                placed[lane] = starts[np.int64(own[lane]) * len(starts) >> 32, row]
