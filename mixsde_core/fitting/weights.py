"""How many observations a row's weight stands for. BIC needs that number, and not just ratios."""

import numpy as np

from ..formula.expression import Floats
from ..io.text import Note

_MOST_INFERRED = 1e6
_MOST_REPEATS = 10  # of the rarest row, where values are too fine to repeat by chance


def are_whole(weights: Floats) -> bool:
    return bool(np.abs(weights - weights.round()).max() < 1e-6 and weights.max() > 0.5)


def are_shares(weights: Floats) -> bool:
    """Proportions or percentages, which may have been rounded."""
    return any(abs(weights.sum() / total - 1) < 0.02 for total in (1, 100))


def as_counts(weights: Floats, binned: bool, note: Note) -> Floats:
    """The positive `weights`, scaled to add up to the number of observations."""
    if are_whole(weights) and weights.max() < 2**53 and (binned or weights.min() <= _MOST_REPEATS):
        return weights
    relative = weights / weights.max()
    if binned or (relative.min() > 1 / _MOST_INFERRED and are_whole(relative / relative.min())):
        size = relative.sum() / max(relative.min(), relative.sum() / _MOST_INFERRED)
        basis = "as if the rarest row was seen once. Give the counts if you have them"
    else:
        size = relative.sum() ** 2 / (relative**2).sum()
        basis = "their effective sample size"
    note(
        f"The weights don't look like counts. BIC takes them as {size:,.0f} observations, {basis}."
    )
    return relative * size / relative.sum()


def drawn_evenly(weights: Floats, draws: int) -> np.ndarray:
    """How often each row is drawn by systematic sampling: its due, to within one."""
    return np.diff(np.round(np.cumsum(weights) / weights.sum() * draws), prepend=0).astype(int)
