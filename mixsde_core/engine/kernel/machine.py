"""The vector machine: runs one step's program, many times, on each block of particles.

Memory is one flat array. It starts with registers of BLOCK numbers, one for each particle,
the particles' state first. Constants follow, each repeated LANES times. An instruction is a
row of `code`: its operation, where its result goes, then an (address, mask) pair for each
operand. The mask is −1 for a register and 0 for a constant, so one loop serves both.

The program is data. No mixture, formula, rule or scheme compiles anything of its own.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from . import fastmath
from .compiling import entry_point, inlined
from .lanes import LANES, Vector, absolute, load, multiply_add, sqrt, store, where
from .random import Memory, Words, fill_normal, fill_signs, fill_uniform

BLOCK = 512  # small enough that a step's registers stay in the L1 cache
INSTRUCTION_WIDTH = 10

Integers = NDArray[np.int64]


class Op(IntEnum):
    COPY = 0
    ADD = 1
    SUB = 2
    MUL = 3
    DIV = 4
    MULTIPLY_ADD = 5  # a·b + c
    MULTIPLY_SUB = 6  # c − a·b
    IF_LESS = 7  # c if a < b, else d
    IF_EQUAL = 8  # c if a = b, else d
    LINEAR = 9  # a constant plus a weighted sum of registers, listed in `terms`
    ABS = 10
    SQRT = 11
    EXP = 12
    LOG = 13
    SIN = 14
    COS = 15
    ATAN = 16
    ERF = 17
    NORMAL = 18
    RADEMACHER = 19
    UNIFORM = 20


@inlined
def _read(memory: Memory, operand: tuple[int, int], i: int) -> Vector:
    return load(memory, operand[0] + (i & operand[1]))


@inlined
def _linear(
    memory: Memory, out: int, terms: Integers, weights: Memory, first: int, last: int
) -> None:
    offset, a, weight_a = weights[first], terms[first + 1], weights[first + 1]
    if last - first == 2:
        for i in range(0, BLOCK, LANES):
            store(memory, out + i, multiply_add(load(memory, a + i), weight_a, offset))
        return
    b, weight_b = terms[first + 2], weights[first + 2]
    if last - first <= 4:  # short sums are the common case, and worth a loop with no inner one
        c, weight_c = terms[last - 1], weights[last - 1] if last - first == 4 else offset - offset
        for i in range(0, BLOCK, LANES):
            total = multiply_add(load(memory, a + i), weight_a, offset)
            total = multiply_add(load(memory, b + i), weight_b, total)
            store(memory, out + i, multiply_add(load(memory, c + i), weight_c, total))
        return
    for i in range(0, BLOCK, LANES):
        total = multiply_add(load(memory, a + i), weight_a, offset)
        for term in range(np.uint64(first + 2), np.uint64(last)):
            total = multiply_add(load(memory, terms[term] + i), weights[term], total)
        store(memory, out + i, total)


@inlined
def _function(memory: Memory, op: int, out: int, a: int) -> None:
    if op == Op.EXP:
        for i in range(0, BLOCK, LANES):
            store(memory, out + i, fastmath.exp(load(memory, a + i)))
    elif op == Op.LOG:
        for i in range(0, BLOCK, LANES):
            store(memory, out + i, fastmath.log(load(memory, a + i)))
    elif op == Op.ABS:
        for i in range(0, BLOCK, LANES):
            store(memory, out + i, absolute(load(memory, a + i)))
    elif op == Op.SQRT:
        for i in range(0, BLOCK, LANES):
            store(memory, out + i, sqrt(load(memory, a + i)))
    elif op == Op.ATAN:
        for i in range(BLOCK):
            memory[out + i] = math.atan(memory[a + i])
    elif op == Op.ERF:
        for i in range(BLOCK):
            memory[out + i] = math.erf(memory[a + i])
    else:
        half_turns = 0.5 if op == Op.COS else 0.0
        for i in range(0, BLOCK, LANES):
            store(memory, out + i, fastmath.shifted_sin(load(memory, a + i), half_turns))


@inlined
def _step(code: Integers, terms: Integers, weights: Memory, memory: Memory, stream: Words) -> None:
    for row in range(code.shape[0]):
        op, out = code[row, 0], code[row, 1]
        a, b = (code[row, 2], code[row, 3]), (code[row, 4], code[row, 5])
        c, d = (code[row, 6], code[row, 7]), (code[row, 8], code[row, 9])
        if op == Op.COPY:
            for i in range(0, BLOCK, LANES):
                store(memory, out + i, _read(memory, a, i))
        elif op == Op.ADD:
            for i in range(0, BLOCK, LANES):
                store(memory, out + i, _read(memory, a, i) + _read(memory, b, i))
        elif op == Op.SUB:
            for i in range(0, BLOCK, LANES):
                store(memory, out + i, _read(memory, a, i) - _read(memory, b, i))
        elif op == Op.MUL:
            for i in range(0, BLOCK, LANES):
                store(memory, out + i, _read(memory, a, i) * _read(memory, b, i))
        elif op == Op.DIV:
            for i in range(0, BLOCK, LANES):
                store(memory, out + i, _read(memory, a, i) / _read(memory, b, i))
        elif op == Op.MULTIPLY_ADD:
            for i in range(0, BLOCK, LANES):
                factor, addend = _read(memory, a, i), _read(memory, c, i)
                store(memory, out + i, multiply_add(factor, _read(memory, b, i), addend))
        elif op == Op.MULTIPLY_SUB:
            for i in range(0, BLOCK, LANES):
                factor, addend = _read(memory, a, i) * -1.0, _read(memory, c, i)
                store(memory, out + i, multiply_add(factor, _read(memory, b, i), addend))
        elif op == Op.IF_LESS:
            for i in range(0, BLOCK, LANES):
                less = _read(memory, a, i) < _read(memory, b, i)
                store(memory, out + i, where(less, _read(memory, c, i), _read(memory, d, i)))
        elif op == Op.IF_EQUAL:
            for i in range(0, BLOCK, LANES):
                equal = _read(memory, a, i) == _read(memory, b, i)
                store(memory, out + i, where(equal, _read(memory, c, i), _read(memory, d, i)))
        elif op == Op.LINEAR:
            _linear(memory, out, terms, weights, a[0], b[0])
        elif op == Op.NORMAL:
            fill_normal(stream, memory, out, BLOCK)
        elif op == Op.RADEMACHER:
            fill_signs(stream, memory, out, BLOCK)
        elif op == Op.UNIFORM:
            fill_uniform(stream, memory, out, BLOCK)
        else:
            _function(memory, op, out, a[0])


@entry_point
def execute(
    code: Integers,
    terms: Integers,
    weights: Memory,
    memory: Memory,
    state: Memory,
    streams: Words,
    steps: int,
    trace: Memory,
) -> None:
    """Advance `state[row, particle]` in place, with `streams[block]` for random numbers.

    `trace[step, row, particle]` receives the leading particles' state after every step.
    """
    rows, particles = state.shape
    for block in range(particles // BLOCK):
        for row in range(rows):
            for i in range(0, BLOCK, LANES):
                store(memory, row * BLOCK + i, load(state, row * particles + block * BLOCK + i))
        traced = trace.shape[2] if block == 0 else 0
        for step in range(steps):
            _step(code, terms, weights, memory, streams[block])
            for particle in range(traced):
                for row in range(rows):
                    trace[step, row, particle] = memory[row * BLOCK + particle]
        for row in range(rows):
            for i in range(0, BLOCK, LANES):
                store(state, row * particles + block * BLOCK + i, load(memory, row * BLOCK + i))
