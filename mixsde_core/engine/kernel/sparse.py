"""Instructions that work one particle at a time, mostly on the few chosen to try a switch."""

import numpy as np
from numpy.typing import NDArray

from .compiling import inlined
from .lanes import LANES, count_bits, item, lowest_bit, put
from .random import Memory, Words, fill_flips

Places = NDArray[np.int64]
_GROUP = 16


@inlined
def choose(stream: Words, chances: int, chosen: Places, block: int) -> int:
    """Lists the particles that win a coin flip, and returns their count.

    A branch for each would often be mispredicted. So a fixed number, which nearly always covers
    a word's winners, is written regardless, and the excess is overwritten.
    """
    flips, usual, count = block + 2 * LANES, min(chances // 3 + 4, LANES), 0
    fill_flips(stream, chosen, flips, block // LANES, chances)
    for word in range(block // LANES):
        bits, at = item(chosen, flips + word), count
        count += count_bits(bits)
        while True:
            for i in range(at, at + usual):
                put(chosen, i, word * LANES + lowest_bit(bits))
                bits &= bits - 1
            at += usual
            if at >= count:
                break
    for i in range(count, count + _GROUP):
        put(chosen, i, block)  # just past the register's end, where nothing is kept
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
