"""A checked switching SDE up to a time T, with its coefficients as expressions."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import fields
from ..errors import MIXED_DIMENSIONS, RunStoppedError, ScenarioError, place, quoted
from ..formula.expression import (
    Expr,
    Floats,
    at_points,
    calls_python,
    constant,
    coordinates,
    evaluate,
    signature,
    variables,
)
from ..formula.functions import expressions_of, functions_in
from ..formula.meaning import checked_start
from ..rates.limits import too_likely
from .regime import Regime, checked_entry, expression_of

MAX_REGIMES = 200
_ZERO = constant(0)


def checked_regimes(regimes: Any) -> tuple[Regime, ...]:
    if (
        not fields.is_list(regimes)
        or not all(isinstance(one, Regime) for one in regimes)
        or not len(regimes)
    ):
        raise ScenarioError(
            "regime", f"must be a list of one or more Regimes, not {quoted(regimes)}."
        )
    fields.check_count("regime", len(regimes), MAX_REGIMES)
    return tuple(regimes)


def rate_error(i: int, j: int, problem: str) -> ScenarioError:
    return ScenarioError("matrix", f"the rate to regime {j + 1} {problem}", i + 1, part="regime")


def checked_matrix(matrix: Any, count: int) -> Any:
    """With zeros on its diagonal, whatever was there."""
    if callable(matrix) or (matrix is None and count == 1):
        return matrix
    if (
        not fields.is_list(matrix)
        or [fields.is_list(row) and len(row) for row in matrix] != [count] * count
    ):
        example = '[[0, "1 + sin(x)^2"], [2, 0]]'
        problem = "is missing" if matrix is None else f"must be {count} by {count}"
        remedy = f"Give the rates from each row's regime to each column's, such as {example}."
        raise ScenarioError("matrix", f"{problem}. {remedy}")

    def checked(i: int, j: int) -> Any:
        try:
            return 0.0 if i == j else checked_entry(matrix[i][j], "matrix")
        except ScenarioError as error:
            raise rate_error(i, j, f"won't do: {error.problem}") from None

    return tuple(tuple(checked(i, j) for j in range(count)) for i in range(count))


def _entries(drift: Any) -> int:
    return len(drift) if isinstance(drift, tuple) else 1


def dimension_of(regimes: Sequence[Regime], start: Any) -> int:
    """That of the first drift in formulas, or else of a start."""
    drifts = [_entries(regime.drift) for regime in regimes if not callable(regime.drift)]
    starts = [
        len(checked_start(s) or ()) for s in (start, *(r.start for r in regimes)) if s is not None
    ]
    return [*drifts, *starts, 1][0]


@dataclass(frozen=True)
class System:
    """Equal systems are one process, whatever h, M or seed it is run with."""

    regimes: tuple[Regime, ...]
    matrix: Any
    scale: float
    start: tuple[float, ...] | None
    start_regime: int | None
    T: float
    _computed: Hashable = None  # as a function may read numbers from outside

    def __post_init__(self) -> None:
        _ = self.rates  # which checks every part
        if functions_in((self.regimes, self.matrix)):
            fields.settle(self, _computed=hash(signature(self.expressions)))

    @cached_property
    def dimension(self) -> int:
        return dimension_of(self.regimes, self.start)

    @cached_property
    def x(self) -> list[Expr]:
        return coordinates(self.dimension)

    @cached_property
    def starts(self) -> dict[int, Floats]:
        chosen = range(len(self.regimes)) if self.start_regime is None else [self.start_regime - 1]
        origin = (0.0,) * self.dimension
        return {m: np.array(self.start or self.regimes[m].start or origin) for m in chosen}

    def translate(self, function: Any, field: str, only: int = -1) -> np.ndarray:
        start = next(iter(self.starts.values()))
        return expressions_of(function, field, start, self.T, len(self.regimes), only)

    def array_of(self, given: Any, field: str, only: int) -> np.ndarray:
        """Of expressions, in the shape that was given or that the function returns."""
        if callable(given):
            return self.translate(given, field, only)
        entries = np.array(given, object)
        flat = [expression_of(entry, field, self.dimension) for entry in entries.ravel()]
        return np.array(flat, object).reshape(entries.shape)

    def _regime_coefficients(self, m: int) -> tuple[list[Expr], list[list[Expr]]]:
        regime, d = self.regimes[m], self.dimension
        if regime.start is not None:
            fields.point(regime.start, "start", d)
        size = d if callable(regime.drift) else _entries(regime.drift)
        drift = [_ZERO] * size
        if size == d:
            drift = self.array_of(regime.drift, "drift", m).ravel().tolist()
        if len(drift) != d:
            problem = f"{MIXED_DIMENSIONS}: it has {len(drift)} entries, but the SDE is {d}-D."
            advice = "Write decimals with a point, as a comma parts coordinates. " * (d == 1)
            raise ScenarioError("drift", f"{problem} {advice}Give every drift and start {d}.")
        diffusion = self.array_of(regime.diffusion, "diffusion", m)
        if diffusion.ndim > 2 or diffusion.shape[:1] not in ((), (d,)):
            problem = f"must have {d} rows, one for each coordinate, or be a list of {d}."
            raise ScenarioError("diffusion", problem)
        if diffusion.ndim < 2:
            diagonal = np.broadcast_to(diffusion, d)
            return drift, [[diagonal[i] if i == j else _ZERO for j in range(d)] for i in range(d)]
        return drift, diffusion.tolist()

    @cached_property
    def coefficients(self) -> list[tuple[list[Expr], list[list[Expr]]]]:
        """For each regime, the drift and the diffusion's rows."""
        found = []
        for m in range(len(self.regimes)):
            try:
                found.append(self._regime_coefficients(m))
            except ScenarioError as error:
                raise error.in_component(m + 1, "regime") from None
        return found

    @cached_property
    def noises(self) -> int:
        return max(len(rows[0]) for _, rows in self.coefficients)

    def _rate(self, i: int, j: int) -> Expr:
        try:
            rate, *more = self.array_of(self.matrix[i][j], "matrix", i).ravel()
        except ScenarioError as error:
            raise rate_error(i, j, f"won't do: {error.problem}") from None
        if more:
            raise rate_error(i, j, "is a function that returns several numbers. Return one.")
        if rate.op == "constant" and rate.data < 0:
            raise rate_error(i, j, f"is negative ({rate.data:g}). Give zero or more.")
        return rate

    @cached_property
    def rates(self) -> list[list[Expr]]:
        """[from][to], at scale one, with zeros on the diagonal."""
        self._check_starts()
        regimes = range(len(self.regimes))
        if not callable(self.matrix):
            return [[_ZERO if i == j else self._rate(i, j) for j in regimes] for i in regimes]
        whole = self.array_of(self.matrix, "matrix", -1)
        if whole.shape != (len(regimes),) * 2:
            raise ScenarioError(
                "matrix", f"must return {len(regimes)} rows of {len(regimes)} rates."
            )
        return [[_ZERO if i == j else whole[i, j] for j in regimes] for i in regimes]

    def _check_starts(self) -> None:
        for m, start in self.starts.items():
            drift, rows = self.coefficients[m]
            for field, parts in (("drift", drift), ("diffusion", [e for row in rows for e in row])):
                if not np.isfinite(values_of(parts, 0.0, start)).all():
                    problem = (
                        f"is infinite or undefined at the start, x = {place(start)}. Correct it, "
                        "or start elsewhere."
                    )
                    raise ScenarioError(field, problem, m + 1, part="regime")

    @cached_property
    def expressions(self) -> list[Expr]:
        parts = [part for drift, rows in self.coefficients for part in (drift, *rows)]
        return [entry for part in (*parts, *self.rates) for entry in part]

    @cached_property
    def uses_time(self) -> bool:
        return any("t" in variables(entry) for entry in self.expressions)

    @cached_property
    def uses_functions(self) -> bool:
        return calls_python(self.expressions)

    @cached_property
    def constant_rates(self) -> Floats | None:
        """[from, to], with the scale; None if any depends on t or x."""
        if any(rate.op != "constant" for row in self.rates for rate in row):
            return None
        return self.scale * np.array([[rate.data for rate in row] for row in self.rates])

    @cached_property
    def least_peak(self) -> float:
        """A total rate that some regime is sure to have: that of its constant entries."""
        sums = (math.fsum(rate.data for rate in row if rate.op == "constant") for row in self.rates)
        return self.scale * max(sums)

    def rates_at(self, t: Any, x: Floats) -> Floats:
        """[from, to, point…], with the scale."""
        flat = values_of([rate for row in self.rates for rate in row], t, x)
        return self.scale * flat.reshape(len(self.rates), len(self.rates), *flat.shape[1:])


def values_of(expressions: Sequence[Expr], t: Any, x: Floats, dtype: Any = np.float64) -> Floats:
    """[expression, point…] at `x[axis, point…]`."""
    return np.array(evaluate(expressions, at_points(x) | {"t": t, "m": 0.0}, dtype))


def bad_rate(system: System, h: float, t: float, x: Floats, regime: int) -> ScenarioError:
    """What is wrong with the rates out of `regime` at the place where a run met them."""
    rates = system.rates_at(t, x)[regime]
    shown = t if t > 1e-13 * system.T else 0  # the first step's rates are read a hair late
    where = f"at t = {shown:.6g}, x = {place(x)}"
    if (rates >= 0).all() and 1 < h * rates.sum() < np.inf:
        return too_likely(h, system.scale, h * rates.sum(), f" in regime {regime + 1} {where}")
    faults = np.where(np.isfinite(rates), rates, -np.inf)
    faults[regime] = np.inf
    rate, to = rates[faults.argmin()], faults.argmin() + 1
    value = f"negative ({rate:.4g})" if np.isfinite(rate) else "infinite or undefined"
    return RunStoppedError(
        "matrix",
        f"the rate from regime {regime + 1} to regime {to} is {value} {where}. A rate must be "
        "zero or more wherever a path goes: try max(0, …).",
    )
