"""What is kept of a chunk. Summaries add up, always in the chunks' order, so the total is
the same to the last bit however the work was shared out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.bins import Bins
from ..model.formula.expression import Floats
from ..model.scenario import Scenario
from .chunk import Chunk, Cloud
from .kernel.random import Memory
from .kernel.tally import count_into, count_regimes, pair_moments

Counts = NDArray[np.int64]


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
            pair_moments(table, *(np.require(part, np.float64, ["C", "W"]) for part in (a, b)))
        return cls(count, table[:2], table[2:4], table[4])

    @classmethod
    def of_regimes(cls, a: Counts, b: Counts, regimes: int) -> "Moments":
        """The same, for the indicator of each regime."""
        counts = np.zeros((3, regimes), np.int64)
        count_regimes(counts, a, b)
        means = counts[:2] / max(len(a), 1)
        return cls(len(a), means, counts[:2] * (1 - means), counts[2] - counts[0] * means[1])

    def beside(self, other: "Moments") -> "Moments":
        """The pairs of both, measured on the same particles."""
        parts = zip(self._arrays(), other._arrays(), strict=True)
        return Moments(self.count, *(np.concatenate(pair, axis=-1) for pair in parts))

    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.means, self.squares, self.products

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
        )


def count_in_bins(cloud: Cloud, bins: Bins, regimes: int) -> Counts:
    first, second = (*bins.shape, 1)[:2]
    counts = np.zeros((regimes, first, second), np.int64)
    second_edges = bins.edges[1] if len(bins.axes) == 2 else np.empty(0)
    x, y = cloud.x[bins.axes[0]], cloud.x[bins.axes[-1]]
    count_into(counts, cloud.regimes, x, bins.edges[0], y, second_edges)
    return counts.reshape(regimes, *bins.shape)


def _features(cloud: Cloud, scenario: Scenario) -> Floats:
    return np.concatenate([cloud.observed(scenario)[None], cloud.x])


def summarise(
    chunk: Chunk, scenario: Scenario, bins: Bins, earlier: Sequence[Memory] = ()
) -> Summary:
    regimes, everyone = scenario._regime_count, chunk.cloud(scenario)
    rejected = int(np.count_nonzero(everyone.rejected))
    now = everyone.where(everyone.counted) if rejected else everyone
    values, memory = now.observed(scenario)[None], []
    if earlier:
        alive = everyone.where(~everyone.rejected) if rejected else everyone
        features = _features(alive, scenario) if rejected else np.concatenate([values, now.x])
    for state in earlier:
        then = Cloud.from_state(state[:, ~everyone.rejected] if rejected else state, scenario)
        moments = Moments.of(_features(then, scenario), features)
        memory.append(moments.beside(Moments.of_regimes(then.regimes, alive.regimes, regimes)))
    return Summary(
        Moments.of(values, values),
        np.bincount(now.regimes, minlength=regimes),
        count_in_bins(now, bins, regimes),
        rejected,
        chunk.moves.copy(),
        tuple(memory),
    )
