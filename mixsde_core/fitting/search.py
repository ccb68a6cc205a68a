"""Looks for the best of EM's many optima.

k-means seeks round clusters, so as a start it cuts across long thin ones, and EM stays there.
So components are also split where they look least Gaussian, and the pieces joined afresh.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..formula.expression import Floats
from .em import Model, model_of
from .pursuit import least_normal_direction
from .weights import drawn_evenly

_STARTS = 3
_SETTLING_STEPS, _TRIAL_STEPS, _MOST_STEPS = 4, 25, 400
_PIECES = (2, 3) * 4  # of each component, round by round
_MOST_PURSUED = 1000  # rows
_WORTHWHILE = 5  # in log likelihood; smaller gains are mostly noise


def _k_means(groups: int, generator: np.random.Generator) -> Any:
    from sklearn.cluster import KMeans

    return KMeans(groups, n_init=1, random_state=generator.integers(2**32))


def _split(model: Model, pieces: int, generator: np.random.Generator) -> Iterator[Floats]:
    """The memberships of each component's pieces."""
    for membership, mean, covariance in zip(
        model.memberships, model.means, model.covariances, strict=True
    ):
        shares = membership * model.counts
        drawn = min(int(shares.sum()), _MOST_PURSUED)
        if drawn < pieces * (len(mean) + 2):
            yield membership
            continue
        whitener = np.linalg.inv(np.linalg.cholesky(covariance))
        rows = np.repeat(model.points, drawn_evenly(shares, drawn), axis=1)
        rows += math.sqrt(3) * generator.uniform(-1, 1, rows.shape)  # or rounding would be stripes
        direction = least_normal_direction(whitener @ (rows - mean[:, None]), generator) @ whitener
        cuts = _k_means(pieces, generator).fit((direction @ rows)[:, None])
        yield from membership * np.eye(pieces)[:, cuts.predict((direction @ model.points)[:, None])]


def _joined(model: Model, count: int) -> Floats:
    """Memberships, after joining the pairs that lose least likelihood until `count` are left."""
    memberships, sizes, means, covariances = (
        part.copy() for part in (model.memberships, model.sizes, model.means, model.covariances)
    )

    def cost(size: Floats, covariance: Floats) -> Floats:
        return size * (np.linalg.slogdet(covariance)[1] / 2 - np.log(size))

    def unions(k: int) -> tuple[Floats, Floats, Floats]:
        share, apart = (sizes / (sizes + sizes[k]))[:, None], means - means[k]
        between = (share * apart)[:, :, None] * ((1 - share) * apart)[:, None]
        within = covariances[k] + share[:, None] * (covariances - covariances[k])
        return sizes + sizes[k], means[k] + share * apart, within + between

    costs, left = cost(sizes, covariances), np.ones(len(sizes), bool)
    joint = np.array([cost(*unions(k)[::2]) for k in range(len(sizes))])
    while left.sum() > count:
        pairs = np.triu(np.outer(left, left), 1)
        losses = np.where(pairs, joint - costs - costs[:, None], np.inf)
        kept, gone = divmod(int(losses.argmin()), len(sizes))
        sizes[kept], means[kept], covariances[kept] = (part[gone] for part in unions(kept))
        memberships[kept] += memberships[gone]
        costs[kept], left[gone] = joint[kept, gone], False
        joint[kept] = joint[:, kept] = cost(*unions(kept)[::2])
    return memberships[left]


def _rejoined(model: Model, pieces: int, count: int, generator: np.random.Generator) -> Model:
    """With `count` components, if splitting gives that many."""
    points, counts = model.points, model.counts
    memberships = np.array(list(_split(model, pieces, generator)))
    parts = model_of(points, counts, memberships).improved(_SETTLING_STEPS)
    sound = parts.sizes > 2 * len(points)  # a smaller piece fits its own noise too well
    if sound.sum() < count:
        return model
    joined = _joined(model_of(points, counts, parts.memberships[sound]), count)
    return model_of(points, counts, joined).improved(_TRIAL_STEPS)


def _score(model: Model) -> float:
    return model.widened().log_likelihood


def best_model(points: Floats, counts: Floats, count: int, seed: int) -> Model:
    generator = np.random.default_rng([seed, count])
    whole = model_of(points, counts, np.ones((1, len(counts)))).improved(1)
    if count == 1:
        return whole
    standard, starts = points.T / np.sqrt(np.diag(whole.covariances[0])), []
    for _ in range(_STARTS):
        groups = _k_means(count, generator).fit_predict(standard, sample_weight=counts)
        starts.append(model_of(points, counts, np.eye(count)[:, groups]).improved(_TRIAL_STEPS))
    best, striped = max(starts, key=_score), _rejoined(whole, count, count, generator)
    chances = 1  # once k-means has been beaten, the data have earned a second
    if len(striped.sizes) == count and _score(striped) > _score(best) + _WORTHWHILE:
        best, chances = striped, 2
    for pieces in _PIECES:
        rival = _rejoined(best, pieces, count, generator)
        if _score(rival) > _score(best) + _WORTHWHILE:
            best, chances = rival, 2
        elif not (chances := chances - 1):
            break
    return best.improved(_MOST_STEPS).widened()
