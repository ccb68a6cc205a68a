"""The continuous-time process on a grid, for balanced rates in one or two dimensions.

It is reversible, so its generator is a symmetric form. Linear finite elements weighted by each
component's density give that form on any grid, and for any diffusion matrix. Errors fall as the
square of the spacing.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ..components.density import MixtureDensity
from ..components.geometry import Geometry
from ..components.walls import on_numbers
from ..formula.expression import Floats
from ..formula.observable import Observable
from ..grids.bins import adapted_edges, subdivided
from ..grids.cubature import grid_points
from ..rates.rates import Rates
from .chain_law.lattice import Indices

_CELLS_ACROSS = {1: 150, 2: 34}  # one component, on the coarser grid
_MOST_CELLS = {1: 6000, 2: 150}  # along an axis
_WIDTH = 2.2  # times the box worth plotting: 7.7 standard deviations
_DEEPEST = 34  # cells where a density is further than this under its peak are left out
_UNRESOLVED = 1e-8  # of a component's own rate of relaxation; a gap under that is rounding
_FASTEST = 1e4  # times diffusion across a cell; faster switching adds only rounding
_FINER = 16
_CLOSEST = 1e-3  # of a regime's usual cell
_TAIL = 3e-4  # of the mass of a regime's heaviest node


def _span_and_cells(geometry: Geometry, regime: int) -> tuple[Floats, float]:
    """[side, axis] in the chart, and the cells across that."""
    (low, high), shape = geometry.chart_bounds(regime), geometry.free[regime].shape
    span = np.array([(low + high + sign * _WIDTH * (high - low)) / 2 for sign in (-1, 1)])
    # A component with fine detail, or a thin ridge, needs more cells than a round one.
    detail = float(np.ptp(shape.bounds, axis=0).min()) * math.sqrt(shape.curvature) / 14
    return span, _CELLS_ACROSS[len(low)] * max(detail, 1)


def grid_for(geometry: Geometry, halvings: int) -> list[Floats]:
    """In the chart if the regimes share one, and otherwise in x."""
    mixture, most = geometry.mixture, _MOST_CELLS[geometry.mixture.dimension]
    spans, counts = zip(*(_span_and_cells(geometry, m) for m in mixture.active), strict=True)
    if geometry.shares_chart:
        boxes = np.transpose(spans, (2, 0, 1))
        return [subdivided(adapted_edges(b, np.array(counts), most), 2**halvings) for b in boxes]
    fine = [
        geometry.to_space(m, np.linspace(span[0], span[1], round(count * _FINER) + 1).T)
        for m, span, count in zip(mixture.active, spans, counts, strict=True)
    ]
    return [
        _finest_of([own[axis] for own in fine], most, halvings) for axis in range(mixture.dimension)
    ]


def _finest_of(rulers: list[Floats], most: int, halvings: int) -> Floats:
    """Edges that are everywhere `_FINER` times as far apart as the finest ruler's marks."""
    marks = np.unique(np.concatenate(rulers))
    passed = [np.diff(np.interp(marks, ruler, np.arange(len(ruler)))) for ruler in rulers]
    position = np.append(0, np.cumsum(np.max(passed, axis=0) + 1e-9)) / _FINER
    count = min(round(position[-1]), most) * 2**halvings
    return np.unique(np.interp(np.linspace(0, position[-1], count + 1), position, marks))


def _own_grid(geometry: Geometry, regime: int, edges: list[Floats]) -> tuple[list[Floats], Indices]:
    """The grid in one regime's chart, and the number there of each common node.

    Nodes that lie beyond its walls, or crowd towards another's, become one.
    """
    if geometry.shares_chart:
        return edges, np.arange(math.prod(map(len, edges)))
    own, numbers, (ends, cells) = [], [], _span_and_cells(geometry, regime)
    for span, x, (low, high) in zip(geometry.walls[regime].spans, edges, ends.T, strict=True):
        u = on_numbers(span.freed, x).clip(low, high)
        coarse = np.rint((u - low) / (high - low) * cells / _CLOSEST)
        _, first, number = np.unique(coarse, return_index=True, return_inverse=True)
        own.append(u[first])
        numbers.append(number.astype(float))
    places = tuple(grid_points(numbers).astype(int))
    return own, np.ravel_multi_index(places, list(map(len, own)))


class _Elements:
    """Each cell's corner nodes, Gauss points and shape functions."""

    def __init__(self, edges: list[Floats]) -> None:
        shape = [len(edge) for edge in edges]
        corners = np.array(list(itertools.product((0, 1), repeat=len(edges)))).T  # [axis, corner]
        gauss = 0.5 + (corners - 0.5) / math.sqrt(3)
        cells = grid_points([np.arange(count - 1.0) for count in shape]).astype(int)
        self.count = math.prod(shape)
        self.nodes = np.ravel_multi_index(tuple(cells[:, :, None] + corners[:, None]), shape)
        self.sizes = grid_points([np.diff(edge) for edge in edges])
        lows = grid_points([edge[:-1] for edge in edges])
        self.points = lows[:, :, None] + self.sizes[:, :, None] * gauss[:, None]  # [axis, cell, q]
        self.volumes = self.sizes.prod(axis=0)[:, None] / gauss.shape[1]
        factors = np.where(corners[:, None], gauss[:, :, None], 1 - gauss[:, :, None])
        self.values = factors.prod(axis=0)  # [q, corner]
        self.slopes = self.values / factors * (2 * corners[:, None] - 1)  # [axis, q, corner]

    def lumped(self, weights: Floats, cells: np.ndarray) -> Floats:
        """By node, from weights[cell, q] on the given cells."""
        sums = np.bincount(self.nodes[cells].ravel(), (weights @ self.values).ravel(), self.count)
        return sums.astype(np.float64)

    def stiffness(self, weights: Floats, cells: np.ndarray, diffusion: Floats) -> sparse.csr_array:
        sizes, nodes = self.sizes[:, cells], self.nodes[cells]
        local = sum(
            (weights * (diffusion[i, j] / 2 / sizes[i] / sizes[j])[:, None])
            @ (self.slopes[i][:, :, None] * self.slopes[j][:, None]).reshape(len(self.values), -1)
            for i, j in zip(*np.nonzero(diffusion), strict=True)
        )
        rows, columns = np.repeat(nodes, nodes.shape[1], axis=1), np.tile(nodes, nodes.shape[1])
        return sparse.csr_array(
            (np.ravel(local), (rows.ravel(), columns.ravel())), (self.count,) * 2
        )


class Spectrum(NamedTuple):
    gap: float
    variance: float | None  # asymptotic, of the observable's time average
    in_tails: float  # the share of the slowest mode that lies far out, near where the grid ends


@dataclass(frozen=True, eq=False)
class Generator:
    """−L as diffusion and switching, made symmetric by `scaling` with the masses' roots."""

    stiffness: sparse.csr_array
    links: sparse.coo_array  # the flux between two nodes, at scale one
    scaling: sparse.csr_array
    tails: np.ndarray
    root_masses: Floats
    observable: Floats
    flows: Floats  # [from, to] among the active regimes, at scale one
    occupancy: Floats  # of the active regimes
    pace: float  # the slowest rate at which a lone component relaxes

    def _matrix(self, scale: float) -> sparse.csr_array:
        links, own = self.links, self.stiffness.diagonal()
        most = _FASTEST * np.minimum(own[links.row], own[links.col])
        with np.errstate(over="ignore"):
            fluxes = np.minimum(scale * links.data, most)
        switching = sparse.csr_array((fluxes, (links.row, links.col)), links.shape)
        whole = self.stiffness + sparse.diags_array(switching.sum(axis=1)) - switching
        return self.scaling @ whole @ self.scaling.T

    def solve(self, scale: float) -> Spectrum:
        size, constant = len(self.root_masses), self.root_masses
        shift = _UNRESOLVED * self.pace / 10
        matrix = self._matrix(scale) + shift * sparse.eye_array(size)
        factors = splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)

        def inverse(vector: Floats) -> Floats:
            solved = factors.solve(vector - constant * (constant @ vector))
            return solved - constant * (constant @ solved)

        start = np.random.default_rng(0).standard_normal(size)
        operator = LinearOperator((size, size), inverse, dtype=float)
        (largest,), mode = eigsh(operator, 1, v0=start, tol=1e-6, ncv=12)
        gap = 1 / largest - shift
        if gap < _UNRESOLVED * self.pace:
            return Spectrum(0.0, None, 0.0)
        centred = constant * (self.observable - constant**2 @ self.observable)
        variance = 2 * float(centred @ inverse(centred))  # the Poisson equation
        in_tails = float((mode[self.tails] ** 2).sum())
        return Spectrum(float(gap), variance if math.isfinite(variance) else None, in_tails)


def _pace(geometry: Geometry) -> float:
    ratios = [
        np.linalg.solve(geometry.roots[m], geometry.noise_root(m)) for m in geometry.mixture.active
    ]
    return min(float(np.linalg.svd(ratio, compute_uv=False).min()) ** 2 / 2 for ratio in ratios)


def _generator(
    stiffness: sparse.csr_array,
    by_regime: list[Floats],
    moments: Floats,
    links: sparse.csr_array,
    flows: Floats,
    pace: float,
) -> Generator:
    masses = np.hstack(by_regime)
    kept, whole = masses > 0, masses.sum()
    scaling = sparse.csr_array(sparse.diags_array(np.where(kept, masses, 1) ** -0.5))[kept]
    return Generator(
        stiffness=stiffness,
        links=sparse.coo_array(links),
        scaling=scaling,
        tails=np.hstack([own < _TAIL * own.max() for own in by_regime])[kept],
        root_masses=np.sqrt(masses[kept] / whole),
        observable=moments[kept] / masses[kept],
        flows=flows / whole,
        occupancy=np.array([own.sum() for own in by_regime]) / whole,
        pace=pace,
    )


def _fluxes(
    geometry: Geometry, rates: Rates, elements: _Elements, level: float
) -> Iterator[tuple[int, int, Floats]]:
    """At each common node, between two active regimes, for densities less `level` in logs."""
    places = elements.points
    if geometry.shares_chart and not geometry.transports:
        places = geometry.to_space(geometry.mixture.active[0], places)
    compared = geometry.compared_logs(places)
    logs = geometry.chart_logs(elements.points) if geometry.shares_chart else compared
    sizes = logs.max(axis=2) + np.log(elements.volumes[:, 0]) * (not geometry.shares_chart)
    held = sizes > sizes.max(axis=1, keepdims=True) - _DEEPEST
    for i, j in itertools.combinations(range(len(logs)), 2):
        if (cells := held[i] & held[j]).any():
            there = np.nan_to_num(rates.between(i, j, compared[:, cells], places[:, cells]))
            weights = np.exp(logs[i, cells] - level) * elements.volumes[cells]
            yield i, j, elements.lumped(weights * there, cells)


def switching_generator(
    geometry: Geometry, rates: Rates, observable: Observable, halvings: int
) -> Generator:
    mixture, edges = geometry.mixture, grid_for(geometry, halvings)
    common = _Elements(edges)
    shared_logs = geometry.chart_logs(common.points)
    level = float((shared_logs if geometry.shares_chart else mixture.log_heights).max())
    blocks, masses, moments, numbers = [], list[Floats](), [], []
    for rank, m in enumerate(mixture.active):
        own_edges, own_numbers = _own_grid(geometry, m, edges)
        elements = common if own_edges is edges else _Elements(own_edges)
        logs = (shared_logs if own_edges is edges else geometry.chart_logs(elements.points))[rank]
        cells = logs.max(axis=1) > logs.max() - _DEEPEST
        weights = (np.exp(logs - level) * elements.volumes)[cells]
        root, x = geometry.chart_noise_root(m), geometry.to_space(m, elements.points[:, cells])
        numbers.append(own_numbers + sum(map(len, masses)))
        blocks.append(elements.stiffness(weights, cells, root @ root.T))
        masses.append(elements.lumped(weights, cells))
        with np.errstate(all="ignore"):
            moments.append(elements.lumped(weights * observable.at(m, x), cells))

    stiffness = sparse.csr_array(sparse.block_diag(blocks))
    links, flows = sparse.csr_array(stiffness.shape), np.zeros((len(masses),) * 2)
    for i, j, flux in _fluxes(geometry, rates, common, level):
        flows[i, j] = flows[j, i] = flux.sum()
        (nodes,) = np.nonzero(flux)
        links += sparse.csr_array(
            (flux[nodes], (numbers[i][nodes], numbers[j][nodes])), links.shape
        )
    return _generator(
        stiffness, masses, np.hstack(moments), links + links.T, flows, _pace(geometry)
    )


def langevin_generator(mixture: MixtureDensity, observable: Observable, halvings: int) -> Generator:
    """Plain Langevin on the whole mixture."""
    geometry = Geometry(mixture, preconditioned=False, transports=False)
    elements = _Elements(grid_for(geometry, halvings))
    logs = geometry.chart_logs(elements.points)
    cells = (logs.max(axis=2) > logs.max(axis=(1, 2))[:, None] - _DEEPEST).any(axis=0)
    weights = (np.exp(logs - logs.max()) * elements.volumes)[:, cells]
    with np.errstate(all="ignore"):
        values = [observable.at(m, elements.points[:, cells]) for m in geometry.mixture.active]
        moments = elements.lumped((weights * values).sum(axis=0), cells)
    whole = weights.sum(axis=0)
    stiffness = elements.stiffness(whole, cells, np.eye(mixture.dimension))
    no_links = sparse.csr_array(stiffness.shape)
    return _generator(
        stiffness,
        [elements.lumped(whole, cells)],
        moments,
        no_links,
        np.zeros((1, 1)),
        _pace(geometry),
    )
