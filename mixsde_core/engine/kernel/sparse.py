"""Instructions that work one particle at a time, mostly on the few chosen to try a switch."""

import numpy as np
from numpy.typing import NDArray

from .compiling import inlined
from .lanes import WIDTH, below, count_bits, item, load, lowest_bit, plain, put
from .random import BLOCK, LANES, Memory, Words

Places = NDArray[np.int64]
_GROUP = 16


@inlined
def choose(words: Words, chances: int, chosen: Places, lanes: int) -> int:
    """Lists the particles that win a coin flip, and returns their count. Each byte of `words` is
    one flip, which wins with `chances` in 256.

    A branch for each would often be mispredicted. So a fixed number, which nearly always covers
    a row's winners, is written regardless, and the excess is overwritten.
    """
    usual, count = min(chances // 12 + 1, (lanes + 15) // 16, LANES // 4) * 4, plain(0)
    for row in range((lanes + LANES - 1) // LANES):
        bits, at = plain(0), count
        for lane in range(0, min(lanes, LANES), WIDTH):
            flips = (load(words, row // 4 * LANES + lane) >> (row % 4 * 8)) & 255
            bits |= below(flips, chances) << lane
        bits &= (1 << lanes) - 1 if lanes < LANES else -1
        count += count_bits(bits)
        while True:
            for first in range(at, at + usual, 4):
                for i in range(4):
                    put(chosen, first + i, row * LANES + lowest_bit(bits))
                    bits &= bits - 1
            at += usual
            if at >= count:
                break
    for i in range(count, count + _GROUP):
        put(chosen, i, BLOCK)  # just past the register's end, where nothing is kept
    return count


@inlined
def gather(memory: Memory, out: int, row: int, chosen: Places, count: int) -> None:
    for first in range(0, count, _GROUP):
        for i in range(_GROUP):
            put(memory, out + first + i, item(memory, row + item(chosen, first + i)))


@inlined
def scatter(memory: Memory, row: int, values: int, chosen: Places, count: int) -> None:
    for first in range(0, count, _GROUP):
        for i in range(_GROUP):
            put(memory, row + item(chosen, first + i), item(memory, values + first + i))


@inlined
def _entry(index: float, size: int) -> int:
    """A uniform number can reach its top, and a rejected particle's can be anything."""
    return int(index) if 0 <= index < size else size - 1


@inlined
def look_up(
    memory: Memory,
    out: int,
    indices: int,
    weights: Memory,
    table: int,
    size: int,
    low: int,
    high: int,
) -> None:
    for i in range(low, high):
        put(memory, out + i, item(weights, table + _entry(item(memory, indices + i), size)))


@inlined
def refresh(
    memory: Memory,
    old: int,
    new: int,
    terms: Places,
    weights: Memory,
    first: int,
    pairs: int,
    chosen: Places,
    count: int,
) -> None:
    """`terms` lists pairs of a row and its table."""
    for i in range(count):
        regime = item(memory, new + i)
        if regime != item(memory, old + i):
            for at in range(first, first + 2 * pairs, 2):
                value = item(weights, item(terms, at + 1) + int(regime))
                put(memory, item(terms, at) + item(chosen, i), value)
