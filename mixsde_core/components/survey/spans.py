"""Fits each coordinate's map to a first rough look at the density. Any map would keep the target,
and a good one mixes fast.
"""

import math
from dataclasses import replace

import numpy as np

from ...fields import LARGEST, SMALLEST
from ...formula.descent import descend
from ...formula.expression import Expr, Floats, at_points, evaluate
from ..walls import Span, on_numbers
from .factor import independent_parts
from .faults import no_finite_integral, nowhere_defined
from .wells import marks_in

_DISTANCES = 2.0 ** np.arange(-240, 232, 0.25)
_TAIL = 1e-6
_STARTS = 12


def _candidates(span: Span, marks: Floats, count: int) -> Floats:
    """Points inside, on every scale from each wall and from the origin, and on the marks."""
    generator = np.random.default_rng(0)
    radii = 10.0 ** generator.uniform(-12, 12, count)
    pools = [radii * generator.choice([-1, 1], count), np.resize(marks, count) * (1 + 1e-9) + 1e-80]
    pools += [wall + inward * radii for wall, inward in span.walls]
    if len(span.walls) == 2:
        pools.append(generator.uniform(span.lower, span.upper, 2 * count))
    for wall, inward in span.walls:  # the wall's own size, in case the units are extreme
        pools.append(wall + inward * abs(wall) * radii ** (1 / 4))
    points = np.concatenate(pools)
    return points[(span.lower < points) & (points < span.upper)]


def _typical_point(barred: Expr, spans: list[Span], hint: Floats | None) -> Floats:
    point, generator = np.zeros(len(spans)), np.random.default_rng(0)
    for axes, part in independent_parts(barred)[1].items():
        marks = marks_in(part)
        starts = np.array([generator.choice(_candidates(spans[a], marks, 400), 2000) for a in axes])
        starts = starts if hint is None else np.column_stack([hint[list(axes)], starts])
        (levels,) = evaluate([part], at_points(starts, axes))
        if not (best := np.argsort(levels)[: min(_STARTS, (levels < np.inf).sum())]).size:
            raise nowhere_defined()
        points, levels = descend(part, axes, starts[:, best])
        point[list(axes)] = points[:, levels.argmin()]
    if np.abs(point).max() > LARGEST:
        raise no_finite_integral("U levels off or falls in some direction")
    return point


def _quantiles(potential: Expr, span: Span, axis: int, point: Floats, shares: Floats) -> Floats:
    """Along one axis through the point."""
    origins = [point[axis], *(wall for wall, _ in span.walls)]
    x = np.unique(np.add.outer(origins, [*_DISTANCES, *-_DISTANCES]))
    x = x[(span.lower < x) & (x < span.upper)]
    (levels,) = evaluate([potential], at_points(point) | at_points(x[None], [axis]))
    logs = np.nan_to_num(np.log(np.gradient(x)) - levels, nan=-np.inf, posinf=-np.inf)
    masses = np.exp(logs - logs.max())
    return np.interp(shares, (np.cumsum(masses) - masses / 2) / masses.sum(), x)


def _fitted(potential: Expr, span: Span, axis: int, point: Floats) -> Span:
    """A heavy tail gets a distant knee, so that it is followed in logarithms."""
    shares = np.array([_TAIL, math.e * _TAIL, 0.05, 0.5, 0.95, 1 - math.e * _TAIL, 1 - _TAIL])
    with np.errstate(over="ignore"):
        quantiles = _quantiles(potential, span, axis, point, shares)
    gaps, (low, middle, high) = np.diff(quantiles), quantiles[2:5].tolist()
    spread = max(high - low, 1e-12 * abs(middle), SMALLEST)
    knee = min(max(spread / 3, 2 * gaps[0], 2 * gaps[-1]), span.upper - span.lower, 1e60)
    span = replace(span, knee=float(knee), middle=middle)
    free_spread = float(np.ptp(on_numbers(span.freed, [low, high])))
    return replace(span, stretch=spread / max(free_spread, spread))


def fitted_spans(
    potential: Expr, barred: Expr, spans: list[Span], hint: Floats | None
) -> tuple[list[Span], Floats]:
    """And a point amid the mass. `barred` is a potential that is lowest at such a point."""
    point = _typical_point(barred, spans, hint)
    fitted = [_fitted(potential, s, i, point) if s.walls else s for i, s in enumerate(spans)]
    return fitted, np.array(
        [s.middle if s.walls else x for s, x in zip(fitted, point, strict=True)]
    )
