"""Whether float32's rounding can matter to a general SDE's run."""

import math

import numpy as np

from ...engine.simulation import DOUBLE, SINGLE
from ...regimes.system import System, values_of
from ..precision import FORMULA_TOLERANCE, RESOLUTION
from .pilot_run import farthest, pilot_run


def fits_single(system: System, h: float, steps: int, reject_radius: float | None) -> bool:
    """Where nearly every step's noise dwarfs the rounding of x, that rounding has no bias."""
    if system.uses_functions or steps > 2**23 or not 1e-6 < farthest(system) < 1e8:
        return False
    if abs(math.log(h) + math.log(system.scale)) > 40 or (reject_radius or 0) > 1e18:
        return False
    t, x, regimes = pilot_run(system).places
    x = x.astype(SINGLE).astype(DOUBLE)
    with np.errstate(all="ignore"):
        for m, (_, rows) in enumerate(system.coefficients):
            here = regimes == m
            noise = np.array(
                [np.linalg.norm(values_of(row, t[here], x[:, here]), axis=0) for row in rows]
            )
            drowned = RESOLUTION * math.sqrt(h) * noise < np.abs(x[:, here])
            if (drowned.sum(axis=1) > 0.05 * here.sum()).any():
                return False
        rough, right = (values_of(system.expressions, t, x, dtype) for dtype in (SINGLE, DOUBLE))
        sizes = np.abs(right) + np.median(np.nan_to_num(np.abs(right)), axis=1, keepdims=True)
        return bool(
            ((np.abs(rough - right) <= FORMULA_TOLERANCE * sizes) | ~np.isfinite(right)).all()
        )
