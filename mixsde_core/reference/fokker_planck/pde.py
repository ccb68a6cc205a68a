"""The backward Kolmogorov and Fokker–Planck systems, on one mesh.

In space they are central differences, with Il'in's exponential fitting so that a strong drift
can't make them oscillate; the ends reflect. In time they are Alexander's two-stage L-stable
method, on steps that start short, where a point mass or a kink needs it. Both are of order two.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from ...errors import ScenarioError
from ...formula.expression import Floats
from ...grids.features import with_marks
from ...regimes.forcing import sudden_times
from ...regimes.system import System, values_of
from .mesh import Mesh

FIRST_STEPS = 40
_GAMMA = 1 - 1 / math.sqrt(2)


def coefficients_on(system: System, t: float, x: Floats) -> Floats:
    """[the drift or σσᵀ, regime, point]"""
    each = [values_of([*drift, *rows[0]], t, x[None]) for drift, rows in system.coefficients]
    return np.array([(own[0], (own[1:] ** 2).sum(axis=0)) for own in each]).swapaxes(0, 1)


def _generator(system: System, mesh: Mesh, t: float) -> Floats:
    """In LAPACK's banded form, with the regimes of one node side by side."""
    count, gaps = len(system.regimes), np.diff(mesh.x)
    below, above = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    with np.errstate(all="ignore"):
        drift, variance = mesh.on_nodes(lambda x: coefficients_on(system, t, x))
        rates = mesh.on_nodes(lambda x: system.rates_at(t, x[None]))
        pull = drift * np.where(drift > 0, above, below)
        fitted = np.where(np.abs(pull) > 1e-6 * variance, pull / np.tanh(pull / variance), variance)
        up = np.nan_to_num((fitted + drift * below) / (above * (below + above)), posinf=0)
        down = np.nan_to_num((fitted - drift * above) / (below * (below + above)), posinf=0)
    up[:, -1] = down[:, 0] = 0
    rates = np.nan_to_num(rates).clip(0, 1e12 / system.T)
    band = np.zeros((3 * count + 1, len(mesh.x), count))
    band[2 * count] = -(up + down + rates.sum(axis=1)).T
    band[count, 1:], band[3 * count, :-1] = up.T[:-1], down.T[1:]
    for i, j in zip(*np.nonzero(~np.eye(count, dtype=bool)), strict=True):
        band[2 * count + i - j, :, j] = rates[i, j]
    return band.reshape(len(band), -1)


def elapsed_times(
    system: System, halvings: int, backward: bool = False, most: float = math.inf
) -> Floats:
    if (marks := sudden_times(system)) is None or 2 * len(marks) > most:
        raise ScenarioError("regime", "changes too often in time for a grid. Sample it.")
    roots = np.sqrt(1 - marks[::-1] / system.T if backward else marks / system.T)
    return system.T * with_marks(np.linspace(0, 1, FIRST_STEPS + 1), roots, 2**halvings) ** 2


def march(
    system: System,
    mesh: Mesh,
    values: Floats,
    halvings: int,
    backward: bool,
    tick: Callable[[], object],
) -> Iterator[tuple[float, Floats]]:
    """(t, values[regime, node]) after each step: masses from 0 on, or u from T back."""
    count, elapsed = len(system.regimes), elapsed_times(system, halvings, backward)
    steady = None if system.uses_time else _generator(system, mesh, 0.0)

    def solver(at: float, weight: float) -> Callable[[Floats], Floats]:
        generator = (
            _generator(system, mesh, system.T - at if backward else at)
            if steady is None
            else steady
        )
        matrix = -weight * generator
        matrix[2 * count] += 1
        factors, pivots, _ = dgbtrf(matrix, count, count)
        forward = int(not backward)
        return lambda right: dgbtrs(factors, count, count, right, pivots, trans=forward)[0]

    state = values.T.ravel() + 1e-250  # zeros would become subnormal numbers, which are slow
    for before, after in itertools.pairwise(elapsed.tolist()):
        tick()
        weight = _GAMMA * (after - before)
        solve = solver(before + weight, weight)
        stage = state + (solve(state) - state) * ((1 - _GAMMA) / _GAMMA)
        # A hair early, since a jump in time is at the very end of a step.
        state = (solve if steady is not None else solver(after - 1e-6 * weight, weight))(stage)
        yield system.T - after if backward else after, state.reshape(-1, count).T
