"""The Gaussians g that split a density. Points are [axis, point]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...formula.expression import Floats

Numbers = NDArray[np.int64]


def normalised(logs: Floats) -> tuple[Floats, Floats]:
    """Each row's share of each column, and the log of the column's sum."""
    highest = logs.max(axis=0)
    shares = np.exp(np.maximum(logs - highest, -100))  # subnormal numbers are slow
    sums = shares.sum(axis=0)
    return shares / sums, highest + np.log(sums)


def log_mean(logs: Floats) -> float:
    return float(normalised(logs.ravel())[1]) - math.log(logs.size)


@dataclass(frozen=True, eq=False)
class Parts:
    weights: Floats
    centres: Floats  # [part, axis]
    covariances: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, chosen: Sequence[int] | np.ndarray) -> "Parts":
        return Parts(self.weights[chosen], self.centres[chosen], self.covariances[chosen])

    @classmethod
    def joined(cls, groups: Sequence["Parts"]) -> "Parts":
        """With weights that sum to one."""
        weights = np.concatenate([own.weights for own in groups])
        return cls(
            weights / weights.sum(),
            np.concatenate([own.centres for own in groups]),
            np.concatenate([own.covariances for own in groups]),
        )

    @cached_property
    def roots(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.covariances), np.float64)

    @cached_property
    def whiteners(self) -> Floats:
        return np.tril(np.linalg.inv(self.roots))

    @cached_property
    def log_heights(self) -> Floats:
        scales = np.diagonal(self.roots, axis1=1, axis2=2) * math.sqrt(math.tau)
        return np.log(self.weights) - np.log(scales).sum(axis=1)

    def with_tails(self) -> "Parts":
        """Followed by a wide, light copy of each, for a density whose tails are not Gaussian."""
        widening = 1 + 6 / math.sqrt(self.centres.shape[1])
        return Parts.joined(
            [self, Parts(self.weights / 5, self.centres, self.covariances * widening)]
        )

    def own_coordinates(self, x: Floats) -> Floats:
        """[part, axis, point]"""
        z = self.whiteners.reshape(-1, len(x)) @ x
        z -= (self.whiteners @ self.centres[:, :, None]).reshape(-1, 1)
        return z.reshape(len(self), len(x), -1)

    def logs_from(self, z: Floats) -> Floats:
        return self.log_heights[:, None] - np.einsum("kan,kan->kn", z, z) / 2

    def logs(self, x: Floats) -> Floats:
        """[part, point]: log g, each with its weight."""
        return self.logs_from(self.own_coordinates(x))

    def log_sum(self, x: Floats) -> Floats:
        return normalised(self.logs(x))[1]

    def placed(self, parts: Numbers, z: Floats) -> Floats:
        """Each point from its coordinates in its own part."""
        return self.centres[parts].T + np.einsum("nab,bn->an", self.roots[parts], z)

    def chosen(self, count: int, generator: np.random.Generator) -> Numbers:
        return np.searchsorted(np.cumsum(self.weights[:-1]), generator.random(count))

    def drawn(self, count: int, generator: np.random.Generator) -> Floats:
        z = generator.standard_normal((self.centres.shape[1], count))
        return self.placed(self.chosen(count, generator), z)
