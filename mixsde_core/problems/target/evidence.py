"""The log of the density's integral, by bridge sampling against Σg (Meng and Wong).

Both sides come as their excess, log π/Σg: at draws from Σg, and along chains that sample π.
"""

import math
from typing import NamedTuple

import numpy as np

from ...formula.expression import Floats
from .parts import log_mean

_UNSEEN = 4  # particles: the mass of places that a search with so many may leave empty


class Evidence(NamedTuple):
    value: float
    error: float  # two standard errors
    overlap: float  # of π and Σg, from 0 to 1


def _logistic(values: Floats) -> Floats:
    return 1 / (1 + np.exp(-values.clip(-700, 700)))


def bridged(drawn: Floats, chains: Floats, independent: float) -> Evidence:
    """`chains[step, chain]` are worth about that many `independent` samples.

    The error comes from the spread of the chains' own means, so it counts their memory.
    """
    tilt, value = math.log(independent / len(drawn)), float(np.median(chains))
    for _ in range(100):
        from_parts = _logistic(drawn - value + tilt)
        from_chains = _logistic(value - tilt - chains).mean(axis=0)
        change = math.log(from_parts.mean() / from_chains.mean()) - tilt
        value += change
        if abs(change) < 1e-6:
            break
    variance = sum(own.var() / own.mean() ** 2 / len(own) for own in (from_parts, from_chains))
    variance += (_UNSEEN / chains.shape[1]) ** 2
    overlap = math.exp(log_mean(np.minimum(drawn - value, 0).clip(-700)))
    return Evidence(value, 2 * math.sqrt(variance), overlap)
