"""The total variation distance between binned shares, and its floor from sampling noise."""

import math

import numpy as np

from ..formula.expression import Floats


def with_outside(shares: Floats) -> Floats:
    """The bins' shares in a row, then the share of everything outside them."""
    return np.append(shares, max(1 - shares.sum(), 0))


def total_variation(shares: Floats, probabilities: Floats) -> float:
    return float(np.abs(with_outside(shares) - with_outside(probabilities)).sum() / 2)


def noise_floor(probabilities: Floats, samples: int) -> float:
    """The mean TVD of perfect samples, from de Moivre's mean deviation of a binomial."""
    deviation = 0.0
    for p in with_outside(probabilities).tolist():
        if samples * p > 1e5 and p < 0.9:  # the normal limit, where lgamma would lose digits
            deviation += math.sqrt(2 * samples * p * (1 - p) / math.pi)
        elif 0 < p < 1:
            above = math.floor(samples * p) + 1
            ways = math.lgamma(samples + 1) - math.lgamma(above) - math.lgamma(samples - above + 1)
            deviation += 2 * math.exp(
                ways + above * math.log(p) + (samples - above + 1) * math.log1p(-p)
            )
    return deviation / samples / 2
