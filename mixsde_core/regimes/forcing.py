"""How an SDE's coefficients change in time, and whether steps of h can follow that."""

import functools

import numpy as np

from ..formula.expression import Floats, at_points, variables
from ..grids.features import narrow_features, with_marks
from ..grids.time_steps import time_after
from .system import System, values_of

MOST_MISSED = 0.5  # as for a sine wave with six steps to its period

_CELLS, _PARTS = 64, 32
_GOLDEN = (5**0.5 - 1) / 2


def _probe(system: System) -> Floats:
    """Off the start, where a factor x often vanishes."""
    start = next(iter(system.starts.values()))
    return start + (_GOLDEN / 10) * np.where(start, start, 1)


@functools.lru_cache(maxsize=16)
def sudden_times(system: System) -> Floats | None:
    """They resolve every jump and pulse. None if there are too many."""
    held = at_points(_probe(system)) | {"m": 0.0}
    edges = np.linspace(0, system.T, _CELLS + 1)
    return narrow_features(system.expressions if system.uses_time else [], "t", edges, held)


@functools.lru_cache(maxsize=64)
def missed_share(system: System, h: float) -> float:
    """Of a coefficient's change in time, when it is read only once a step. The worst of them."""
    if not system.uses_time:
        return 0.0
    marks = sudden_times(system)
    marks = np.empty(0) if marks is None else marks
    marks = np.unique([marks, marks // h * h, (marks // h + 1) * h]).clip(0, system.T)
    edges = with_marks(np.linspace(0, system.T, _CELLS + 1), marks, _PARTS)
    widths = np.diff(edges)
    # Uneven points, which no period can fall in with.
    times = edges[:-1] + widths * (0.01 + 0.98 * (_GOLDEN * np.arange(len(widths)) % 1))
    timed = [entry for entry in system.expressions if "t" in variables(entry)]
    true, read = (
        np.nan_to_num(values_of(timed, t, _probe(system)), posinf=0, neginf=0)
        for t in (times, time_after(times // h, h, system.T))
    )
    usual = np.quantile(true, 0.5, axis=1, weights=widths, method="inverted_cdf", keepdims=True)
    changes = np.abs(true - usual) @ widths + 1e-6 * np.abs(true) @ widths + 1e-300
    return float((np.abs(true - read) @ widths / changes).max())


def resolving_step(system: System, h: float, share: float, shortest: float) -> float:
    """h, quartered until it misses no more than that share."""
    while missed_share(system, h) > share and h / 4 >= shortest:
        h /= 4
    return h
