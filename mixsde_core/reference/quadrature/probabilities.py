"""The exact probability of each bin."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...components.density import MixtureDensity
from ...components.gaussian import GaussianPotential
from ...components.potential import Potential
from ...components.survey.factor import Factor
from ...components.survey.potential import SurveyedPotential
from ...components.walls import on_numbers
from ...formula.expression import Floats
from ...grids.bins import Bins
from ...grids.cubature import integrate_cells

_TRUSTED_ERROR = 1e-3
_NODES, _WEIGHTS = leggauss(6)


def _normal_cdf(z: Floats) -> Floats:
    if z.size < 2000:  # spares a quick run the import
        return np.vectorize(math.erfc, otypes=[float])(-z / math.sqrt(2)) / 2
    from scipy.special import ndtr

    return ndtr(z)


def sum_into(cells: Floats, fine: Floats, edges: Floats, axis: int) -> Floats:
    """Add up cells on the `fine` edges, which include `edges`, into the bins between those."""
    before = np.insert(np.cumsum(cells, axis=axis), 0, 0, axis=axis)
    return np.diff(before.take(np.searchsorted(fine, edges), axis=axis), axis=axis)


def _merged(edges: Floats, extra: Floats) -> Floats:
    return np.union1d(edges, extra[(edges[0] < extra) & (extra < edges[-1])])


def _gaussian_probabilities(potential: GaussianPotential, bins: Bins) -> Floats:
    covariance = potential.shape.covariance[np.ix_(bins.axes, bins.axes)]
    spreads = np.sqrt(np.diag(covariance))
    first, *rest = (
        (edges - potential.shape.centre[axis]) / spread
        for axis, edges, spread in zip(bins.axes, bins.edges, spreads, strict=True)
    )
    if not rest:
        return np.diff(_normal_cdf(first))
    # The second coordinate's conditional law is in closed form; Gauss–Legendre does the first.
    correlation = covariance[0, 1] / spreads.prod()
    conditional_sd = math.sqrt(1 - correlation**2)
    first = first.clip(-8, 8)
    fine = _merged(first, np.arange(-8, 8, max(conditional_sd, 0.004)))
    halves = np.diff(fine)[:, None] / 2
    z = fine[:-1, None] + halves * (_NODES + 1)
    weights = halves * _WEIGHTS * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    given = np.diff(_normal_cdf((rest[0] - correlation * z[:, :, None]) / conditional_sd))
    return sum_into(np.einsum("cn,cnb->cb", weights, given), fine, first, 0)


def _factor_probabilities(factor: Factor, edges: dict[int, Floats]) -> Floats | None:
    """Over those of the factor's coordinates that `edges` names, in the order named."""
    if factor.grid is None or factor.shape.log_integral is None:
        return None
    own_axes = factor.wells.axes
    ends = {axis: own[[0, -1]] for axis, own in zip(own_axes, factor.grid.edges, strict=True)}
    edges = {axis: own.clip(*ends[axis]) for axis, own in edges.items()}
    fine = [
        _merged(edges[axis], own) if axis in edges else own
        for axis, own in zip(own_axes, factor.grid.edges, strict=True)
    ]
    (cells,), (error,) = integrate_cells(factor.wells.integrand(), fine, quick=True)
    if not error < _TRUSTED_ERROR:
        return None
    kept = [own_axes.index(axis) for axis in edges]
    for position in kept:
        cells = sum_into(cells, fine[position], edges[own_axes[position]], position)
    marginal = np.einsum(cells, list(range(cells.ndim)), kept)
    return marginal / math.exp(factor.shape.log_integral + factor.wells.least)


def _component_probabilities(potential: Potential, bins: Bins) -> Floats | None:
    if isinstance(potential, GaussianPotential):
        return _gaussian_probabilities(potential, bins)
    free = potential.free
    assert isinstance(free, SurveyedPotential)
    by_factor: dict[Factor, dict[int, Floats]] = {}
    for axis, edges in zip(bins.axes, bins.edges, strict=True):
        factor = next(f for f in free.factors if axis in f.wells.axes)
        by_factor.setdefault(factor, {})[axis] = on_numbers(
            potential.walls.spans[axis].freed, edges
        )
    result = np.array(1.0)
    for factor, own_edges in by_factor.items():
        part = _factor_probabilities(factor, own_edges)
        if part is None:
            return None
        result = np.multiply.outer(result, part)
    return result


def bin_probabilities(mixture: MixtureDensity, bins: Bins) -> Floats | None:
    """[regime, bin…]: the target's probability of each regime and bin together."""
    if mixture.masses is None:
        return None
    result = np.zeros((len(mixture), *bins.shape))
    for regime in mixture.active:
        part = _component_probabilities(mixture.potentials[regime], bins)
        if part is None:
            return None
        result[regime] = mixture.masses[regime] * part.clip(0)
    return result
