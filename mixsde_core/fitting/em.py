"""Expectation–maximisation for Gaussians on weighted points, which scikit-learn's lacks.

Points are [coordinate, row], in units of each coordinate's rounding error. No component is
narrower than that: otherwise one shrinks onto a repeated value, and BIC rewards it without limit.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..formula.expression import Floats
from ..problems.target.parts import normalised

_TOLERANCE = 1e-5  # of the mean log likelihood, from one step to the next


@dataclass(frozen=True, eq=False)
class Model:
    points: Floats
    counts: Floats  # how many observations each row stands for
    sizes: Floats  # and each component
    means: Floats
    covariances: Floats
    converged: bool = False

    @cached_property
    def log_parts(self) -> Floats:
        """[component, row]: the log of each component's share of the density."""
        whiteners = np.linalg.inv(np.linalg.cholesky(self.covariances))
        heights = np.log(np.diagonal(whiteners, axis1=1, axis2=2) / math.sqrt(2 * math.pi))
        # Summed over the values that rounding allows, a narrow density comes to more than one.
        # Poisson's formula bounds the excess, which would pay for a component on every value.
        heights -= np.log1p(2 * np.exp(-(math.pi**2) / 6 / (whiteners**2).sum(axis=1)))
        levels = heights.sum(axis=1) + np.log(self.sizes / self.sizes.sum())
        parts = np.empty((len(levels), len(self.counts)))
        for part, mean, whitener in zip(parts, self.means, whiteners, strict=True):
            z = whitener.dot(self.points - mean[:, None])
            np.einsum("ij,ij->j", z, z, out=part)
        return levels[:, None] - parts / 2

    @cached_property
    def _expectation(self) -> tuple[Floats, float]:
        shares, logs = normalised(self.log_parts)
        return shares, float(self.counts @ logs)

    @property
    def memberships(self) -> Floats:
        """[component, row]: the chance that a row came from a component."""
        return self._expectation[0]

    @property
    def log_likelihood(self) -> float:
        return self._expectation[1]

    @property
    def starved(self) -> np.ndarray:
        """The components that rest on too few observations to have a covariance."""
        return self.sizes < len(self.points) + 1.5

    def widened(self) -> "Model":
        """Those get the others' mean covariance. Then only a true outlier is worth one to BIC."""
        if self.starved.all() or not self.starved.any():
            return self
        pooled = np.average(self.covariances[~self.starved], 0, self.sizes[~self.starved])
        covariances = np.where(self.starved[:, None, None], pooled, self.covariances)
        return replace(self, covariances=covariances)

    def improved(self, steps: int) -> "Model":
        model = self
        for _ in range(0 if self.converged else steps):
            before, model = model, model_of(self.points, self.counts, model.memberships)
            if abs(model.log_likelihood - before.log_likelihood) < _TOLERANCE * self.counts.sum():
                return replace(model, converged=True)
        return model


def model_of(points: Floats, counts: Floats, memberships: Floats) -> Model:
    """The likeliest Gaussians, given how the rows are shared among them."""
    shares = memberships * counts
    sizes = shares.sum(axis=1) + 1e-15
    means = shares @ points.T / sizes[:, None]
    scatter = np.empty((len(sizes), len(points), len(points)))
    for out, share, mean in zip(scatter, shares, means, strict=True):
        centred = points - mean[:, None]
        np.dot(centred * share, centred.T, out=out)
    covariances = scatter / sizes[:, None, None] + np.eye(len(points))
    return Model(points, counts, sizes, means, covariances)
