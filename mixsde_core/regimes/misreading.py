"""A rate matrix's diagonal plays no part in a run, but tells if the matrix is something else."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import ScenarioError
from ..formula.expression import Floats
from ..formula.parameters import unbound
from .regime import checked_entry
from .system import System, values_of

_ROUNDING = 0.015  # of a sum of entries that were copied with two digits


class Misreading(NamedTuple):
    total: float  # of each row or column: 0 in a generator, 1 or 100 in one step's probabilities
    by_columns: bool
    rates: list[list[Any]] | None  # what was meant, at scale one; None for Python functions


def with_diagonal(matrix: Any, given: Any) -> Any:
    """The checked `matrix`, with the diagonal that it was `given`."""
    if not isinstance(matrix, tuple):
        return matrix
    return tuple(
        (*row[:i], checked_entry(given[i][i], "matrix"), *row[i + 1 :])
        for i, row in enumerate(matrix)
    )


def _values(system: System, matrix: Any) -> Floats:
    """[from, to, point], at the start and near it."""
    start = next(iter(system.starts.values()))
    parts = [matrix] if callable(matrix) else [entry for row in matrix for entry in row]
    entries = [e for part in parts for e in system.array_of(part, "matrix", -1).ravel()]
    steps = np.array([0, 0.13, 0.37])
    values = values_of(entries, system.T * steps, start[:, None] + steps)
    count = len(system.regimes)
    return values.reshape(count, count, -1)[:, :, np.isfinite(values).all(axis=0)]


def _rates(matrix: Any, by_columns: bool, divisor: float) -> list[list[Any]] | None:
    if callable(matrix) or any(callable(entry) for row in matrix for entry in row):
        return None

    def divided(entry: Any) -> Any:
        if isinstance(entry, str):
            typed = unbound(entry)[0]
            return typed if divisor == 1 else f"({typed})/{divisor:.12g}"
        return float(f"{entry / divisor:.12g}")

    rows = zip(*matrix, strict=True) if by_columns else matrix
    return [list(map(divided, row)) for row in rows]


def misreading(system: System, given: Any, h: float) -> Misreading | None:
    """`given` is the system's matrix as it was typed. Probabilities are taken to be for `h`."""
    try:
        whole = with_diagonal(system.matrix, given)
        if whole == system.matrix and not callable(whole):
            return None
        values = _values(system, whole)
    except ScenarioError:  # the diagonal may hold anything
        return None
    diagonal, rows, columns = np.einsum("iip->ip", values), values.sum(axis=1), values.sum(axis=0)
    if not diagonal.any() or (rows == diagonal).all():
        return None
    size = np.abs(diagonal)
    if (np.abs(columns) <= _ROUNDING * size).all():
        transposed = np.abs(rows).max() > 5 * np.abs(columns).max() + 1e-6 * size.max()
        return Misreading(0, True, _rates(system.matrix, True, 1)) if transposed else None
    for total in (1, 100):
        for by_columns, sums in enumerate((rows, columns)):
            if (values >= 0).all() and (np.abs(sums / total - 1) <= _ROUNDING).all():
                if not by_columns and abs(system.scale * h * total - 1) < 1e-3:
                    return None  # the scale turns them into rates
                divisor = h * max(total, float((sums - diagonal).max()))
                rates = _rates(system.matrix, bool(by_columns), divisor)
                return Misreading(total, bool(by_columns), rates)
    return None
