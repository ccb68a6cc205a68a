"""Groups the parts into modes: a curved or skewed one takes several parts."""

import numpy as np

from .parts import Numbers, Parts, normalised
from .population import Population

_SLACK = 0.3  # in the log density, for the few particles that lie on a ridge
_SHARED = 0.1  # of a particle, that each of two parts holds if it lies between them


def modes_of(parts: Parts, population: Population) -> Numbers:
    """Each part's. They are numbered along the first coordinate.

    Two groups of parts are one mode if a particle between them is as high up as the lower's usual
    particle. So two equal Gaussians in 2-D are two modes from about 3.7 widths apart.
    """
    shares, logs = normalised(parts.logs(population.x))[0], population.logs
    owners, modes = shares.argmax(axis=0), np.arange(len(parts))
    levels = [np.median(logs[owners == k]) if k in owners else -np.inf for k in modes]
    between = [np.where(shares[:, own] > _SHARED, logs[own], -np.inf) for own in shares > _SHARED]
    passes = np.array([heights.max(axis=1, initial=-np.inf) for heights in between])
    for flat in np.argsort(-passes, axis=None)[: np.isfinite(passes).sum()]:
        lower, higher = sorted(modes[list(divmod(flat, len(parts)))], key=levels.__getitem__)
        if passes.flat[flat] >= levels[lower] - _SLACK:
            modes[modes == lower] = higher
    groups = modes == np.unique(modes)[:, None]
    places = groups @ (parts.weights * parts.centres[:, 0]) / (groups @ parts.weights)
    return groups[np.argsort(places)].argmax(axis=0)
