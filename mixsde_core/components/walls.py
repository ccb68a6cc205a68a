"""A component's walls, and the smooth map that takes the whole line to the inside of them.

Particles move in the free coordinate u, where there is no wall to cross. Far from a wall x follows
u in a straight line. Within about a `knee` of one, it closes in on the wall exponentially.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula.expression import Expr, Floats, apply, evaluate, exp, if_less, total, variable
from ..formula.library import log, log1p

Ends = Sequence[float] | float | None
_OPEN = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf, "−inf": -math.inf}
_SIDES = {"lower": -math.inf, "upper": math.inf}


def checked_ends(value: Any, field: str) -> tuple[float, ...] | None:
    """An infinite entry, or None, leaves that coordinate open."""

    def end(entry: Any) -> float:
        entry = _SIDES[field] if entry is None else entry
        entry = _OPEN.get(entry.strip().lower(), entry) if isinstance(entry, str) else entry
        infinite = isinstance(entry, float | np.floating) and math.isinf(entry)
        return float(entry) if infinite else fields.number(entry, field)

    ends = tuple(map(end, value if fields.is_list(value) else [value]))
    fields.position([0] * len(ends), field)
    return None if ends == (_SIDES[field],) else ends


def support_of(lower: Ends, upper: Ends, dimension: int, natural: Sequence[float]) -> Floats:
    """[side, axis], within the kind's `natural` ends."""
    sides = []
    for (field, open_end), given in zip(_SIDES.items(), (lower, upper), strict=True):
        if np.size(ends := open_end if given is None else given) not in (1, dimension):
            problem = f"has {np.size(ends)} numbers, but the component is {dimension}-D."
            raise ScenarioError(field, f"{problem} Give one number, or one for each coordinate.")
        sides.append(np.broadcast_to(ends, dimension))
    support = np.array([np.maximum(sides[0], natural[0]), np.minimum(sides[1], natural[1])])
    for low, high in support.T.tolist():
        field = "upper" if upper is not None and high < natural[1] else "lower"
        if not low < high:
            problem = f"leaves nothing between {low:g} and {high:g}, so the support is empty."
            raise ScenarioError(field, f"{problem} Put lower below upper.")
        if high - low < max(1e-9 * min(abs(low), abs(high)), fields.SMALLEST):
            problem = "leaves a support too narrow for floating point. Move the origin nearer."
            raise ScenarioError(field, problem)
    return support


def inner_point(support: Floats, start: Sequence[Any] | None) -> tuple[float, ...]:
    """The start, where that is a number strictly inside."""

    def along(low: float, high: float, x: Any) -> float:
        for trial in (x, 0.0, (low + high) / 2, low + max(abs(low), 1), high - max(abs(high), 1)):
            if isinstance(trial, float) and low < trial < high:
                break
        return float(trial)

    return tuple(map(along, *support.tolist(), start or [None] * support.shape[1]))


@dataclass(frozen=True)
class Span:
    """One coordinate's. u = `middle` is put at x = `middle`, and `stretch` scales u."""

    lower: float = -math.inf
    upper: float = math.inf
    knee: float = 1.0
    middle: float = 0.0
    stretch: float = 1.0

    @property
    def walls(self) -> list[tuple[float, int]]:
        """Each with the direction that leads inside."""
        return [pair for pair in ((self.lower, 1), (self.upper, -1)) if math.isfinite(pair[0])]

    def _unrolled(self, x: Expr) -> Expr:
        """x on the whole line, before the shift and the stretch."""
        result = x
        for wall, inward in self.walls:
            least = max(math.ulp(wall) / 2, 1e-200 * self.knee)
            gap = apply("max", inward * (x - wall), least)
            result += inward * self.knee * log(-apply("expm1", gap / -self.knee))
        return result

    @property
    def _pivot(self) -> float:
        return float(self._unrolled(total([self.middle])).data)

    def freed(self, x: Expr) -> Expr:
        return self.middle + self.stretch * (self._unrolled(x) - self._pivot) if self.walls else x

    def mapped(self, u: Expr) -> tuple[Expr, Expr]:
        """x, and log dx/du."""
        if not self.walls:
            return u, total([])
        straight = x = self._pivot + (u - self.middle) / self.stretch
        bend, width = total([]), (self.upper - self.lower) / self.knee
        log_slope = total([math.log(-math.expm1(-width) / self.stretch)])
        for wall, inward in self.walls:
            depth = (straight - wall) * (inward / self.knee)
            rounding = log1p(exp(if_less(depth, 0, depth, -depth)))
            x, bend = if_less(depth, 0, wall, x), bend + inward * self.knee * rounding
            log_slope += if_less(depth, 0, depth, 0) - rounding
        return x + bend, log_slope

    def crowding(self, x: Expr) -> Expr:
        """du/dx, and zero beyond the walls."""
        return Walls((self,)).inside([x], exp(-self.mapped(self.freed(x))[1]), 0)

    def placed(self, u: Expr) -> Expr:
        """x, which rounding never puts on a wall."""
        x = self.mapped(u)[0]
        for wall, inward in self.walls:
            x = apply(
                "max" if inward > 0 else "min", x, wall + inward * max(math.ulp(wall), 1e-300)
            )
        return x


def on_numbers(function: Callable[[Expr], Expr], values: Any) -> Floats:
    return evaluate([function(variable("u"))], {"u": values})[0]


@dataclass(frozen=True)
class Walls:
    spans: tuple[Span, ...]

    def __bool__(self) -> bool:
        return any(span.walls for span in self.spans)

    @property
    def support(self) -> Floats:
        """[side, axis]"""
        return np.array([(span.lower, span.upper) for span in self.spans]).T

    def freed(self, x: Sequence[Expr]) -> list[Expr]:
        return [span.freed(part) for span, part in zip(self.spans, x, strict=True)]

    def placed(self, u: Sequence[Expr]) -> list[Expr]:
        return [span.placed(part) for span, part in zip(self.spans, u, strict=True)]

    def freed_at(self, x: Floats) -> Floats:
        """Of `x[axis, point…]`."""
        pairs = zip(self.spans, x, strict=True)
        return np.array([on_numbers(span.freed, row) for span, row in pairs]) if self else x

    def placed_at(self, u: Floats) -> Floats:
        pairs = zip(self.spans, u, strict=True)
        return np.array([on_numbers(span.placed, row) for span, row in pairs]) if self else u

    def crowding_at(self, x: Floats) -> Floats:
        pairs = zip(self.spans, x, strict=True)
        return np.prod([on_numbers(span.crowding, row) for span, row in pairs], axis=0)

    def holds(self, x: Floats) -> bool:
        return bool(((self.support[0] <= x) & (x <= self.support[1])).all())

    def inside(self, x: Sequence[Expr], within: Expr, beyond: Expr | float) -> Expr:
        for span, part in zip(self.spans, x, strict=True):
            for wall, inward in span.walls:
                outside = if_less(part, wall, 1, 0) if inward > 0 else if_less(wall, part, 1, 0)
                within = apply("where", outside, beyond, within)
        return within
