"""What is kept of a chunk. Summaries add up, always in the chunks' order, so the total is
the same to the last bit however the work was shared out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dynamics.particle import REGIME_ROW
from ..formula.expression import Floats
from ..grids.bins import Bins
from .chunk import Chunk, Cloud
from .kernel.random import Memory
from .kernel.tally import count_into, pair_moments
from .simulation import Simulation

Counts = NDArray[np.int64]

_EXTREMES = 1000


@dataclass(frozen=True, eq=False)
class Moments:
    """Means and centred sums of products, for pairs of quantities (a, b)."""

    count: int
    means: Floats  # [a or b, pair]
    squares: Floats  # [a or b, pair]
    products: Floats  # [pair]

    @classmethod
    def of(cls, a: Floats, b: Floats) -> "Moments":
        """From the values as [pair, particle]."""
        count, table = a.shape[1], np.zeros((5, len(a)))
        if count:
            pair_moments(table, *(np.array(part, np.float64, order="C") for part in (a, b)))
        return cls.from_table(count, table)

    @classmethod
    def from_table(cls, count: int, table: Floats) -> "Moments":
        return cls(count, table[:2], table[2:4], table[4])

    def __add__(self, other: "Moments") -> "Moments":
        """Chan's update, which keeps its digits when the mean dwarfs the spread."""
        if not (self.count and other.count):
            return self if self.count else other
        count = self.count + other.count
        weight = self.count * other.count / count
        with np.errstate(all="ignore"):
            gap = other.means - self.means
            return Moments(
                count,
                self.means + gap * (other.count / count),
                self.squares + other.squares + weight * gap * gap,
                self.products + other.products + weight * gap[0] * gap[1],
            )


@dataclass(frozen=True, eq=False)
class Extremes:
    """The lowest and the highest of `count` values, each in rising order."""

    count: int
    lowest: Floats
    highest: Floats

    @classmethod
    def of(cls, values: Floats) -> "Extremes":
        rising = np.sort(values)
        return cls(len(values), rising[:_EXTREMES].copy(), rising[-_EXTREMES:].copy())

    def __add__(self, other: "Extremes") -> "Extremes":
        lowest = np.sort(np.append(self.lowest, other.lowest))[:_EXTREMES]
        highest = np.sort(np.append(self.highest, other.highest))[-_EXTREMES:]
        return Extremes(self.count + other.count, lowest, highest)


def accepted_share(moves: Counts) -> float | None:
    return float(moves[0] / moves[1]) if moves[1] else None


@dataclass(frozen=True, eq=False)
class Summary:
    observable: Moments  # one pair: the observable with itself
    regimes: Counts
    histogram: Counts  # [regime, bin…]
    rejected: int
    moves: Counts  # accepted, and proposed, under an adjusted scheme
    # For each earlier instant, pairs (then, now) of the observable, coordinates and regimes.
    memory: tuple[Moments, ...]
    extremes: Extremes  # of the observable

    @property
    def acceptance(self) -> float | None:
        return accepted_share(self.moves)

    def __add__(self, other: "Summary") -> "Summary":
        return Summary(
            self.observable + other.observable,
            self.regimes + other.regimes,
            self.histogram + other.histogram,
            self.rejected + other.rejected,
            self.moves + other.moves,
            tuple(a + b for a, b in zip(self.memory, other.memory, strict=True)),
            self.extremes + other.extremes,
        )


def count_in_bins(cloud: Cloud, bins: Bins, regimes: int) -> Counts:
    first, second = (*bins.shape, 1)[:2]
    counts = np.zeros((regimes, first, second), np.int64)
    second_edges = bins.edges[1] if len(bins.axes) == 2 else np.empty(0)
    x, y = cloud.x[bins.axes[0]], cloud.x[bins.axes[-1]]
    count_into(counts, cloud.regimes, x, bins.edges[0], y, second_edges)
    return counts.reshape(regimes, *bins.shape)


def _regime_moments(then: Counts, now: Counts, regimes: int) -> Floats:
    """As `pair_moments`, for each regime's indicator."""
    left, stayed = np.bincount(then + regimes * (then == now), minlength=2 * regimes).reshape(2, -1)
    counts = np.array([left + stayed, np.bincount(now, minlength=regimes)])
    means = counts / len(now)
    return np.vstack([means, counts * (1 - means), stayed - counts[0] * means[1]])


def _memory(states: Sequence[Memory], simulation: Simulation) -> tuple[Moments, ...]:
    """Each earlier state against the last. All go in one array, as Python's time is by the call."""
    axes = simulation.dimension
    features = np.empty((len(states), axes + 2, states[-1].shape[1]))
    for instant, state in zip(features, states, strict=True):
        instant[1:-1], instant[-1] = state[:axes], state[REGIME_ROW]
    features[:, 0] = simulation.observable.at(features[:, -1], features[:, 1:-1].swapaxes(0, 1))
    tables = np.zeros((len(states) - 1, 5, axes + 1 + simulation.regime_count))
    regimes, count = features[:, -1].astype(np.int64), features.shape[2]
    for table, then, earlier in zip(tables, features, regimes, strict=False) if count else ():
        pair_moments(table, then[:-1], features[-1, :-1])
        table[:, axes + 1 :] = _regime_moments(earlier, regimes[-1], simulation.regime_count)
    return tuple(Moments.from_table(count, table) for table in tables)


def summarise(
    chunk: Chunk,
    simulation: Simulation,
    bins: Bins,
    earlier: Sequence[Memory] = (),
    at_end: bool = True,
) -> Summary:
    regimes, now = simulation.regime_count, chunk.cloud()
    states = [*earlier, chunk.state[:, : chunk.size]]
    if rejected := int(np.count_nonzero(now.rejected)):
        states, now = [state[:, ~now.rejected] for state in states], now.where(now.counted)
    values = now.observed(simulation.observable)[None]
    return Summary(
        Moments.of(values, values),
        np.bincount(now.regimes, minlength=regimes),
        count_in_bins(now, bins, regimes),
        rejected,
        chunk.moves.copy(),
        _memory(states, simulation) if earlier else (),
        Extremes.of(values[0] if at_end else values[0, :0]),
    )
