"""The longest step at which Euler's scheme is stable, from the drift's eigenvalues λ.

A step multiplies a small disturbance by 1 + hλ, where the SDE multiplies it by exp(hλ).
"""

import functools
import math

import numpy as np

from ...formula.expression import Floats
from ...regimes.system import System, values_of
from .pilot_run import extents, pilot_run

_COMMON = 0.15  # the share of a regime's places that must be unstable
_GROWTH = math.log(1.5)  # by T, that a rotation may gain unremarked


def _limits(eigenvalues: np.ndarray, T: float) -> Floats:
    """Where |1 + hλ| passes one. A drift that pushes outwards sets no limit."""
    squares = np.abs(eigenvalues) ** 2
    with np.errstate(all="ignore"):
        limits = 2 * (_GROWTH / T * eigenvalues.imag**2 / squares - eigenvalues.real) / squares
    return np.where((eigenvalues.real * T < _GROWTH / 10) & (limits > 0), limits, math.inf)


@functools.lru_cache(maxsize=16)
def stability_limit(system: System) -> tuple[int, float, bool]:
    """The least stable regime, its limit where paths commonly are, and whether it rotates."""
    t, x, regimes = pilot_run(system).places
    nudges = np.diag(1e-4 * np.ptp(extents(system)[0], axis=0))[:, :, None]
    worst = (0, math.inf, False)
    for m, (drift, _) in enumerate(system.coefficients):
        if not len(here := np.flatnonzero(regimes == m)[:: 1 + system.dimension // 4]):
            continue
        ahead, behind = (
            values_of(drift, t[here], x[:, None, here] + sign * nudges) for sign in (1, -1)
        )
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num((ahead - behind) / (2 * nudges.sum(axis=0)), posinf=0, neginf=0)
        eigenvalues = np.linalg.eigvals(slopes.T)
        limits = _limits(eigenvalues, system.T)
        place = np.argsort(limits.min(axis=1))[int(_COMMON * len(here))]
        if (limit := float(limits[place].min())) < worst[1]:
            culprit = eigenvalues[place, limits[place].argmin()]
            worst = (m, limit, bool(abs(culprit.imag) > abs(culprit.real)))
    return worst
