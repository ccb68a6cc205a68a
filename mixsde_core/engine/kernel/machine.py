"""The vector machine: runs one step's program, many times, on each block of particles.

Memory is one flat array. It starts with registers of BLOCK numbers, one for each particle,
the particles' state first. Constants follow. An instruction is a row of `code`: its operation,
where its result goes, then for each operand its address and whether it is a register.

The program is data. No mixture, formula, rule or scheme compiles anything of its own.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from . import fastmath
from .compiling import entry_point, inlined
from .lanes import (
    WIDTH,
    Vector,
    absolute,
    align_stack,
    from_bits,
    item,
    load,
    multiply_add,
    plain,
    polynomial,
    repeat,
    sqrt,
    store,
    where,
    widen_for,
)
from .random import BLOCK, LANES, Memory, Operand, Scratch, Words, draw, fill_normal, read, uniform
from .shuffles import entries
from .sparse import Places, choose, gather, look_up, refresh, scatter

FEW = 16  # particles; for no more than these, a step leaves the rest of the block alone
STRIDE = BLOCK + LANES  # between registers; at a power of two they would share cache sets
INSTRUCTION_WIDTH = 10
_SIGN_BIT, _FLOAT_ONE = 0x80000000, 0x3F800000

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
    CONFINE = 9  # b if |a| < c, else NaN
    # L is a constant plus a weighted sum of registers, from `terms` at b and `weights` at d.
    LINEAR = 10  # L
    LINEAR_BY = 11  # L, where each weight is a table, read at the regime a
    LESS_SQUARE = 12  # a − L²
    ABS = 13
    SQRT = 14
    EXP = 15
    LOG = 16
    SIN = 17
    COS = 18
    ATAN = 19
    ERF = 20
    NORMAL = 21  # a·b + c·ξ + d
    RADEMACHER = 22
    UNIFORM = 23  # up to a
    CHOOSE = 24  # each particle with a chances in 256; those alone take the rows before `out`
    REPEAT = 25  # go back to the row numbered `out` if a is positive for any particle
    GATHER = 26  # a's chosen particles, side by side
    SCATTER = 27  # the reverse
    LOOKUP = 28  # the entry numbered ⌊a⌋ of the table at d in `weights`
    REFRESH = 29  # for chosen particles whose regime went from a to b, the rows listed at d
    NARROW = 30  # to the first a lanes
    NEXT_TILE = 31  # go back to the row numbered `out` with the next a lanes, until all are done
    QUARTIC = 32  # in a, with the coefficients at d in `weights`


@inlined
def _weight(op: int, weights: Memory, at: int, regimes: Vector) -> Vector:
    return entries(weights, at, regimes) if op == Op.LINEAR_BY else repeat(item(weights, at))


@inlined
def _sum(
    memory: Memory,
    op: int,
    out: int,
    operands: tuple[Operand, ...],
    terms: Integers,
    weights: Memory,
    lanes: tuple[int, int],
    count: int,
) -> None:
    a, (listed, _), _, (first, _) = operands
    paired = count & -2 if count > 3 else 0  # two sums at once keep the pipelines full
    # Elsewhere `a` may be a constant. Even an unused load would let LLVM read past its end.
    regime_row = a[0] if op == Op.LINEAR_BY else 0
    for i in range(lanes[0], lanes[1], WIDTH):
        regimes = fastmath.whole_bits(load(memory, regime_row + i))
        total = _weight(op, weights, first, regimes)
        if paired:
            other = total * 0.0
            for k in range(1, paired, 2):
                x, y = item(terms, listed + k) + i, item(terms, listed + k + 1) + i
                total = multiply_add(
                    load(memory, x), _weight(op, weights, first + k, regimes), total
                )
                other = multiply_add(
                    load(memory, y), _weight(op, weights, first + k + 1, regimes), other
                )
            total = total + other
        for k in range(paired + 1, count + 1):
            x = item(terms, listed + k) + i
            total = multiply_add(load(memory, x), _weight(op, weights, first + k, regimes), total)
        if op == Op.LESS_SQUARE:
            total = multiply_add(total * -1.0, total, read(memory, a, i))
        store(memory, out + i, total)


@inlined
def _linear(
    memory: Memory,
    op: int,
    out: int,
    operands: tuple[Operand, ...],
    terms: Integers,
    weights: Memory,
    lanes: tuple[int, int],
) -> None:
    """Short sums are the common case. With their length known, they need no inner loop."""
    count = operands[3][1]
    if count == 1:
        _sum(memory, op, out, operands, terms, weights, lanes, plain(1))
    elif count == 2:
        _sum(memory, op, out, operands, terms, weights, lanes, plain(2))
    else:
        _sum(memory, op, out, operands, terms, weights, lanes, count)


@inlined
def _polynomial(
    memory: Memory, out: int, x: int, weights: Memory, first: int, low: int, high: int
) -> None:
    a, b, c = item(weights, first), item(weights, first + 1), item(weights, first + 2)
    d, e = item(weights, first + 3), item(weights, first + 4)
    for i in range(low, high, WIDTH):
        store(memory, out + i, polynomial(load(memory, x + i), (a, b, c, d, e)))


@inlined
def _function(memory: Memory, op: int, out: int, a: int, low: int, high: int) -> None:
    if op == Op.EXP:
        for i in range(low, high, WIDTH):
            store(memory, out + i, fastmath.exp(load(memory, a + i)))
    elif op == Op.LOG:
        for i in range(low, high, WIDTH):
            store(memory, out + i, fastmath.log(load(memory, a + i)))
    elif op == Op.ABS:
        for i in range(low, high, WIDTH):
            store(memory, out + i, absolute(load(memory, a + i)))
    elif op == Op.SQRT:
        for i in range(low, high, WIDTH):
            store(memory, out + i, sqrt(load(memory, a + i)))
    elif op == Op.ATAN:
        for i in range(low, high):
            memory[out + i] = math.atan(memory[a + i])
    elif op == Op.ERF:
        for i in range(low, high):
            memory[out + i] = math.erf(memory[a + i])
    else:
        half_turns = 0.5 if op == Op.COS else 0.0
        for i in range(low, high, WIDTH):
            store(memory, out + i, fastmath.shifted_sin(load(memory, a + i), half_turns))


@inlined
def _copy_rows(
    out: Memory,
    at: int,
    out_stride: int,
    rows: Memory,
    start: int,
    stride: int,
    count: int,
    lanes: int,
) -> None:
    for row in range(count):
        for i in range(0, lanes, WIDTH):
            store(out, at + row * out_stride + i, load(rows, start + row * stride + i))


@entry_point
def execute(
    code: Integers,
    opening: int,
    terms: Integers,
    weights: Memory,
    memory: Memory,
    scratch: Scratch,
    chosen: Places,
    lanes: int,
    state: Memory,
    streams: Words,
    scheduled: Memory,
    trace: Memory,
) -> None:
    """Advance `state[row, particle]` in place, with `streams[block]` for random numbers.

    Of each block it takes the first `lanes`: all, or up to FEW.
    The first `opening` instructions run once for each block, and the rest at every step.
    Before each step, `scheduled[step, row]` fills the registers that follow the state's.
    `trace[step, row, particle]` receives the leading particles' state after every step.

    It is one function, since Numba would optimise a part once alone and again in its caller.
    """
    align_stack()
    (rows, particles), turns = state.shape, len(scheduled) + 1
    words, zero, stride = scratch[0], plain(0), plain(STRIDE)
    block, step = zero, plain(-1)
    for _ in range(particles // BLOCK * turns):
        stream, first = streams[block], block * BLOCK
        if step < 0:
            _copy_rows(memory, zero, stride, state, first, particles, rows, lanes)
            row, end = zero, opening
        else:
            for extra in range(scheduled.shape[1]):
                for i in range(0, lanes, WIDTH):
                    store(memory, (rows + extra) * STRIDE + i, repeat(scheduled[step, extra]))
            row, end = opening, len(code)
        # Instructions act on the lanes from `low` to `high`: all, a tile, or the `count` chosen.
        low, high, count = zero, lanes, lanes
        while row < end:
            at = row * INSTRUCTION_WIDTH
            row += 1
            op, out = item(code, at), item(code, at + 1)
            a, b = (
                (item(code, at + 2), item(code, at + 3)),
                (item(code, at + 4), item(code, at + 5)),
            )
            c, d = (
                (item(code, at + 6), item(code, at + 7)),
                (item(code, at + 8), item(code, at + 9)),
            )
            if Op.NORMAL <= op <= Op.CHOOSE:
                drawn = max(high, 2 * LANES) if op == Op.NORMAL else high
                draw(stream, words, drawn // 4 if op == Op.CHOOSE else drawn, lanes)
            if op == Op.COPY:
                for i in range(low, high, WIDTH):
                    store(memory, out + i, read(memory, a, i))
            elif op == Op.ADD:
                for i in range(low, high, WIDTH):
                    store(memory, out + i, read(memory, a, i) + read(memory, b, i))
            elif op == Op.SUB:
                for i in range(low, high, WIDTH):
                    store(memory, out + i, read(memory, a, i) - read(memory, b, i))
            elif op == Op.MUL:
                for i in range(low, high, WIDTH):
                    store(memory, out + i, read(memory, a, i) * read(memory, b, i))
            elif op == Op.DIV:
                for i in range(low, high, WIDTH):
                    store(memory, out + i, read(memory, a, i) / read(memory, b, i))
            elif op == Op.MULTIPLY_ADD:
                for i in range(low, high, WIDTH):
                    factor, addend = read(memory, a, i), read(memory, c, i)
                    store(memory, out + i, multiply_add(factor, read(memory, b, i), addend))
            elif op == Op.MULTIPLY_SUB:
                for i in range(low, high, WIDTH):
                    factor, addend = read(memory, a, i) * -1.0, read(memory, c, i)
                    store(memory, out + i, multiply_add(factor, read(memory, b, i), addend))
            elif op == Op.IF_LESS:
                for i in range(low, high, WIDTH):
                    less = read(memory, a, i) < read(memory, b, i)
                    store(memory, out + i, where(less, read(memory, c, i), read(memory, d, i)))
            elif op == Op.IF_EQUAL:
                for i in range(low, high, WIDTH):
                    equal = read(memory, a, i) == read(memory, b, i)
                    store(memory, out + i, where(equal, read(memory, c, i), read(memory, d, i)))
            elif op == Op.CONFINE:
                limit = item(memory, c[0])
                for i in range(low, high, WIDTH):
                    inside = absolute(load(memory, a[0] + i)) < limit
                    store(memory, out + i, where(inside, load(memory, b[0] + i), math.nan))
            elif op == Op.LINEAR:
                _linear(memory, Op.LINEAR, out, (a, b, c, d), terms, weights, (low, high))
            elif op == Op.LINEAR_BY:
                _linear(memory, Op.LINEAR_BY, out, (a, b, c, d), terms, weights, (low, high))
            elif op == Op.LESS_SQUARE:
                _linear(memory, Op.LESS_SQUARE, out, (a, b, c, d), terms, weights, (low, high))
            elif op == Op.QUARTIC:
                _polynomial(memory, out, a[0], weights, d[0], low, high)
            elif op == Op.REPEAT:
                unfinished = 0
                for i in range(low, high):
                    unfinished += item(memory, a[0] + i) > 0
                row = out if unfinished else row
            elif op == Op.CHOOSE:
                count = choose(words, a[0], chosen, lanes)
                high = min((count + WIDTH - 1) // WIDTH * WIDTH, lanes)
                row = row if count else out
            elif op == Op.GATHER:
                gather(memory, out, a[0], chosen, count)
            elif op == Op.SCATTER:
                scatter(memory, out, a[0], chosen, count)
            elif op == Op.LOOKUP:
                look_up(memory, out, a[0], weights, d[0], d[1], low, min(high, count))
            elif op == Op.REFRESH:
                refresh(memory, a[0], b[0], terms, weights, d[0], d[1], chosen, count)
            elif op == Op.NARROW:
                low, high, count = 0, min(a[0], lanes), lanes
            elif op == Op.NEXT_TILE:
                low, high, row = (high, high + a[0], out) if high < lanes else (0, lanes, row)
            elif op == Op.NORMAL:
                fill_normal(scratch, memory, out, high, (a, b, c, d))
            elif op == Op.RADEMACHER:
                for i in range(0, high, WIDTH):
                    signs = from_bits((load(words, i) & _SIGN_BIT) | _FLOAT_ONE)
                    store(memory, out + i, widen_for(memory, signs))
            elif op == Op.UNIFORM:
                top = item(memory, a[0])
                for i in range(0, high, WIDTH):
                    store(memory, out + i, widen_for(memory, uniform(load(words, i))) * top)
            else:
                _function(memory, op, out, a[0], low, high)
        for lane in range(min(trace.shape[2] - first, BLOCK) if step >= 0 else 0):
            for row in range(rows):
                trace[step, row, first + lane] = memory[row * STRIDE + lane]
        step += 1
        if step == len(scheduled):
            _copy_rows(state, first, particles, memory, zero, stride, rows, lanes)
            block, step = block + 1, plain(-1)
