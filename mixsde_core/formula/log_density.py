"""The potential of a log density that is a Python function."""

import functools
import math
import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import ScenarioError
from .calculus import gradient
from .expression import Expr, Floats, at_points, constant, coordinate_name, coordinates, evaluate
from .functions import probes_around, translated, untraced
from .opaque import Opaque, Output

_DISTANCES = 4.0 ** np.arange(-30, 31)


def _node(function: Opaque, dimension: int) -> Expr:
    return function.outputs(constant(0), coordinates(dimension), constant(1)).flat[0]


def _units(function: Opaque, point: Floats, support: Floats) -> tuple[float, ...]:
    """How far it is along each axis to a change of about one, or else to the farthest wall."""
    moves = np.eye(len(point))[:, :, None, None] * np.outer([-1, 1], _DISTANCES)
    points = point[:, None, None, None] + moves
    inside = ((support[0] < points.T) & (support[1] > points.T)).all(axis=-1).T
    output = Output(function, 0, -1)
    with np.errstate(invalid="ignore"):
        changes = output(0, 1, *np.where(inside, points, math.nan)) - output(0, 1, *point)
    ended = (np.abs(changes) > 0.5).any(axis=1) | ~inside.any(axis=1)
    return tuple(np.where(ended.any(axis=1), _DISTANCES[ended.argmax(axis=1)], 1).tolist())


def _is_gradient(function: Opaque, given: Opaque, probes: Floats) -> bool:
    if math.prod(given.shape) != len(probes):
        problem = f"returns {math.prod(given.shape)} numbers. Return one for each of {len(probes)}."
        raise ScenarioError("gradient", problem)
    names = list(map(coordinate_name, range(len(probes))))
    theirs, ours = (
        np.array(evaluate(gradient(_node(own, len(probes)), names), at_points(probes))).T
        * function.units
        for own in (replace(function, gradient=given), function)
    )
    known = np.isfinite(ours).all(axis=1)
    if np.isclose(theirs[known], ours[known], 1e-3, 1e-3).all(axis=1).mean() > 0.8:
        return True
    message = "gradient is not that of log_density, so differences are taken in its place."
    warnings.warn(message, stacklevel=2)
    return False


@functools.lru_cache(maxsize=64)
def _prepared(function: Opaque, units: tuple[float, ...], slopes: Opaque | None) -> Opaque:
    """Kept, so that equal functions give equal graphs."""
    slopes = slopes and replace(slopes, refuses_nan=True)
    return replace(function, refuses_nan=True, units=units, gradient=slopes)


def potential_from(
    log_density: Any, slopes: Any, vectorized: bool, start: Floats, support: Floats
) -> Expr:
    """`slopes` is needed only if the function can't be traced."""
    probes = probes_around(start.tolist(), support)
    found = translated(log_density, "log_density", probes, vectorized=vectorized)
    if (count := math.prod(found.shape)) != 1:
        problem = f"returns {count} numbers for one point. Return one, such as their sum."
        raise ScenarioError("log_density", problem)
    if not isinstance(found, Opaque):
        return -found.flat[0]
    best = np.nan_to_num(Output(found, 0, -1)(0, 1, *probes), nan=-math.inf).argmax()
    units, checked = _units(found, probes[:, best], support), None
    if slopes is not None:
        given = untraced(slopes, "gradient", probes, vectorized)
        checked = given if _is_gradient(replace(found, units=units), given, probes) else None
    return -_node(_prepared(found, units, checked), len(start))


class HoldsFunction:
    """A function may read numbers from outside. `_state` is what it computed when it was given."""

    _state: Hashable

    def _present_state(self) -> Hashable:
        raise NotImplementedError


def is_stale(part: object) -> bool:
    return isinstance(part, HoldsFunction) and part._state != part._present_state()
