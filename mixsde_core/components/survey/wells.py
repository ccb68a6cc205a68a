"""Where a potential's density lives: its wells, their widths, and how steep they get."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fields import LARGEST, SMALLEST
from ...formula.calculus import gradient
from ...formula.descent import descend
from ...formula.expression import Expr, Floats, at_points, coordinate_name, evaluate, walk
from ...grids.cubature import Integrand
from .faults import fault_at, no_finite_integral, nowhere_defined

_DISTANCES = 2.0 ** np.arange(-240, 240, 0.5)
_NEGLIGIBLE_DEPTH = 40  # a well this much shallower than the deepest holds no mass to speak of
_BULK_DEPTH = 2.0


@dataclass(frozen=True, eq=False)
class Wells:
    """Arrays are [axis, well], the deepest well first.

    A width is how far U takes to rise by ½, a Gaussian's standard deviation, on the steeper
    side. An extent is the same on the gentler side.
    """

    potential: Expr
    axes: tuple[int, ...]
    bottoms: Floats
    widths: Floats
    extents: Floats
    least: float

    def depth(self, points: Floats) -> Floats:
        """U above its least value."""
        return evaluate([self.potential], at_points(points, self.axes))[0] - self.least

    def integrand(self, functions: Sequence[Expr] = ()) -> Integrand:
        return Integrand(self.axes, self.potential - self.least, functions)

    def scatter(self, count: int, reach: float) -> Floats:
        """Fixed pseudo-random points within `reach` extents of the wells."""
        generator = np.random.default_rng(0)
        well = np.arange(count) % self.bottoms.shape[1]
        offsets = generator.uniform(-1, 1, (len(self.axes), count)) * generator.random(count)
        return self.bottoms[:, well] + reach * self.extents[:, well] * offsets

    def hessians(self, points: Floats) -> Floats:
        """[point, axis, axis], by differences wide enough to give a kink a finite value."""
        spacing = self.widths.min(axis=1) / 4
        slopes = gradient(self.potential, [coordinate_name(axis) for axis in self.axes])
        shifts = np.diag(spacing)[:, :, None]
        ahead, behind = (
            np.array(evaluate(slopes, at_points(points[:, None] + sign * shifts, self.axes)))
            for sign in (1, -1)
        )
        with np.errstate(all="ignore"):
            matrices = np.nan_to_num(
                (ahead - behind).T / (2 * spacing[:, None]), posinf=0, neginf=0
            )
        return (matrices + matrices.transpose(0, 2, 1)) / 2

    @cached_property
    def _bulk_hessians(self) -> Floats:
        points = self.scatter(400, reach=4)
        return self.hessians(
            np.hstack([self.bottoms, points[:, self.depth(points) <= _BULK_DEPTH]])
        )

    def curvature(self, covariance: Floats | None = None) -> float:
        """The largest second derivative where particles commonly are, on the covariance's scale."""
        root = np.eye(len(self.axes)) if covariance is None else np.linalg.cholesky(covariance)
        largest = float(np.linalg.eigvalsh(root.T @ self._bulk_hessians @ root).max())
        return max(largest, 1e-2 * float(np.diag(root).min() / self.extents.max()) ** 2)


def marks_in(potential: Expr) -> Floats:
    """Zero, and the formula's own numbers with either sign."""
    literals = [node.data for node in walk([potential]) if node.op == "constant"]
    return np.unique([0.0, *literals, *np.negative(literals)])


def _starts(potential: Expr, axes: Sequence[int]) -> Floats:
    """Points on every scale, and near the formula's own numbers, which often mark a well."""
    generator = np.random.default_rng(0)
    marks = marks_in(potential)
    radii = 10.0 ** np.arange(-9, 12, 0.01)
    rays = generator.standard_normal((len(axes), len(radii))) * radii
    marked = generator.choice(marks, (len(axes), 1000))
    marked = np.unique(marked, axis=1) * (1 + 1e-9) + 1e-80  # off any peak or cusp
    chosen = []
    for points in (rays, marked):
        (levels,) = evaluate([potential], at_points(points, axes))
        ranked = np.argsort(levels)[: np.count_nonzero(levels < np.inf)]
        spread = np.linspace(0, len(ranked) - 1, min(24, len(ranked))).astype(int)
        chosen.append(points[:, np.union1d(ranked[:8], ranked[spread])])
    return np.concatenate(chosen, axis=1)


def _rise_distances(potential: Expr, axes: Sequence[int], bottom: Floats, level: float) -> Floats:
    """[axis, side]: how far along each axis U stays within ½ of `level`; inf if for ever."""
    moves = np.eye(len(axes))[:, :, None, None] * np.outer([-1, 1], _DISTANCES)
    (values,) = evaluate([potential], at_points(bottom[:, None, None, None] + moves, axes))
    risen = ~(values < level + 0.5)
    return np.where(risen.any(axis=2), _DISTANCES[risen.argmax(axis=2)], np.inf)


def find_wells(potential: Expr, axes: tuple[int, ...], hint: Floats | None) -> Wells:
    starts = _starts(potential, axes)
    if hint is not None and np.isfinite(evaluate([potential], at_points(hint))[0]):
        starts = np.column_stack([starts, hint[list(axes)]])
    if not starts.size:
        raise nowhere_defined()
    points, levels = descend(potential, axes, starts)
    least = float(levels.min())
    if least < -1e12 or np.abs(points[:, levels.argmin()]).max() > LARGEST:
        raise no_finite_integral("U falls without limit")
    bottoms: list[Floats] = []
    rises: list[Floats] = []
    for index in np.argsort(levels):
        point = points[:, index]
        known = any(
            (np.abs(point - bottom) <= rise.max(axis=1)).all()
            for bottom, rise in zip(bottoms, rises, strict=True)
        )
        if known or levels[index] > least + _NEGLIGIBLE_DEPTH:
            continue
        rise = _rise_distances(potential, axes, point, levels[index])
        if np.isinf(rise).any():
            raise no_finite_integral("U levels off or falls in some direction")
        if not bottoms and (rise.min(axis=1) <= np.maximum(1e-13 * np.abs(point), SMALLEST)).any():
            remedy = "If the density ends there, say so with lower or upper."
            raise fault_at(axes, point, "has a spike, a wall or an undefined point", remedy)
        bottoms.append(point)
        rises.append(rise)
    sides = np.array(rises)
    return Wells(potential, axes, np.array(bottoms).T, sides.min(2).T, sides.max(2).T, least)
