"""The exact density, in the forms that are drawn behind the particles."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.summary import Counts
from ..formula.expression import Floats
from ..grids.bins import Bins
from .answers import BinnedTarget
from .problem import Problem

if TYPE_CHECKING:
    from ..reference.chain_law.readout import Snapshot

_CONTOUR_MASSES = (0.99, 0.9, 0.7, 0.45, 0.2)


@dataclass(frozen=True, eq=False)
class Density:
    """Averages over cells that are small enough to draw as a curve or a surface."""

    centres: tuple[Floats, ...]
    by_regime: Floats  # [regime, cell…]
    levels: Floats  # of the contours that enclose 99%, 90%, 70%, 45% and 20% of the mass

    @property
    def total(self) -> Floats:
        return self.by_regime.sum(axis=0)


def density_of(problem: Problem, axes: tuple[int, ...], t: float | None = None) -> Density | None:
    """The marginal over one or two coordinates; None where it can't be had."""
    return density_from(problem.target(axes, parts=5 if len(axes) == 1 else 3, t=t))


def density_from(fine: BinnedTarget | None) -> Density | None:
    if fine is None or fine.by_regime is None or fine.probabilities is None:
        return None
    heights = (fine.probabilities / fine.bins.volumes).ravel()
    order = np.argsort(-heights)
    levels = np.interp(
        _CONTOUR_MASSES, np.cumsum(fine.probabilities.ravel()[order]), heights[order]
    )
    centres = tuple((edge[1:] + edge[:-1]) / 2 for edge in fine.bins.edges)
    return Density(centres, fine.by_regime / fine.bins.volumes, levels)


def histogram_density(counts: Counts, counted: int, bins: Bins, position: int) -> Floats:
    """[regime, bin]: the sample's density along the bins' first or second coordinate."""
    along = counts if len(bins.axes) == 1 else counts.sum(axis=2 - position)
    return along / max(counted, 1) / np.diff(bins.edges[position])


def excess_density(counts: Counts, counted: int, target: BinnedTarget) -> Floats | None:
    """The histogram less the exact density, bin by bin."""
    if target.probabilities is None:
        return None
    return (counts.sum(axis=0) / max(counted, 1) - target.probabilities) / target.bins.volumes


def excess_scale(target: BinnedTarget, particles: int) -> float:
    """A colour range for `excess_density` that shows a bias of a few percent above the noise."""
    if target.probabilities is None:
        return 1.0
    noise = 3 * np.sqrt(target.probabilities / particles)
    return float(f"{((0.08 * target.probabilities + noise) / target.bins.volumes).max():.1g}")


def marginal_curves(law: "Snapshot", problem: Problem) -> dict[int, tuple[Floats, Floats]]:
    """(x, density) along each coordinate."""
    bins = problem.target(parts=3 if problem.dimension == 1 else 1).bins
    shares: Any = law.in_bins(bins)
    return {
        axis: ((edges[1:] + edges[:-1]) / 2, histogram_density(shares, 1, bins, axis).sum(axis=0))
        for axis, edges in enumerate(bins.edges)
    }


def contour_lines(density: Density | None) -> list[Floats]:
    """Each is [axis, point]."""
    from contourpy import contour_generator

    if density is None:
        return []
    across, up = density.centres
    generator = contour_generator(across, up, density.total.T, line_type="Separate")
    return [np.array(line).T.copy() for level in density.levels for line in generator.lines(level)]
