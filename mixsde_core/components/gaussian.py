"""The Gaussian component, with full covariance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula import latex
from ..formula.expression import Expr, Floats, coordinates, linear, total
from .base import Component
from .potential import Potential, Shape
from .survey.confined import survey_within


def _checked_cov(value: Any, dimension: int) -> tuple[tuple[float, ...], ...]:
    rows = [fields.vector(row, "cov", fields.LARGEST**2) for row in _rows(value)]
    if len(rows) != dimension or any(len(row) != dimension for row in rows):
        raise ScenarioError(
            "cov",
            f"must be {dimension} by {dimension}, to match the mean. Give a list of rows, "
            "such as [[2, 0.1], [0.1, 0.5]] in 2-D.",
        )
    matrix = np.array(rows)
    variances = np.diag(matrix)
    if (variances < fields.SMALLEST**2).any():
        raise ScenarioError(
            "cov",
            f"is not positive definite: the variance {variances.min():g} is on its diagonal. "
            "Make every diagonal entry positive.",
        )
    correlation = matrix / np.outer(np.sqrt(variances), np.sqrt(variances))
    mismatch = np.abs(correlation - correlation.T)
    if mismatch.max() > 1e-9:
        i, j = np.unravel_index(mismatch.argmax(), mismatch.shape)
        raise ScenarioError(
            "cov",
            f"is not symmetric: row {i + 1}, column {j + 1} is {matrix[i, j]:.10g}, but row "
            f"{j + 1}, column {i + 1} is {matrix[j, i]:.10g}. Make the two equal.",
        )
    least = np.linalg.eigvalsh(correlation)[0]
    if least < 1e-12:
        raise ScenarioError(
            "cov",
            f"is not positive definite: it is {'indefinite' if least < -1e-12 else 'singular'}. "
            "Make the entries off the diagonal smaller, or the variances larger.",
        )
    return tuple(rows)


def _rows(value: Any) -> Any:
    return value if fields.is_list(value) else [value]


class GaussianPotential(Potential):
    def __init__(self, mean: Floats, covariance: Floats) -> None:
        # W, such that W(x − mean) is standard normal.
        self.whitening: Floats = np.tril(np.linalg.inv(np.linalg.cholesky(covariance)))
        spread = np.sqrt(np.diag(covariance))
        self.shape = Shape(
            log_integral=len(mean) * math.log(2 * math.pi) / 2
            - float(np.log(np.diag(self.whitening)).sum()),
            least_potential=0.0,
            centre=mean,
            covariance=covariance,
            modes=mean[:, None],
            bounds=mean + np.outer([-3.5, 3.5], spread),
            reach=8 * float(np.linalg.norm(spread)),
            curvature=float(np.linalg.norm(self.whitening, 2)) ** 2,
            own_curvature=1.0,
        )

    def _about_mean(self, matrix: Floats) -> list[Expr]:
        x = coordinates(len(matrix))
        return [linear(row, x, -float(row @ self.shape.centre)) for row in matrix]

    def expression(self) -> Expr:
        return total(z * z for z in self._about_mean(self.whitening / math.sqrt(2)))

    def gradient(self) -> list[Expr]:
        return self._about_mean(self.whitening.T @ self.whitening)


@dataclass(frozen=True)
class Gaussian(Component):
    """A Gaussian component.

    Parameters
    ----------
    mean : float or list of float
        One number for each coordinate.
    sd : float or list of float, optional
        The standard deviation: one number, or one for each coordinate.
    cov : list of lists, optional
        The covariance matrix, in place of `sd`.
    {shared}

    Examples
    --------
    >>> Scenario([Gaussian(-2, sd=1, weight=3), Gaussian(2, sd=0.5, weight=1)]).dimension
    1
    >>> Gaussian([0, 0], cov=[[2, 0.1], [0.1, 0.5]]).dimension
    2
    """

    kind = "gaussian"
    label = "Gaussian"
    dimension_field = "mean"

    mean: Sequence[float] | float
    sd: Sequence[float] | float | None = None
    cov: Sequence[Sequence[float]] | float | None = None

    def __post_init__(self) -> None:
        mean = fields.position(self.mean, "mean")
        if self.sd is not None and self.cov is not None:
            raise ScenarioError("cov", "can't be given together with sd. Keep one of them.")
        if self.cov is not None:
            fields.settle(self, mean=mean, cov=_checked_cov(self.cov, len(mean)))
        elif self.sd is not None:
            fields.settle(self, mean=mean, sd=fields.widths(self.sd, "sd", len(mean), "mean"))
        else:
            raise ScenarioError("sd", "is missing. Give sd, such as 1, or a covariance in cov.")
        if (np.sqrt(np.diag(self._spread())) < 1e-12 * np.abs(mean)).any():
            raise ScenarioError(
                "mean",
                "is over 1e12 standard deviations from the origin, where floating point can't "
                "tell particles apart. Move the origin nearer.",
            )
        self._check_common_fields()

    @property
    def dimension(self) -> int:
        return int(np.size(self.mean))

    @cached_property
    def _potential(self) -> Potential:
        confined = self.lower is not None or self.upper is not None
        return super()._potential if confined else self._unconfined()

    def _unconfined(self) -> GaussianPotential:
        return GaussianPotential(np.array(self.mean), self._spread())

    def _measure(self) -> Potential:
        if not np.isfinite(self._support).any():
            return self._unconfined()
        return survey_within(self._unconfined().expression(), self._support, np.array(self.mean))

    def _middle(self) -> Floats:
        return np.array(self.mean).clip(*self._support)

    def _spread(self) -> Floats:
        if self.cov is None:
            return np.diag(np.broadcast_to(np.square(np.array(self.sd)), np.shape(self.mean)))
        return (np.array(self.cov) + np.array(self.cov).T) / 2

    def _latex(self) -> str:
        if self.dimension > 1:
            return r"\tfrac12 (x-\mu)^\top \Sigma^{-1} (x-\mu)"
        mean, sd = np.ravel(self.mean)[0], math.sqrt(self._spread()[0, 0])
        shifted = f"(x {'-' if mean > 0 else '+'} {latex.number(abs(mean))})" if mean else "x"
        width = latex.number(sd, 6)
        width = f"({width})" if "^" in width else width
        return rf"\frac{{{shifted}^2}}{{2\cdot {width}^2}}"
