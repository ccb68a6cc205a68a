"""The continuous-time process on a grid, for balanced rates in one or two dimensions.

It is reversible, so its generator is a symmetric form. Linear finite elements weighted by each
component's density give that form on any grid, and for any diffusion matrix. Errors fall as the
square of the spacing.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from ..components.density import MixtureDensity
from ..components.geometry import Geometry
from ..formula.expression import Floats
from ..formula.observable import Observable
from ..grids.bins import adapted_edges, subdivided
from ..grids.cubature import grid_points
from ..rates.rates import Rates

_CELLS_ACROSS = {1: 150, 2: 34}  # one component, on the coarser grid
_MOST_CELLS = {1: 6000, 2: 150}  # along an axis
_WIDTH = 2.2  # times the box worth plotting: 7.7 standard deviations
_DEEPEST = 34  # cells where a density is further than this under its peak are left out
_UNRESOLVED = 1e-8  # of a component's own rate of relaxation; a gap under that is rounding
_FASTEST = 1e4  # times diffusion across a cell; faster switching adds only rounding
_TAIL = 3e-4  # of the mass of a regime's heaviest node


def grid_for(geometry: Geometry, halvings: int) -> list[Floats]:
    mixture, spans, counts = geometry.mixture, [], []
    for m, shape in mixture.shapes.items():
        low, high = geometry.chart_bounds(m)
        spans.append([(low + high + sign * _WIDTH * (high - low)) / 2 for sign in (-1, 1)])
        # A component with fine detail, or a thin ridge, needs more cells than a round one.
        detail = float(np.ptp(shape.bounds, axis=0).min()) * math.sqrt(shape.curvature) / 14
        counts.append(_CELLS_ACROSS[mixture.dimension] * max(detail, 1))
    most = _MOST_CELLS[mixture.dimension]
    edges = [adapted_edges(box, np.array(counts), most) for box in np.transpose(spans, (2, 0, 1))]
    return [subdivided(own, 2**halvings) for own in edges]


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
    masses: Floats,
    moments: Floats,
    links: sparse.csr_array,
    flows: Floats,
    pace: float,
) -> Generator:
    kept, whole = masses > 0, masses.sum()
    scaling = sparse.csr_array(sparse.diags_array(np.where(kept, masses, 1) ** -0.5))[kept]
    by_regime = masses.reshape(len(flows), -1)
    return Generator(
        stiffness=stiffness,
        links=sparse.coo_array(links),
        scaling=scaling,
        tails=(by_regime < _TAIL * by_regime.max(axis=1, keepdims=True)).ravel()[kept],
        root_masses=np.sqrt(masses[kept] / whole),
        observable=moments[kept] / masses[kept],
        flows=flows / whole,
        occupancy=by_regime.sum(axis=1) / whole,
        pace=pace,
    )


def switching_generator(
    geometry: Geometry, rates: Rates, observable: Observable, halvings: int
) -> Generator:
    active = geometry.mixture.active
    elements = _Elements(grid_for(geometry, halvings))
    logs = geometry.chart_logs(elements.points)
    held = logs.max(axis=2) > logs.max(axis=(1, 2))[:, None] - _DEEPEST
    weights = np.exp(logs - logs.max()) * elements.volumes
    blocks, masses, moments = [], [], []
    for m, own, cells in zip(active, weights, held, strict=True):
        root, x = geometry.chart_noise_root(m), geometry.to_space(m, elements.points[:, cells])
        blocks.append(elements.stiffness(own[cells], cells, root @ root.T))
        masses.append(elements.lumped(own[cells], cells))
        with np.errstate(all="ignore"):
            moments.append(elements.lumped(own[cells] * observable.at(m, x), cells))

    size = len(active) * elements.count
    links, flows = sparse.csr_array((size, size)), np.zeros((len(active),) * 2)
    for i, j in itertools.combinations(range(len(active)), 2):
        cells = held[i] & held[j]
        if cells.any():
            there = rates.between(i, j, logs[:, cells], elements.points[:, cells])
            flux = elements.lumped(weights[i, cells] * np.nan_to_num(there), cells)
            flows[i, j] = flows[j, i] = flux.sum()
            (nodes,) = np.nonzero(flux)
            ends = (nodes + i * elements.count, nodes + j * elements.count)
            links += sparse.csr_array((flux[nodes], ends), (size, size))
    stiffness = sparse.csr_array(sparse.block_diag(blocks))
    return _generator(
        stiffness, np.hstack(masses), np.hstack(moments), links + links.T, flows, _pace(geometry)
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
        elements.lumped(whole, cells),
        moments,
        no_links,
        np.zeros((1, 1)),
        _pace(geometry),
    )
