"""Nodes along the line: fine where the process is, and ever coarser away from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formula.expression import Floats
from ...formula.observable import Observable
from ...regimes.system import System, values_of

LANDMARKS = np.array([0.001, 0.02, 0.16, 0.5, 0.84, 0.98, 0.999])  # shares of the mass
_TAIL_WEIGHT = 0.06
_PARTS_OF_CELL = (np.arange(64) + 0.5) / 64


@dataclass(frozen=True, eq=False)
class Mesh:
    """Values are held as masses on the nodes, [regime, node]."""

    x: Floats

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([self.x[:1], (self.x[1:] + self.x[:-1]) / 2, self.x[-1:]])

    def powers(self, observable: Observable, regimes: int, shift: float) -> Floats:
        """[φ − shift or its square, regime, node]. Averages over cells keep a kink's order two."""
        inside = self.edges[:-1, None] + np.diff(self.edges)[:, None] * _PARTS_OF_CELL
        values = np.array([observable.at(m, inside[None]) for m in range(regimes)])
        with np.errstate(all="ignore"):
            return np.array([(values - shift).mean(axis=2), ((values - shift) ** 2).mean(axis=2)])

    def stencil(self, points: Floats, size: int = 4) -> tuple[np.ndarray, Floats]:
        """[point, size] nodes, and Lagrange's weights on them."""
        first = (np.searchsorted(self.x, points) - size // 2).clip(0, len(self.x) - size)
        nodes = first[:, None] + np.arange(size)
        near = self.x[nodes]
        gaps = near[:, :, None] - near[:, None] + np.eye(size)
        ratios = np.where(np.eye(size, dtype=bool), 1, (points[:, None] - near)[:, None] / gaps)
        return nodes, ratios.prod(axis=2)

    def at(self, values: Floats, points: Floats) -> Floats:
        nodes, weights = self.stencil(points)
        return (values[..., nodes] * weights).sum(axis=-1)

    def initial(self, system: System) -> Floats:
        masses = np.zeros((len(system.regimes), len(self.x)))
        for m, start in system.starts.items():
            nodes, weights = self.stencil(start)
            masses[m, nodes[0]] = weights[0] / len(system.starts)
        return masses

    def in_bins(self, masses: Floats, edges: Floats) -> Floats:
        """[regime, bin]"""
        below = np.cumsum(np.pad(masses, ((0, 0), (1, 0))), axis=1)
        return np.diff(Mesh(self.edges).at(below, edges.clip(self.x[0], self.x[-1]))).clip(0)

    def density(self, masses: Floats, points: Floats) -> Floats:
        inside = (self.x[0] <= points) & (points <= self.x[-1])
        return (
            self.at(masses / np.diff(self.edges), points.clip(self.x[0], self.x[-1])) * inside
        ).clip(0)


class Layout:
    """A smooth map from equal steps to nodes, so that errors fall regularly as they halve.

    `quantiles[landmark, time]` says roughly where the mass is. It only sets the grid: a poor
    guess costs accuracy, which the error estimates then show.
    """

    def __init__(self, system: System, quantiles: Floats) -> None:
        self._system = system
        self.low, self.high = float(quantiles.min()), float(quantiles.max())
        self.span = self.high - self.low or max(abs(self.low), 1) * 1e-3
        later = quantiles[:, [len(quantiles.T) * quarter // 4 - 1 for quarter in (1, 2, 3, 4, 4)]]
        gaps = np.gradient(later, axis=0)
        self._centres = later.ravel()
        self._widths = np.where(gaps > 1e-9 * self.span, gaps, 0.03 * self.span).ravel()

    def _position(self, x: Floats) -> Floats:
        core = np.arctan((x[:, None] - self._centres) / self._widths).mean(axis=1) / np.pi
        return core + _TAIL_WEIGHT * np.arcsinh((2 * x - self.low - self.high) / self.span)

    def _defined(self, x: Floats) -> np.ndarray:
        parts = [entry for drift, rows in self._system.coefficients for entry in (*drift, *rows[0])]
        times = np.linspace(0, self._system.T, 5)[:, None]
        return np.abs(values_of(parts, times, x[None])).max(axis=(0, 1)) < 1e100

    def wall(self, side: int) -> tuple[float, bool] | None:
        """Zero, as for a price, if the noise vanishes there and no drift points through it."""
        inward, times = 1 - 2 * side, np.linspace(0, self._system.T, 9)
        if inward * (self.low, self.high)[side] < 0:
            return None
        for drift, rows in self._system.coefficients:
            slope, *noise = values_of([*drift, *rows[0]], times, np.zeros((1, 1)))
            if not ((inward * slope >= 0).all() and not np.any(noise)):
                return None
        return (0.0, True) if abs((self.low, self.high)[side]) < 3 * self.span else None

    def end(self, side: int, reach: float) -> tuple[float, bool]:
        """So many spans beyond the mass; or, with True, where the coefficients stop existing."""
        inner = (self.low, self.high)[side]
        outer, cut = inner + (2 * side - 1) * reach * self.span, False
        for _ in range(8):
            trials = inner + (outer - inner) * np.linspace(0, 1, 200) ** 3
            if (defined := self._defined(trials)).all():
                return outer, cut
            first = max(int(defined.argmin()), 1)
            inner, outer, cut = trials[first - 1], trials[first], True
        return inner, True

    def mesh(self, ends: tuple[float, float], cells: int) -> Mesh:
        first, last = self._position(np.array(ends))
        wanted = np.linspace(first, last, cells + 1)
        offsets = np.sinh(np.linspace(-25, 25, 81))
        x = np.append(self._centres[:, None] + self._widths[:, None] * offsets, ends).clip(*ends)
        for _ in range(4):  # each round interpolates among points that lie nearer
            x = np.unique(x)
            nodes = np.interp(wanted, self._position(x), x)
            x = np.append(x, nodes)
        nodes[[0, -1]] = ends
        return Mesh(nodes)
