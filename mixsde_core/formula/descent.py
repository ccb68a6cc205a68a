"""Finds local minima of an expression from many starts at once, on any scale."""

from collections.abc import Mapping, Sequence

import numpy as np

from .calculus import gradient
from .expression import Expr, Floats, at_points, coordinate_name, evaluate

_FIRST_STEPS = 4.0 ** np.arange(-120, 121)
_STEP_FACTORS = np.concatenate([4.0 ** np.arange(-12, -2), 2.0 ** np.arange(-4, 4, 0.5), [16, 1e3]])
_ITERATIONS = 60


def descend(
    objective: Expr, axes: Sequence[int], starts: Floats, fixed: Mapping[str, Floats] | None = None
) -> tuple[Floats, Floats]:
    """The points reached and the objective there. `fixed` gives other variables, by start.

    Steepest descent alternates with a search along the last two moves (parallel tangents),
    which follows narrow valleys. Line searches try many lengths together, so no scale is assumed.
    """
    slopes = gradient(objective, [coordinate_name(axis) for axis in axes])
    others = {name: values[:, None] for name, values in (fixed or {}).items()}
    columns = np.arange(starts.shape[1])

    def search(origin: Floats, direction: Floats, lengths: Floats) -> tuple[Floats, ...]:
        lengths = np.concatenate([np.zeros((len(columns), 1)), lengths], axis=1)
        trials = origin[:, :, None] + np.nan_to_num(direction)[:, :, None] * lengths
        (values,) = evaluate([objective], at_points(trials, axes) | others)
        values = np.where(np.isnan(values), np.inf, values)
        best = values.argmin(axis=1)
        return trials[:, columns, best], values[columns, best], lengths[columns, best]

    points = previous = starts
    levels, step = np.full(len(columns), np.inf), np.ones(len(columns))
    with np.errstate(all="ignore"):
        for iteration in range(_ITERATIONS):
            slope = np.array(evaluate(slopes, at_points(points[:, :, None], axes) | others))[..., 0]
            lengths = step[:, None] * (_STEP_FACTORS if iteration else _FIRST_STEPS)
            moved, _, taken = search(points, -slope / np.abs(slope).max(axis=0), lengths)
            step = np.where(taken > 0, taken, step / 1024)
            tangent = np.tile(_STEP_FACTORS, (len(columns), 1))
            moved, reached, _ = search(moved, moved - previous, tangent)
            settled = not (levels - reached > 1e-9).any()
            previous, points, levels = points, moved, reached
            if settled:
                break
    return points, levels
