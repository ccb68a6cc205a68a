"""Runs chains that add up the observable and their regimes at every step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..dynamics.particle import Particle
from ..formula.expression import Expr, Floats, at_position, if_equal, variable
from ..grids.bins import Bins
from .batch import ChunkedRun
from .chunk import Chunk, Cloud, lanes_for
from .simulation import EARLIER_REGIME, Simulation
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
    """M chains of length T, of which the first `burn_in` steps are not counted.

    `shift` is a value amid the observable's, so that sums of differences keep their digits.
    """

    def __init__(
        self, simulation: Simulation, regimes: Sequence[int], shift: float, bins: Bins, burn_in: int
    ) -> None:
        self.regimes, self.shift, self._bins, self._burn_in = regimes, shift, bins, burn_in
        self._observable, self._features = simulation.observable, 1 + len(regimes)
        super().__init__(simulation, self._tallies)
        counted = simulation.steps - burn_in
        blocks = min(_BLOCKS[simulation.M >= MANY_CHAINS], counted // 2 * 2)
        self._lengths = np.diff(np.linspace(0, counted, blocks + 1).astype(int))

    def _tallies(self, after: Particle) -> dict[str, Expr]:
        (observed,) = at_position([self._observable.expression], after.x, m=after.regime + 1)
        value = observed - self.shift
        terms = [value, *(if_equal(after.regime, m, 1, 0) for m in self.regimes)]
        terms += [value * value, if_equal(after.regime, EARLIER_REGIME, 0, 1)]
        return {f"sum{i}": variable(f"sum{i}") + term for i, term in enumerate(terms)}

    def _sums_over(self, chunk: Chunk, steps: int) -> Floats:
        tallies = chunk.state[self._simulation.dimension :][: self._step.extra_rows]
        sums = np.zeros((len(tallies), chunk.size))
        for done in range(0, steps, _LONGEST_SUM):
            tallies[:] = 0
            self._advance(chunk, min(_LONGEST_SUM, steps - done))
            with np.errstate(invalid="ignore"):
                sums += tallies[:, : chunk.size]
        return sums

    def retrace(self, chains: int, draws: int, stride: int) -> list[Cloud]:
        """The leading chains once more, as they were every `stride` steps after the burn-in."""
        chunk, clouds = Chunk(replace(self._simulation, M=chains), 0, self._step.extra_rows), []
        chunk.lanes = lanes_for(self._simulation.M)
        self._advance(chunk, self._burn_in)
        for _ in range(draws):
            self._advance(chunk, stride)
            clouds.append(chunk.cloud())
        return clouds

    def run_chunk(self, index: int) -> Averages:
        simulation, lengths, features = self._simulation, self._lengths, self._features
        chunk = self._chunk(index)
        self._advance(chunk, self._burn_in)
        halves = np.zeros((2, features + 2, chunk.size))
        blocks = np.zeros((features, chunk.size * (simulation.M < MANY_CHAINS), len(lengths)))
        histogram = np.zeros((simulation.regime_count, *self._bins.shape), np.int64)
        with np.errstate(all="ignore"):
            for block, steps in enumerate(lengths.tolist()):
                sums = self._sums_over(chunk, steps)
                halves[2 * block // len(lengths)] += sums
                blocks[:, :, block] = sums[:features, : blocks.shape[1]] / steps
                cloud = chunk.cloud()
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
