"""Thinning: under bounded rates most steps need no density.

If h·q never passes p, a particle can first be chosen with probability p, and only then switch
with probability h·q/p. That is the same chain. With many Gaussians it also proposes a single
destination, in proportion to that one's own bound, so that a step's cost is free of their number.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..components.density import MixtureDensity
from ..components.gaussian import GaussianPotential
from ..components.geometry import Geometry
from ..formula.expression import Expr, Floats, constant, if_less, lookup, total
from ..rates.rates import Rates
from ..rates.rule import Bound, Switch

MOST_CHOSEN = 0.3  # beyond this share, choosing costs more than a few densities do
_MANY = 4  # components, from which tables are quicker than computing every one
_MOST_TABLES = 150
_SLACK = 1.0001  # for rounding, and a formula's peak, which is found by search

Uniform = Callable[[float], Expr]
Destination = Callable[[Sequence[Expr], Expr, Uniform], Expr]  # from x, the regime and a draw


@dataclass(frozen=True)
class Thinning:
    share: float
    destination: Destination | None = None  # None where all the rates are worked out


def share_for(bound: float, most: float) -> float | None:
    """From a bound on h·q; None where thinning doesn't pay."""
    return (
        min(max(math.ceil(256 * bound * _SLACK), 1), 256) / 256
        if bound <= most and MOST_CHOSEN  # tests set that to zero, to turn thinning off
        else None
    )


def _alias_tables(shares: Floats) -> tuple[Floats, Floats]:
    """Walker's: a uniform k is kept with the first's chance, and else replaced by the second."""
    kept, others = shares * len(shares), np.arange(len(shares), dtype=float)
    small, large = (np.flatnonzero(flags).tolist() for flags in (kept < 1, kept >= 1))
    while small and large:
        short, donor = small.pop(), large.pop()
        others[short], kept[donor] = donor, kept[donor] + kept[short] - 1
        (small if kept[donor] < 1 else large).append(donor)
    return kept, others


def _by_regime(mixture: MixtureDensity, value: Callable[[GaussianPotential, int], Any]) -> Floats:
    """[…, regime]. One that has no particles borrows another's numbers."""
    regimes = [m if m in mixture.shapes else mixture.active[0] for m in range(len(mixture))]
    return np.stack([value(mixture.gaussians[m], m) for m in regimes], axis=-1)


def _log_density(mixture: MixtureDensity, x: Sequence[Expr], regime: Expr) -> Expr:
    means = _by_regime(mixture, lambda gaussian, m: gaussian.shape.centre)
    offsets = [part - lookup(regime, table) for part, table in zip(x, means, strict=True)]
    whitening = _by_regime(mixture, lambda gaussian, m: gaussian.whitening / math.sqrt(2))
    z = [
        total(lookup(regime, t) * o for t, o in zip(row, offsets, strict=True)) for row in whitening
    ]
    log_alphas = _by_regime(mixture, lambda gaussian, m: np.float64(mixture.log_alphas[m]))
    return lookup(regime, log_alphas) - total(part * part for part in z)


def _one_destination(rates: Rates, bound: Bound, factor: float) -> Thinning | None:
    mixture = rates.mixture
    active, log_betas = np.array(mixture.active), np.log(rates.beta or [1.0] * len(mixture))
    bounds = np.zeros(len(mixture))
    if even := not bound.by_density:
        bounds[active] = 1
    else:
        with np.errstate(over="ignore"):
            bounds[active] = np.exp(mixture.log_peaks - log_betas[active] - log_betas[active].min())
    bounds *= bound.each
    whole = bound.each * (len(active) - 1) if even else float(bounds.sum())
    if not whole or (share := share_for(factor * whole, 1)) is None:
        return None

    def proposed(regime: Expr, uniform: Uniform) -> Expr:
        if even:  # any but its own
            rank = uniform(len(active) - 1)
            below, above = lookup(rank, active[:-1]), lookup(rank, active[1:])
            return if_less(below, regime, below, above)
        kept, others = _alias_tables(bounds / whole)
        rank = uniform(len(mixture))
        return if_less(
            uniform(1), lookup(rank, kept), lookup(rank, range(len(kept))), lookup(rank, others)
        )

    def destination(x: Sequence[Expr], regime: Expr, uniform: Uniform) -> Expr:
        to = proposed(regime, uniform)
        logs = _log_density(mixture, x, regime), _log_density(mixture, x, to)
        betas = lookup(regime, log_betas) + lookup(to, log_betas)
        rate = rates.rate(Switch(*logs, constant(math.nan), betas, x))
        return if_less(uniform(share / factor / whole) * lookup(to, bounds), rate, to, regime)

    return Thinning(share, destination)


def _all_tabled(mixture: MixtureDensity) -> bool:
    # A table's entry costs about as much as the same term of `dimension` components.
    many = len(mixture.active) >= _MANY + mixture.dimension
    return mixture.all_gaussian and many and mixture.dimension**2 <= _MOST_TABLES


def thinning_for(rates: Rates, factor: float) -> Thinning | None:
    """`factor` is h times the rates' scale."""
    mixture, bound, count = rates.mixture, rates.rule.bound, len(rates.mixture.active)
    if count == 1 or bound is None or mixture.calls_python:
        return None
    if (
        _all_tabled(mixture)
        and rates.pairwise
        and (found := _one_destination(rates, bound, factor))
    ):
        return found
    share = share_for(factor * rates.bound, MOST_CHOSEN if count * mixture.dimension < 12 else 0.8)
    return None if share is None else Thinning(share)


def tabled_slopes(
    geometry: Geometry, x: Sequence[Expr], row: Callable[[Floats], Expr]
) -> list[Expr] | None:
    """∇U from rows that hold each particle's own regime's numbers; None where that is slower."""
    if not _all_tabled(mixture := geometry.mixture) or geometry.preconditioned:
        return None
    precisions = _by_regime(mixture, lambda gaussian, m: gaussian.whitening.T @ gaussian.whitening)
    offsets = -np.einsum("ijm,jm->im", precisions, _by_regime(mixture, lambda g, m: g.shape.centre))
    return [
        total([row(offset), *(row(table) * part for table, part in zip(tables, x, strict=True))])
        for offset, tables in zip(offsets, precisions, strict=True)
    ]
