"""What masses on a lattice say: the observable's moments, occupancy, bins and density."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...components.walls import on_numbers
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
        self._binnings: dict[object, list[sparse.csr_array]] = {}

    def _powers(self, points: dict[int, Floats], with_sink: bool = False) -> Floats:
        """[φ − shift or its square, regime, point]. The shift keeps the variance's digits."""
        sink = np.zeros((len(self.chain.lattice.shape), int(with_sink)))
        places = {m: self.chain.geometry.to_space(m, own) for m, own in points.items()}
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
            origin = chain.geometry.to_free(m, np.zeros(len(chain.lattice.shape)))[axis]
            unit = chain.geometry.chart_root(m)[axis, axis]
            span = chain.geometry.walls[m].spans[axis]
            held = at_points(chain.sampler.mixture.shapes[m].centre) | {"m": m + 1}
            edges = np.unique(on_numbers(span.placed, origin + unit * chain.lattice.axes[axis]))
            marks = narrow_features(observable, coordinate_name(axis), edges, held)
            found += [] if marks is None else [(on_numbers(span.freed, marks) - origin) / unit]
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
            points = dict.fromkeys(chain.regimes, grid_points(fine))
            values = self._powers(points).reshape(-1, *map(len, fine))
            weights[:, :, : lattice.size] = along_axes(sharing, values).reshape(2, -1, lattice.size)
        return weights

    def under_target(self) -> "Snapshot":
        """The target itself on this lattice. Its mean is known, so it tests the weights."""
        logs = self.chain.geometry.chart_logs(self.chain.lattice.points)
        masses = np.zeros(self.chain.shape)
        masses[:, : self.chain.lattice.size] = np.exp(logs - logs.max())
        return Snapshot(self, masses, False)

    def in_bins(self, regime: int, masses: Floats, bins: Bins) -> Floats:
        """From one regime's masses at the nodes."""
        lattice, geometry = self.chain.lattice, self.chain.geometry
        key = bins, regime if geometry.transports else geometry.walls[regime]
        if key not in self._binnings:
            pairs = zip(geometry.walls[regime].spans, bins.edges, strict=True)
            edges = [on_numbers(span.freed, own) for span, own in pairs]
            self._binnings[key] = (
                [self._sheared_binning(regime, edges)]
                if geometry.transports
                else [lattice.binning(*pair) for pair in enumerate(edges)]
            )
        shape = (lattice.size,) if geometry.transports else lattice.shape
        return along_axes(self._binnings[key], masses.reshape(1, *shape)).reshape(bins.shape)

    def _sheared_binning(self, regime: int, edges: list[Floats]) -> sparse.csr_array:
        """[bin, node]. A chart shifts each column of nodes along y by its own amount."""
        lattice, geometry = self.chain.lattice, self.chain.geometry
        root, centre = geometry.roots[regime], geometry.free[regime].shape.centre
        across = lattice.binning(0, (edges[0] - centre[0]) / root[0, 0])
        if len(edges) == 1:
            return across
        columns = [
            sparse.kron(
                across[:, [i]],
                lattice.binning(1, (edges[1] - centre[1] - root[1, 0] * z) / root[1, 1]),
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
        chain, shares = self.readout.chain, []
        for m, masses in zip(chain.regimes, self.masses, strict=True):
            at_nodes, at_atoms = np.split(masses, [chain.lattice.size])
            atoms = np.pad(chain.geometry.to_space(m, chain.starts(m)), ((0, 0), (0, 1)))
            counts = np.histogramdd(atoms.T, bins.edges, weights=at_atoms)[0]
            shares.append(self.readout.in_bins(m, at_nodes, bins) + counts)
        return self._by_regime(np.array(shares))

    def density(self, axes: list[Floats]) -> Floats:
        """[regime, point…] on the grid of `axes`, less any mass that sits at single points."""
        chain, points = self.readout.chain, grid_points(axes)
        densities = [
            chain.lattice.at(own, chain.geometry.to_chart(m, points))
            * chain.geometry.walls[m].crowding_at(points)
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
