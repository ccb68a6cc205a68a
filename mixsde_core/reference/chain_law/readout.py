"""What masses on a lattice say: the observable's moments, occupancy, bins and density."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...formula.expression import Floats, at_points, axes_of, coordinate_name, walk
from ...grids.bins import Bins, subdivided
from ...grids.cubature import grid_points
from ...grids.features import narrow_features, with_marks
from .chain import GridChain
from .lattice import along_axes

_ROUGH = {"if_less", "abs", "sign", "min", "max", "sqrt"}
_FINE_POINTS = {1: 200_000, 2: 1_500_000}  # in all, for an observable with a jump or a kink


class Readout:
    def __init__(self, chain: GridChain) -> None:
        self.chain = chain
        self._binnings: dict[Bins, list] = {}

    def _powers(self, points: Floats, with_sink: bool = False) -> Floats:
        """[φ − shift or its square, regime, point]. The shift keeps the variance's digits."""
        sink = np.zeros((len(points), int(with_sink)))
        places = {m: self.chain.geometry.to_space(m, points) for m in self.chain.regimes}
        values = np.array(
            [self.chain.sampler.observable.at(m, np.hstack([x, sink])) for m, x in places.items()]
        )
        with np.errstate(all="ignore"):
            return np.array([values - self.shift, (values - self.shift) ** 2])

    @cached_property
    def shift(self) -> float:
        value = self.chain.sampler.observable.at(*next(iter(self.chain.sampler.starts.items())))
        return float(np.nan_to_num(value, posinf=0, neginf=0))

    def _marks(self, axis: int) -> Floats:
        """Of the observable's narrow features along one axis of the chart."""
        chain, found = self.chain, [np.empty(0)]
        observable = [chain.sampler.observable.expression]
        for m in chain.regimes:
            origin = chain.geometry.to_space(m, np.zeros(len(chain.sites)))[axis]
            unit = chain.geometry.chart_root(m)[axis, axis]
            held = at_points(chain.sampler.mixture.shapes[m].centre) | {"m": m + 1}
            edges = origin + unit * chain.lattice.axes[axis]
            marks = narrow_features(observable, coordinate_name(axis), edges, held)
            found += [] if marks is None else [(marks - origin) / unit]
        return np.concatenate(found)

    @cached_property
    def _fine_edges(self) -> list[Floats]:
        """Of cells that resolve a rough observable along the coordinates that it uses."""
        observable, lattice = self.chain.sampler.observable.expression, self.chain.lattice
        used = axes_of(observable)
        used = tuple(range(max(used) + 1)) if used and self.chain.geometry.transports else used
        marks = {axis: self._marks(axis) for axis in used}
        rough = _ROUGH & {node.op for node in walk([observable])}
        if not used or not (rough or any(map(len, marks.values()))):
            return []
        parts = math.ceil((_FINE_POINTS[len(lattice.shape)] / lattice.size) ** (1 / len(used)))
        fine = []
        for axis, nodes in enumerate(lattice.axes):
            edges = np.append(nodes, nodes[-1] + lattice.spacing) - lattice.spacing / 2
            marked = with_marks(edges, marks[axis], 8) if len(marks.get(axis, ())) else edges
            fine.append(np.union1d(subdivided(edges, parts), marked) if axis in used else edges)
        return fine

    @property
    def roughness(self) -> float:
        """The share of the observable's spread that those cells could misplace."""
        boxes = map(self.chain.geometry.chart_bounds, self.chain.regimes)
        width = min(np.ptp(box, axis=0).min() for box in boxes) / 7
        return min((np.diff(edges).max() for edges in self._fine_edges), default=0.0) / width / 10

    @cached_property
    def weights(self) -> Floats:
        """[moment, regime, site]. The sink counts as X = 0."""
        chain, lattice = self.chain, self.chain.lattice
        weights = self._powers(chain.sites, with_sink=True)
        if fine := [(edges[1:] + edges[:-1]) / 2 for edges in self._fine_edges]:
            sharing = [
                lattice.interpolation(axis, points).T * (np.diff(edges) / lattice.spacing)
                for axis, (points, edges) in enumerate(zip(fine, self._fine_edges, strict=True))
            ]
            values = self._powers(grid_points(fine)).reshape(-1, *map(len, fine))
            weights[:, :, : lattice.size] = along_axes(sharing, values).reshape(2, -1, lattice.size)
        return weights

    def under_target(self) -> "Snapshot":
        """The target itself on this lattice. Its mean is known, so it tests the weights."""
        logs = self.chain.geometry.chart_logs(self.chain.sites)
        masses = np.pad(np.exp(logs - logs.max()), ((0, 0), (0, 1)))
        masses[:, self.chain.lattice.size :] = 0
        return Snapshot(self, masses, False)

    def binning(self, bins: Bins) -> list[sparse.csr_array]:
        """[bin, node] shares: a matrix for each axis or, under a transport, for each regime."""
        if bins not in self._binnings:
            lattice, geometry = self.chain.lattice, self.chain.geometry
            if geometry.transports:
                self._binnings[bins] = [self._sheared_binning(m, bins) for m in self.chain.regimes]
            else:
                self._binnings[bins] = [lattice.binning(*pair) for pair in enumerate(bins.edges)]
        return self._binnings[bins]

    def _sheared_binning(self, regime: int, bins: Bins) -> sparse.csr_array:
        """A chart shifts each column of nodes along y by its own amount."""
        lattice, geometry = self.chain.lattice, self.chain.geometry
        root, centre = geometry.roots[regime], geometry.mixture.shapes[regime].centre
        across = lattice.binning(0, (bins.edges[0] - centre[0]) / root[0, 0])
        if len(bins.axes) == 1:
            return across
        columns = [
            sparse.kron(
                across[:, [i]],
                lattice.binning(1, (bins.edges[1] - centre[1] - root[1, 0] * z) / root[1, 1]),
            )
            for i, z in enumerate(lattice.axes[0])
        ]
        return sparse.csr_array(sparse.hstack(columns))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The law at one step. Unless `sink_counts`, it is conditional on not having left."""

    readout: Readout
    raw: Floats
    sink_counts: bool

    @property
    def left(self) -> float:
        """The mass that has left the lattice or been rejected."""
        return float(np.clip(self.raw[:, -1].sum(), 0, 1))

    @cached_property
    def masses(self) -> Floats:
        masses = self.raw.copy()
        masses[:, -1] *= self.sink_counts
        return masses / max(masses.sum(), 1e-300)

    def _by_regime(self, active: Floats) -> Floats:
        chain = self.readout.chain
        everyone = np.zeros((len(chain.sampler.mixture), *active.shape[1:]))
        everyone[list(chain.regimes)] = active
        return everyone

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The observable's mean and variance."""
        held = np.abs(self.masses) > 1e-15
        with np.errstate(all="ignore"):
            mean, square = self.readout.weights[:, held] @ self.masses[held]
            return float(mean + self.readout.shift), float(max(square - mean**2, 0))

    @property
    def occupancy(self) -> Floats:
        return self._by_regime(self.masses.sum(axis=1)).clip(0, 1)

    @property
    def _on_lattice(self) -> Floats:
        lattice = self.readout.chain.lattice
        return self.masses[:, : lattice.size].reshape(-1, *lattice.shape)

    def in_bins(self, bins: Bins) -> Floats:
        """[regime, bin…], for bins over all the coordinates in order."""
        chain = self.readout.chain
        matrices, size = self.readout.binning(bins), chain.lattice.size
        if chain.geometry.transports:
            pairs = zip(matrices, self.masses[:, :size], strict=True)
            shares = np.array([(matrix @ own).reshape(bins.shape) for matrix, own in pairs])
        else:
            shares = along_axes(matrices, self._on_lattice)
        for m, share, masses in zip(chain.regimes, shares, self.masses[:, size:], strict=True):
            atoms = np.column_stack(
                [chain.geometry.to_space(m, chain.starts), np.zeros(len(chain.starts))]
            )
            share += np.histogramdd(atoms.T, bins.edges, weights=masses)[0]
        return self._by_regime(shares)

    def density(self, axes: list[Floats]) -> Floats:
        """[regime, point…] on the grid of `axes`, less any mass that sits at single points."""
        chain, points = self.readout.chain, grid_points(axes)
        densities = [
            chain.lattice.at(own, chain.geometry.to_chart(m, points))
            / np.linalg.det(chain.geometry.chart_root(m))
            for m, own in zip(chain.regimes, self._on_lattice, strict=True)
        ]
        return (
            self._by_regime(np.reshape(densities, (-1, *map(len, axes)))).clip(0)
            / chain.lattice.cell
        )

    def moved_to(self, chain: GridChain) -> Floats:
        """The same masses on another chain's lattice, in the same chart."""
        size, own = chain.lattice.size, self.readout.chain.lattice
        matrices = [own.interpolation(axis, nodes) for axis, nodes in enumerate(chain.lattice.axes)]
        old = self.raw[:, : own.size].reshape(-1, *own.shape)
        spread = along_axes(matrices, old).reshape(-1, size) * (chain.lattice.cell / own.cell)
        return np.hstack([spread, self.raw[:, own.size :]])

    def distance(self, other: "Snapshot") -> float:
        """The total variation between two snapshots on one lattice, regimes included."""
        return float(np.abs(self.masses - other.masses).sum() / 2)
