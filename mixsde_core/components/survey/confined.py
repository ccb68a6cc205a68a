"""The survey of a potential between walls. It is made in the free coordinates."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from ...formula.descent import descend
from ...formula.expression import (
    Expr,
    Floats,
    apply,
    at_points,
    at_position,
    coordinates,
    evaluate,
    exp,
    total,
)
from ...formula.library import log, log1p
from ..potential import Potential, Shape
from ..walls import Span, Walls, on_numbers
from .factor import independent_parts
from .faults import FaultAt, no_finite_integral
from .potential import SurveyedPotential, survey
from .spans import fitted_spans

_LEAST_POWER = 2e-3
_NEAR_WALL = 0.15  # of a plot's width, from which the plot is drawn right up to the wall


@dataclass(frozen=True, eq=False)
class ConfinedPotential(Potential):
    formula: Expr  # infinite beyond the walls
    shape: Shape
    surveyed: SurveyedPotential
    own_walls: Walls

    def expression(self) -> Expr:
        return self.formula

    @property
    def free(self) -> SurveyedPotential:
        return self.surveyed

    @property
    def walls(self) -> Walls:
        return self.own_walls


def _power_at(potential: Expr, point: Floats, axis: int, wall: float, sliver: float) -> float:
    """p, where the density goes as the distance from the wall to the power p − 1."""
    points = np.column_stack([point, point])
    points[axis] = wall + sliver * np.array([1, 16])
    near, far = evaluate([potential], at_points(points))[0].tolist()
    return 1 - (far - near) / math.log(16) if math.isfinite(far - near) else 1.0


@functools.cache
def _piling(power: float) -> float:
    """How much denser a sliver must be, to keep the mass that `_tamed` takes from it."""
    t = (np.arange(8000) + 0.5) / 200
    weights = np.exp(-t)
    return 1 / power / float(weights @ (t + weights) ** (power - 1) / weights.sum())


def _tamed(potential: Expr, spans: list[Span], point: Floats) -> tuple[Expr, bool]:
    """A potential that is finite up to the walls and is never read on them; and if it had a pole.

    Floating point can't follow a pole into the last sliver before a wall. So the sliver keeps its
    mass, but has it spread out.
    """
    x, corrections = coordinates(len(spans)), []
    for axis, span in enumerate(spans):
        for wall, inward in span.walls:
            keep = "max" if inward > 0 else "min"
            sliver = max(2.0**-40 * abs(wall), 1e-60 * min(span.knee, abs(span.middle - wall)))
            power = _power_at(potential, point, axis, wall, inward * sliver)
            if power < _LEAST_POWER:
                raise no_finite_integral(f"it rises too steeply at the wall at {wall:g}", "")
            if power > 0.99:
                x[axis] = apply(keep, x[axis], wall + inward * sliver / 256)
                continue
            x[axis] = apply(keep, x[axis], wall)
            nearness = exp((wall - x[axis]) * (inward / sliver))
            x[axis] += inward * sliver * nearness
            corrections.append(log1p((_piling(power) - 1) * nearness))
    return at_position([potential], x)[0] - total(corrections), bool(corrections)


def _lowest(potential: Expr, walls: Walls, free: Shape) -> tuple[float, Floats]:
    """Of U itself, which may be on a wall."""
    middle = walls.placed_at(free.modes)
    level, parts = independent_parts(potential)
    point = middle[:, 0].copy()
    for axes, part in parts.items():
        support = walls.support[:, axes].T[:, :, None]
        choices = np.random.default_rng(0).integers(3, size=(len(axes), 12 * middle.shape[1]))
        inner = np.tile(middle[list(axes)], 12)
        starts = np.choose(choices, [support[:, 0], support[:, 1], inner])
        starts = np.hstack([middle[list(axes)], np.where(np.isfinite(starts), starts, inner)])
        points, levels = descend(part, axes, np.unique(starts, axis=1))
        level += float(levels.min())
        point[list(axes)] = points[:, levels.argmin()]
    return level, point.clip(*walls.support)


def _shape(potential: Expr, walls: Walls, free: Shape, has_pole: bool) -> Shape:
    def placed(sides: Floats) -> Floats:
        return walls.placed_at(sides.T).T

    sides, sds = np.array([[-1.0], [1.0]]), np.sqrt(np.diag(free.covariance))
    centre, modes = walls.placed_at(free.centre), walls.placed_at(free.modes)
    slopes = np.ptp(placed(free.centre + sides * sds), axis=0) / sds / 2
    core = placed(free.bounds if free.core is None else free.core)
    bounds = placed(free.bounds).clip(*(core + 0.6 * sides * np.ptp(core, axis=0)))
    near = np.abs(bounds - walls.support) < _NEAR_WALL * np.ptp(bounds, axis=0)
    farthest = np.abs(placed(free.centre + sides * free.reach) - centre).max(axis=0)
    least, lowest = _lowest(potential, walls, free)
    bulk = float(evaluate([potential], at_points(modes))[0].min())
    return dataclasses.replace(
        free,
        least_potential=least,
        bulk_potential=bulk if has_pole else None,
        centre=centre,
        covariance=free.covariance * np.outer(slopes, slopes),
        modes=np.column_stack([modes, lowest]),
        bounds=np.where(near, walls.support, bounds),
        core=core,
        reach=float(np.linalg.norm(farthest)),
    )


def survey_within(potential: Expr, support: Floats, hint: Floats | None = None) -> Potential:
    """`support[side, axis]` may be open on every side."""
    x = coordinates(support.shape[1])
    if not np.isfinite(support).any():
        return survey(potential, len(x), hint)
    plain = [Span(*ends) for ends in support.T.tolist()]
    # The potential of log(x − wall) has its lowest point inside, even where U has a pole.
    gaps = [inward * (x[i] - wall) for i, span in enumerate(plain) for wall, inward in span.walls]
    spans, point = fitted_spans(potential, potential - total(map(log, gaps)), plain, hint)
    walls, (tamed, has_pole) = Walls(tuple(spans)), _tamed(potential, spans, point)
    placed, log_slopes = zip(*(s.mapped(u) for s, u in zip(spans, x, strict=True)), strict=True)
    try:
        free = survey(
            at_position([tamed], placed)[0] - total(log_slopes), len(x), walls.freed_at(point)
        )
    except FaultAt as fault:
        moved = {axis: float(on_numbers(spans[axis].placed, u)) for axis, u in fault.point.items()}
        raise fault.at(moved) from None
    shape = _shape(tamed, walls, free.shape, has_pole)
    return ConfinedPotential(walls.inside(x, tamed, math.inf), shape, free, walls)
