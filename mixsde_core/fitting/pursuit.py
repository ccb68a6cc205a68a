"""Projection pursuit: the direction along which points look least like one Gaussian."""

import numpy as np

from ..formula.expression import Floats

_FREQUENCIES = np.repeat([1.0, 2.0, 4.0], 12)[:, None]  # the higher see finer stripes
_STEPS = 15


def _entropies(along: Floats) -> Floats:
    """Of each row's values, up to a constant, from their spacings (Vasicek's estimate)."""
    ordered, lag = np.sort(along, axis=1), round(along.shape[1] ** 0.5 / 2)
    return np.log(ordered[:, lag:] - ordered[:, :-lag] + 1e-3).mean(axis=1)


def least_normal_direction(white: Floats, generator: np.random.Generator) -> Floats:
    """For points [coordinate, row] with mean zero and unit covariance.

    FastICA's fixed-point steps find where the characteristic function strays from a Gaussian's.
    At a given variance a Gaussian has the most entropy, so the lowest entropy is kept.
    """
    directions = generator.normal(size=(len(_FREQUENCIES), len(white)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for _ in range(_STEPS if len(white) > 1 else 0):
        phases = (_FREQUENCIES * directions @ white).astype(np.float32)  # whose sines are quick
        cos, sin = np.cos(phases), np.sin(phases)
        real = cos.mean(axis=1, keepdims=True) - np.exp(-(_FREQUENCIES**2) / 2)
        imaginary = sin.mean(axis=1, keepdims=True)
        slope = (imaginary * cos - real * sin) @ white.T / white.shape[1]
        bend = -_FREQUENCIES * (real * cos + imaginary * sin).mean(axis=1, keepdims=True)
        directions = slope - bend * directions
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return directions[_entropies(directions @ white).argmin()]
