"""Each component's own coordinates, z = L⁻¹(x − c), and the two things done with them.

c is the component's centre and L·Lᵀ its covariance, exact or estimated. Preconditioning moves a
particle in those coordinates. A transport keeps them fixed while the regime changes. Any c and L
leave the target unchanged; good ones make it mix fast. Between walls, the free coordinate u takes
the place of x in all of this.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..formula.expression import (
    Expr,
    Floats,
    at_points,
    at_position,
    coordinates,
    evaluate,
    linear,
    pick_linear,
    total,
)
from .density import MixtureDensity
from .potential import Potential
from .walls import Walls


def _affine(matrix: Floats, vector: Sequence[Expr], offset: Floats | None = None) -> list[Expr]:
    offset = np.zeros(len(matrix)) if offset is None else offset
    return [linear(row, vector, shift) for row, shift in zip(matrix, offset.tolist(), strict=True)]


@dataclass(frozen=True, eq=False)
class Geometry:
    mixture: MixtureDensity
    preconditioned: bool
    transports: bool

    @cached_property
    def free(self) -> dict[int, Potential]:
        return {m: potential.free for m, potential in self.mixture.potentials.items()}

    @cached_property
    def walls(self) -> dict[int, Walls]:
        return {m: potential.walls for m, potential in self.mixture.potentials.items()}

    @cached_property
    def roots(self) -> dict[int, Floats]:
        return {m: potential.shape.root for m, potential in self.free.items()}

    def noise_root(self, regime: int) -> Floats:
        """N in dX = −½·N·Nᵀ∇U dt + N dW."""
        return self.roots[regime] if self.preconditioned else np.eye(self.mixture.dimension)

    @cached_property
    def curvatures(self) -> dict[int, float]:
        """As a step feels them: Euler's is stable while h times this is under four."""
        shapes = self.mixture.shapes.items()
        return {m: s.own_curvature if self.preconditioned else s.curvature for m, s in shapes}

    def noise_lengths(self, h: float) -> tuple[float, float]:
        """The least and the greatest standard deviation of one step's noise."""
        sizes = [np.linalg.svd(self.noise_root(m), compute_uv=False) for m in self.mixture.active]
        return math.sqrt(h) * float(np.min(sizes)), math.sqrt(h) * float(np.max(sizes))

    # As expressions, for the engine.

    def _by_regime(self, regime: Expr, rows: Callable[[int], list[Expr]]) -> list[Expr]:
        each = {m: rows(m) for m in self.mixture.active}
        axes = range(self.mixture.dimension)
        return [pick_linear(regime, {m: each[m][axis] for m in each}) for axis in axes]

    def freed(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        if not self.mixture.walled:
            return list(x)
        return self._by_regime(regime, lambda m: self.walls[m].freed(x))

    def placed(self, u: Sequence[Expr], regime: Expr) -> list[Expr]:
        if not self.mixture.walled:
            return list(u)
        return self._by_regime(regime, lambda m: self.walls[m].placed(u))

    def _own(self, m: int, u: Sequence[Expr]) -> list[Expr]:
        inverse = np.tril(np.linalg.inv(self.roots[m]))
        return _affine(inverse, u, -inverse @ self.free[m].shape.centre)

    def _from_own(self, m: int, z: Sequence[Expr]) -> list[Expr]:
        return _affine(self.roots[m], z, self.free[m].shape.centre)

    def _matching(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        u = self.freed(x, regime)
        return self._by_regime(regime, lambda m: self._own(m, u))

    def slopes(self, u: Sequence[Expr], regime: Expr) -> list[Expr]:
        """Nᵀ∇U."""

        def rows(m: int) -> list[Expr]:
            if self.preconditioned and m in self.mixture.gaussians:
                return self._own(m, u)
            gradient = at_position(self.free[m].gradient(), u)
            return _affine(self.roots[m].T, gradient) if self.preconditioned else gradient

        return self._by_regime(regime, rows)

    def free_logs(self, u: Sequence[Expr]) -> dict[int, Expr]:
        """log ρ for each regime, with respect to the volume of its own free coordinates."""
        logs = [self.mixture.log_alphas[m] - own.expression() for m, own in self.free.items()]
        return dict(zip(self.free, at_position(logs, u), strict=True))

    def stretched(self, step: Sequence[Expr], regime: Expr) -> list[Expr]:
        """L times `step`."""
        return self._by_regime(regime, lambda m: _affine(self.roots[m], step))

    def carried(self, x: Sequence[Expr], old: Expr, new: Expr) -> list[Expr]:
        """The point of the new component that matches x in the old."""
        z = self._matching(x, old)
        return self.placed(self._by_regime(new, lambda m: self._from_own(m, z)), new)

    def _chart_logs(self, z: Sequence[Expr]) -> dict[int, Expr]:
        if not self.transports:
            return self.free_logs(z)
        logs, half_square = {}, 0.5 * total(part * part for part in z)
        for m in self.mixture.active:
            potential = (
                half_square
                if m in self.mixture.gaussians
                else at_position([self.free[m].expression()], self._from_own(m, z))[0]
            )
            log_determinant = float(np.log(np.diag(self.roots[m])).sum())
            logs[m] = self.mixture.log_alphas[m] + log_determinant - potential
        return logs

    def switching_logs(self, x: Sequence[Expr], regime: Expr) -> dict[int, Expr]:
        """The log densities that rates compare: at x, or under a transport at x's match in
        each component, times its det L.
        """
        if self.transports:
            return self._chart_logs(self._matching(x, regime))
        return self.mixture.log_densities(x)

    # As numbers, for grids. A grid is laid in the chart: z under a transport, and otherwise u.

    @property
    def shares_chart(self) -> bool:
        """Whether a switch leaves a particle where it is in the chart."""
        return self.transports or len(set(self.walls.values())) == 1

    def chart_root(self, regime: int) -> Floats:
        return self.roots[regime] if self.transports else np.eye(self.mixture.dimension)

    def _origin(self, regime: int, like: Floats) -> Floats:
        centre = self.free[regime].shape.centre
        return (centre * self.transports).reshape(-1, *[1] * (like.ndim - 1))

    def to_free(self, regime: int, z: Floats) -> Floats:
        if not self.transports:
            return z
        return self._origin(regime, z) + np.tensordot(self.roots[regime], z, 1)

    def to_space(self, regime: int, z: Floats) -> Floats:
        return self.walls[regime].placed_at(self.to_free(regime, z))

    def to_chart(self, regime: int, x: Floats) -> Floats:
        u = self.walls[regime].freed_at(x)
        return np.tensordot(np.linalg.inv(self.chart_root(regime)), u - self._origin(regime, u), 1)

    def chart_noise_root(self, regime: int) -> Floats:
        return np.linalg.inv(self.chart_root(regime)) @ self.noise_root(regime)

    def chart_bounds(self, regime: int) -> Floats:
        """[side, axis]: the box worth plotting, in the chart."""
        shape = self.free[regime].shape
        if not self.transports:
            return shape.bounds
        return (shape.bounds - shape.centre) / np.sqrt(np.diag(shape.covariance))

    def chart_logs(self, z: Floats) -> Floats:
        """[active regime, point]: log densities with respect to the chart's volume."""
        logs = self._chart_logs(coordinates(self.mixture.dimension))
        return np.nan_to_num(
            evaluate(list(logs.values()), at_points(z)), nan=-np.inf, neginf=-np.inf
        )

    def compared_logs(self, places: Floats) -> Floats:
        """[active regime, point]: `switching_logs`, at z under a transport, and otherwise at x."""
        if self.transports:
            return self.chart_logs(places)
        return np.nan_to_num(self.mixture.log_densities_at(places), nan=-np.inf, neginf=-np.inf)

    def switching_logs_at(self, regime: int, x: Floats) -> Floats:
        """The same, for particles of one regime."""
        return self.compared_logs(self.to_chart(regime, x) if self.transports else x)
