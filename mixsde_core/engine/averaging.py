"""Runs chains that add up the observable and their regimes at every step."""

from dataclasses import dataclass, replace

import numpy as np

from ..components.density import at_position
from ..dynamics.base import REGIME_ROW, Particle
from ..formula.expression import Expr, Floats, if_equal, variable
from ..grids.bins import Bins
from ..problems.scenario import Scenario
from .batch import ChunkedRun
from .chunk import Chunk, Cloud
from .precision import precision_for, typical_value
from .step import EARLIER_REGIME
from .summary import Counts, Moments, count_in_bins

MANY_CHAINS = 64  # from here on, their means' own spread gives the error bar

_BLOCKS = {True: 16, False: 1024}  # that each chain is cut into, by whether there are many
_LONGEST_SUM = 2048  # steps, before a float32 sum is moved into float64


@dataclass(frozen=True, eq=False)
class Averages:
    """Of the chains that were never rejected. The features are φ − shift, then each active
    regime's indicator.
    """

    halves: Moments  # each chain's mean of each feature in its first half, and in its second
    whole: Moments  # the same over all its steps, paired with itself
    squares: float  # Σ over chains of their mean of (φ − shift)²
    never_switched: int
    rejected: int
    moves: Counts
    histogram: Counts  # of the chains at the end of each block
    blocks: Floats  # [feature, chain, block] means; kept only for a few chains

    def __add__(self, other: "Averages") -> "Averages":
        names = ("halves", "whole", "squares", "never_switched", "rejected", "moves", "histogram")
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in names})


class Averaging(ChunkedRun[Averages]):
    """M chains of length T, of which the first `burn_in` steps are not counted."""

    def __init__(self, scenario: Scenario, bins: Bins, burn_in: int) -> None:
        self.shift, needed = typical_value(scenario)
        own = precision_for(scenario, scenario._h)
        super().__init__(scenario, np.promote_types(own, needed), self._tallies)
        self._bins, self._burn_in = bins, burn_in
        self._features = 1 + len(scenario._mixture.active)
        counted = scenario._steps - burn_in
        blocks = min(_BLOCKS[scenario.M >= MANY_CHAINS], counted // 2 * 2)
        self._lengths = np.diff(np.linspace(0, counted, blocks + 1).astype(int))

    def _tallies(self, after: Particle) -> dict[str, Expr]:
        value = (
            at_position([self._scenario._observable], after.x, m=after.regime + 1)[0] - self.shift
        )
        terms = [value, *(if_equal(after.regime, m, 1, 0) for m in self._scenario._mixture.active)]
        terms += [value * value, if_equal(after.regime, EARLIER_REGIME, 0, 1)]
        return {f"sum{i}": variable(f"sum{i}") + term for i, term in enumerate(terms)}

    def _sums_over(self, chunk: Chunk, steps: int) -> Floats:
        tallies = chunk.state[self._scenario.dimension : REGIME_ROW]
        sums = np.zeros((len(tallies), chunk.size))
        for done in range(0, steps, _LONGEST_SUM):
            tallies[:] = 0
            self._advance(chunk, min(_LONGEST_SUM, steps - done))
            with np.errstate(invalid="ignore"):
                sums += tallies[:, : chunk.size]
        return sums

    def _burnt_in(self, scenario: Scenario, index: int) -> Chunk:
        chunk = Chunk(scenario, index, self._precision)
        chunk.state = np.insert(chunk.state, [scenario.dimension] * (self._features + 2), 0, axis=0)
        self._advance(chunk, self._burn_in)
        return chunk

    def retrace(self, chains: int, draws: int, stride: int) -> list[Cloud]:
        """The leading chains once more, as they were every `stride` steps after the burn-in."""
        chunk, clouds = self._burnt_in(self._scenario.replace(M=chains), 0), []
        for _ in range(draws):
            self._advance(chunk, stride)
            clouds.append(chunk.cloud(self._scenario))
        return clouds

    def run_chunk(self, index: int) -> Averages:
        scenario, lengths, features = self._scenario, self._lengths, self._features
        chunk = self._burnt_in(scenario, index)
        halves = np.zeros((2, features + 2, chunk.size))
        blocks = np.zeros((features, chunk.size * (scenario.M < MANY_CHAINS), len(lengths)))
        histogram = np.zeros((len(scenario.components), *self._bins.shape), np.int64)
        with np.errstate(all="ignore"):
            for block, steps in enumerate(lengths.tolist()):
                sums = self._sums_over(chunk, steps)
                halves[2 * block // len(lengths)] += sums
                blocks[:, :, block] = sums[:features, : blocks.shape[1]] / steps
                cloud = chunk.cloud(scenario)
                histogram += count_in_bins(cloud.where(~cloud.rejected), self._bins, len(histogram))
            alive = ~cloud.rejected
            halves = np.ascontiguousarray(halves[:, :, alive])
            *whole, squares, switches = halves.sum(axis=0) / lengths.sum()
            first, second = halves[:, :features] / lengths.reshape(2, -1).sum(axis=1)[:, None, None]
            return Averages(
                halves=Moments.of(first, second),
                whole=Moments.of(np.array(whole), np.array(whole)),
                squares=float(squares.sum()),
                never_switched=int(np.count_nonzero(switches == 0)),
                rejected=int(np.count_nonzero(cloud.rejected)),
                moves=chunk.moves,
                histogram=histogram,
                blocks=blocks[:, alive[: blocks.shape[1]]],
            )
