"""Instructions that work one particle at a time, mostly on the few chosen to try a switch."""

import numpy as np
from numpy.typing import NDArray

from .compiling import inlined
from .lanes import WIDTH, bytes_below, item, load, plain, put, store
from .random import BLOCK, LANES, Memory, Words
from .shuffles import list_flagged

Places = NDArray[np.int16]
_GROUP = 16


@inlined
def choose(words: Words, chances: int, chosen: Places, lanes: int) -> int:
    """Lists the particles that win a coin flip, and returns their count. Each byte of `words` is
    one flip, which wins with `chances` in 256.
    """
    for i in range(0, (lanes + 3) // 4, WIDTH):
        store(words, i, bytes_below(load(words, i), chances))
    count, used = plain(0), (1 << lanes) - 1 if lanes < WIDTH else -1
    ahead = load(words, 0) << 24  # read before the writes, whose places it would wait for
    for first in range(0, lanes, WIDTH):
        row, lane = (first + WIDTH) // LANES, (first + WIDTH) % LANES
        wins, ahead = ahead, load(words, row // 4 * LANES + lane) << (24 - row % 4 * 8)
        count = list_flagged(chosen, count, wins, used, first)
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
    terms: NDArray[np.int64],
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
