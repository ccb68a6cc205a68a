"""Nodes along the line: fine where the process is, and ever coarser away from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Expr, Floats
from ...formula.observable import Observable
from ...grids.features import narrow_features, with_marks
from ...regimes.system import System, values_of

LANDMARKS = np.array([0.001, 0.02, 0.16, 0.5, 0.84, 0.98, 0.999])  # shares of the mass
FIRST_CELLS = 160
_TAIL_WEIGHT = 0.06
_PARTS_OF_HALF = (np.arange(32) + 0.5) / 32


@dataclass(frozen=True, eq=False)
class Mesh:
    """Values are held as masses on the nodes, [regime, node]."""

    x: Floats
    has_jumps: bool = False  # of a coefficient, which then lie on nodes

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([self.x[:1], (self.x[1:] + self.x[:-1]) / 2, self.x[-1:]])

    def powers(self, observable: Observable, regimes: int, shift: float) -> Floats:
        """[φ − shift or its square, regime, node]. Averages over cells keep a kink's order two."""
        halves = np.array([self.edges[:-1], self.edges[1:]]) - self.x
        inside = self.x[:, None] + halves[:, :, None] * _PARTS_OF_HALF
        values = np.array([observable.at(m, inside[None]) for m in range(regimes)]) - shift
        shares = np.abs(halves) / np.diff(self.edges)
        with np.errstate(all="ignore"):
            means = np.array([values, values**2]).mean(axis=4)
            return np.where(shares > 0, means * shares, 0).sum(axis=2)

    def on_nodes(self, values: Callable[[Floats], Floats]) -> Floats:
        """Of `values(x)[…, point]`. At a jump, each side counts for its part of the cell."""
        if not self.has_jumps:
            return values(self.x)
        halves = np.array([self.edges[:-1], self.edges[1:]]) - self.x
        sides = (np.abs(half) * values(self.x + 1e-5 * half) for half in halves)
        return sum(sides) / np.diff(self.edges)

    def stencil(self, points: Floats) -> tuple[np.ndarray, Floats]:
        """The four nodes around each point, and Lagrange's weights on them."""
        size = 4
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

    def __init__(self, system: System, observable: Observable, quantiles: Floats) -> None:
        self._system, self._observable = system, observable
        self._known_marks: dict[tuple[float, float], tuple[Floats, bool]] = {}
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

    def _nodes(self, ends: tuple[float, float], marks: Floats, halvings: int) -> Floats:
        first, last = self._position(np.array(ends))
        even = np.linspace(first, last, FIRST_CELLS + 1)
        wanted = with_marks(even, self._position(marks), 2**halvings)
        offsets = np.sinh(np.linspace(-25, 25, 81))
        x = np.append(self._centres[:, None] + self._widths[:, None] * offsets, [*ends, *marks])
        x = x.clip(*ends)
        for _ in range(4):  # each round interpolates among points that lie nearer
            x = np.unique(x)
            nodes = np.interp(wanted, self._position(x), x)
            x = np.append(x, nodes)
        nodes[[0, -1]] = ends
        return np.unique(nodes)

    def _features(self, parts: list[Expr], x: Floats, field: str) -> Floats:
        """If the whole mesh has too many, as a wave gives it, only those near the mass."""
        near = x[np.abs(2 * x - self.low - self.high) < 2.5 * self.span]
        for edges in (x, near):
            marks = narrow_features(parts, "x1", edges, {"t": self._system.T / 2, "m": 1.0})
            if marks is not None:
                return marks
        raise ScenarioError(field, "has detail too fine for a grid. Sample it.")

    def mesh(self, ends: tuple[float, float], halvings: int) -> Mesh:
        if ends not in self._known_marks:
            x = self._nodes(ends, np.empty(0), 0)
            own = self._features(self._system.expressions, x, "regime")
            marks = np.union1d(own, self._features([self._observable.expression], x, "observable"))
            self._known_marks[ends] = marks, bool(len(own))
        marks, has_jumps = self._known_marks[ends]
        return Mesh(self._nodes(ends, marks, halvings), has_jumps)
