"""The forms in which a problem gives its exact answers."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..formula.expression import Floats
from ..grids.bins import Bins
from ..reference.total_variation import noise_floor, total_variation


@dataclass(frozen=True, eq=False)
class BinnedTarget:
    bins: Bins
    by_regime: Floats | None  # [regime, bin…]

    @functools.cached_property
    def probabilities(self) -> Floats | None:
        return None if self.by_regime is None else self.by_regime.sum(axis=0)

    def tvd(self, shares: Floats) -> float | None:
        return None if self.probabilities is None else total_variation(shares, self.probabilities)

    def tvd_floor(self, samples: int) -> float | None:
        return _floor(self, samples)


@functools.lru_cache(maxsize=64)
def _floor(target: BinnedTarget, samples: int) -> float | None:
    return None if target.probabilities is None else noise_floor(target.probabilities, samples)


class Goals(NamedTuple):
    """What the occupancy and the estimate should be, from time 0 to T."""

    t: Floats
    occupancy: Floats  # [regime, time]; no rows if it isn't known
    mean: Floats  # NaN if it isn't known


class ChainLaw(NamedTuple):
    """The law of a scheme's chain after some steps. NaN stands for what can't be known."""

    mean: float
    variance: float
    grid_error: float
    occupancy: Floats
    lost: float
    rejected: float
    snapshot: Any  # which gives `in_bins(bins)` and `density(axes)`
