"""Finds a jump in a potential. A gradient can't see one, so particles would ignore it."""

import numpy as np

from ...formula.calculus import gradient
from ...formula.expression import Floats, at_points, coordinate_name, evaluate
from .wells import Wells

_LINES = 48
_PARTS = 32
_ZOOMS = 9
_SMALLEST_JUMP = 0.003
_DEEPEST = 15  # above the lowest point; a jump further up has no mass on either side


def find_jump(wells: Wells) -> Floats | None:
    """Along each of many lines, zoom in on where U changes most unlike its gradient says."""
    slopes = gradient(wells.potential, [coordinate_name(axis) for axis in wells.axes])
    left, right = np.hsplit(wells.scatter(2 * _LINES, reach=10), 2)
    lines, fractions = np.arange(_LINES), np.linspace(0, 1, _PARTS + 1)
    with np.errstate(all="ignore"):
        for _ in range(_ZOOMS):
            points = left[:, :, None] + (right - left)[:, :, None] * fractions
            depths = wells.depth(points)
            slope = np.array(evaluate(slopes, at_points(points, wells.axes)))
            expected = ((slope[..., 1:] + slope[..., :-1]) / 2 * np.diff(points)).sum(axis=0)
            relevant = np.minimum(depths[:, 1:], depths[:, :-1]) < _DEEPEST
            surprise = np.where(relevant, np.nan_to_num(np.abs(np.diff(depths) - expected)), 0)
            worst = surprise.argmax(axis=1)
            left, right = points[:, lines, worst], points[:, lines, worst + 1]
    sizes = surprise.max(axis=1)
    return left[:, sizes.argmax()] if sizes.max() > _SMALLEST_JUMP else None
