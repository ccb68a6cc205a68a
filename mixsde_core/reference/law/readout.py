"""What masses on a lattice say: the observable's moments, occupancy, bins and density."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.bins import Bins
from ...model.cubature import grid_points
from ...model.formula.expression import Floats, at_points, axes_of, evaluate, walk
from .chain import GridChain
from .lattice import along_axes

_ROUGH = {"if_less", "abs", "sign", "min", "max", "sqrt"}
_FINE_POINTS = 1_500_000  # in all, for an observable with a jump or a kink


class Readout:
    def __init__(self, chain: GridChain) -> None:
        self.chain = chain
        self._binnings: dict[Bins, list] = {}

    def _powers(self, points: Floats) -> Floats:
        """[φ − shift or its square, regime, point]. The shift keeps the variance's digits."""
        regimes = np.array(self.chain.regimes)[:, None] + 1.0
        (values,) = evaluate([self.chain.scenario._observable], at_points(points) | {"m": regimes})
        with np.errstate(all="ignore"):
            return np.array([values - self.shift, (values - self.shift) ** 2])

    @cached_property
    def shift(self) -> float:
        point = at_points(self.chain.starts[:, 0]) | {"m": 1.0}
        return float(
            np.nan_to_num(evaluate([self.chain.scenario._observable], point)[0], posinf=0, neginf=0)
        )

    @cached_property
    def _fine_axes(self) -> list[Floats]:
        """Midpoints that resolve a rough observable along the coordinates that it uses."""
        observable, lattice = self.chain.scenario._observable, self.chain.lattice
        used = axes_of(observable)
        if not used or not _ROUGH & {node.op for node in walk([observable])}:
            return []
        parts = math.ceil((_FINE_POINTS / lattice.size) ** (1 / len(used)))
        shifts = (np.arange(parts) - (parts - 1) / 2) / parts * lattice.spacing
        return [
            (nodes[:, None] + shifts).ravel() if axis in used else nodes
            for axis, nodes in enumerate(lattice.axes)
        ]

    @property
    def roughness(self) -> float:
        """The share of the observable's spread that those midpoints could misplace."""
        shapes = self.chain.scenario._mixture.shapes.values()
        width = min(math.sqrt(np.diag(shape.covariance).min()) for shape in shapes)
        return min((axis[1] - axis[0] for axis in self._fine_axes), default=0.0) / width / 10

    @cached_property
    def weights(self) -> Floats:
        """[moment, regime, site]. The sink counts as X = 0."""
        chain, lattice = self.chain, self.chain.lattice
        weights = self._powers(np.column_stack([chain.sites, np.zeros(len(chain.sites))]))
        if fine := self._fine_axes:
            sharing = [
                lattice.interpolation(axis, points).T * ((points[1] - points[0]) / lattice.spacing)
                for axis, points in enumerate(fine)
            ]
            values = self._powers(grid_points(fine)).reshape(-1, *map(len, fine))
            weights[:, :, : lattice.size] = along_axes(sharing, values).reshape(2, -1, lattice.size)
        return weights

    def binning(self, bins: Bins) -> list:
        if bins not in self._binnings:
            edges = dict(zip(bins.axes, bins.edges, strict=True))
            self._binnings[bins] = [
                self.chain.lattice.binning(axis, edges[axis]) for axis in sorted(edges)
            ]
        return self._binnings[bins]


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
        everyone = np.zeros((len(chain.scenario.components), *active.shape[1:]))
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
        shares = along_axes(self.readout.binning(bins), self._on_lattice)
        atoms = np.column_stack([chain.starts, np.zeros(len(chain.starts))]).T
        for share, masses in zip(shares, self.masses[:, chain.lattice.size :], strict=True):
            share += np.histogramdd(atoms, bins.edges, weights=masses)[0]
        return self._by_regime(shares)

    def density(self, axes: list[Floats]) -> Floats:
        """[regime, point…] on the grid of `axes`, less any mass that sits at single points."""
        lattice = self.readout.chain.lattice
        matrices = [lattice.interpolation(axis, values) for axis, values in enumerate(axes)]
        return self._by_regime(along_axes(matrices, self._on_lattice)).clip(0) / lattice.cell

    def moved_to(self, chain: GridChain) -> Floats:
        """The same masses on another chain's lattice."""
        size, own = chain.lattice.size, self.readout.chain.lattice
        matrices = [own.interpolation(axis, nodes) for axis, nodes in enumerate(chain.lattice.axes)]
        old = self.raw[:, : own.size].reshape(-1, *own.shape)
        spread = along_axes(matrices, old).reshape(-1, size) * (chain.lattice.cell / own.cell)
        return np.hstack([spread, self.raw[:, own.size :]])

    def distance(self, other: "Snapshot") -> float:
        """The total variation between two snapshots on one lattice, regimes included."""
        return float(np.abs(self.masses - other.masses).sum() / 2)
