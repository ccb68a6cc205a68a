"""Random numbers: one xoshiro128++ generator (Blackman and Vigna) in each lane.

A block of particles owns four rows of LANES words. Every fill takes the same count of
words from it, so a run does not depend on where it was paused.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiling import inlined
from .fastmath import cos_near_zero, log_of_positive, sin_near_zero
from .lanes import (
    LANES,
    Vector,
    from_bits,
    load,
    multiply_add,
    sqrt,
    store,
    to_bits,
    to_float,
    widen_for,
)

STREAM_WORDS = 4 * LANES

Words = NDArray[np.uint32]
Memory = NDArray[np.floating]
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
def fill_signs(stream: Words, memory: Memory, start: int, count: int) -> None:
    state = _open(stream)
    for i in range(0, count, LANES):
        words, state = _next_words(state)
        store(memory, start + i, widen_for(memory, from_bits((words & _SIGN_BIT) | _FLOAT_ONE)))
    _close(stream, state)


@inlined
def fill_normal(stream: Words, memory: Memory, start: int, count: int) -> None:
    """Box–Muller on a half circle, with the radius's spare bit to pick the half."""
    state = _open(stream)
    for i in range(0, count, 2 * LANES):
        words, state = _next_words(state)
        length = sqrt(log_of_positive(_uniform(words)) * -2.0)
        radius = from_bits(to_bits(length) ^ (to_bits(words) << 31))
        words, state = _next_words(state)
        angle = to_float(words) * (math.pi * 2.0**-32)
        store(memory, start + i, widen_for(memory, radius * cos_near_zero(angle)))
        store(memory, start + i + LANES, widen_for(memory, radius * sin_near_zero(angle)))
    _close(stream, state)
