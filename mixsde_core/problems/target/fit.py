"""Fits the parts to weighted particles by expectation–maximisation, and chooses their number.

A part is cut in two, or two are joined, by what that does to the likelihood. `counts` say how many
independent samples each particle stands for.
"""

import math
from dataclasses import replace

import numpy as np

from ...formula.expression import Floats
from .parts import Parts, normalised

MOST_PARTS = 96
_PRICE = 1.5  # in log likelihood, of each number that a part adds
_LEAST_GAIN = 0.002  # for each sample; less would hardly speed the sampler
_ROUNDS = 6
_MOST_LOOKED_AT = 1500  # points, when one part is cut


def _from_shares(x: Floats, shares: Floats, shapes: Parts | None) -> Parts:
    """`shares[part, point]` are counts.

    A part fitted closely to a few particles would drive them away, and lose their mode. So it keeps
    much of its shape from `shapes`, and is widened.
    """
    sizes, dimension = shares.sum(axis=1) + 1e-12, len(x)
    centres = shares @ x.T / sizes[:, None]
    apart = x - centres[:, :, None]
    covariances = (apart * shares[:, None]) @ apart.transpose(0, 2, 1) / sizes[:, None, None]
    if shapes is not None:
        spread = np.einsum("kab,kab->k", shapes.whiteners @ covariances, shapes.whiteners)
        scale = (sizes * spread / dimension + 2) / (sizes + 1)
        kept = (3 * dimension / (sizes + 3 * dimension))[:, None, None]
        covariances += kept * (scale[:, None, None] * shapes.covariances - covariances)
        covariances *= 1 + kept / 3
    floor = 1e-10 * np.einsum("kaa->ka", covariances) + (1e-14 * centres) ** 2 + 1e-200
    return Parts(sizes / sizes.sum(), centres, covariances + floor[:, None] * np.eye(dimension))


def one_part(x: Floats, counts: Floats) -> Parts:
    return _from_shares(x, counts[None], None)


def _improved(parts: Parts, x: Floats, counts: Floats, steps: int) -> Parts:
    shapes = parts
    for _ in range(steps):
        shares = normalised(parts.logs(x))[0] * counts
        sizes = shares.sum(axis=1)
        if not (held := sizes >= min(0.2, sizes.max())).all():
            shares, shapes = shares[held], shapes[held]
        parts = _from_shares(x, shares, shapes)
    return parts


def _best_cut(z: Floats, counts: Floats, axes: Floats) -> tuple[Floats, np.ndarray]:
    """The direction, and the points on one side, that best make two Gaussians along a line."""
    _, bulging = np.linalg.eigh((z * (counts * (z * z).sum(axis=0))) @ z.T)
    directions = np.vstack([axes, bulging.T[[0, -1]]])
    order = np.argsort(along := directions @ z, axis=1)
    values, weights = np.take_along_axis(along, order, 1), counts[order]
    sums = np.cumsum([weights, weights * values, weights * values**2], axis=2)
    cuts = np.unique(np.linspace(0, len(counts) - 2, 100).astype(int))
    cost = np.zeros((len(along), len(cuts)))
    with np.errstate(all="ignore"):
        for size, first, second in (sums[:, :, cuts], sums[:, :, -1:] - sums[:, :, cuts]):
            variance = (second - first**2 / size + 0.1) / (size + 1)
            # Balanced cuts are favoured: a bent ridge gains only once its halves have turned.
            cost += np.where(size > 2, size * np.log(variance / size**2.3), np.inf)
    row, last = np.unravel_index(np.nan_to_num(cost, nan=np.inf).argmin(), cost.shape)
    return directions[row], along[row] <= values[row, cuts[last]]


def _gain(
    x: Floats, counts: Floats, side: np.ndarray, shapes: Parts, steps: int
) -> tuple[Parts, float]:
    """Of two Gaussians over one, in log likelihood."""
    shares = np.array([side, ~side]) * counts
    for _ in range(steps):
        pair = _from_shares(x, shares, shapes)
        shares, logs = normalised(pair.logs(x))
        shares *= counts
    alone = (
        -counts.sum()
        * (np.linalg.slogdet(one_part(x, counts).covariances[0] * math.tau)[1] + len(x))
        / 2
    )
    return pair, float(counts @ logs - alone) * (shares.sum(axis=1).min() > 2)


def _halves(part: Parts, x: Floats, counts: Floats, price: float) -> Parts:
    """Two in its place, if they are worth their price; or a tenth of it, if a gap parts them."""
    root, z = part.roots[0], part.own_coordinates(x)[0]
    direction, side = _best_cut(z, counts, root / np.linalg.norm(root, axis=1, keepdims=True))
    along, across = direction @ z, root @ direction
    unit = Parts(np.ones(2), np.zeros((2, 1)), np.full((2, 1, 1), 0.1))
    line, gain_along = _gain(along[None], counts, side, unit, 1)
    if gain_along < min(price / 3, 6 + len(x) / 2):
        return part
    narrowing = (1 - line.covariances.clip(1e-8, 1)) * np.outer(across, across)
    shapes = replace(part[[0, 0]], covariances=part.covariances - narrowing)
    pair, gain = _gain(x, counts, side, shapes, 3)
    worth = gain > price or gain_along > 6 + len(x) / 2 + price / 10
    return replace(pair, weights=pair.weights * part.weights) if worth else part


def _cut(parts: Parts, x: Floats, counts: Floats, price: float, sound: set[int]) -> list[Parts]:
    """Each part, or its halves. Those whose numbers are in `sound` are not tried."""
    pieces: list[Parts] = []
    for k, share in enumerate(normalised(parts.logs(x))[0]):
        own = np.flatnonzero(share > 0.03)
        stride = max(len(own) // _MOST_LOOKED_AT, 1)
        own, piece = own[::stride], parts[[k]]
        weights = share[own] * counts[own] * stride
        room = len(parts) + sum(len(one) - 1 for one in pieces) < MOST_PARTS
        if room and k not in sound and weights.sum() > 2 * len(x) + 4:
            piece = _halves(piece, x[:, own], weights, price * max(weights.max(), 1))
        pieces.append(piece)
    return pieces


def _joined(parts: Parts, x: Floats, counts: Floats, price: float) -> Parts:
    """With one in place of any two that overlap and do hardly better."""
    shares, logs = normalised(parts.logs(x))
    weighed = shares * counts
    sizes = weighed.sum(axis=1) + 1e-12
    overlaps = np.triu(weighed @ shares.T / np.minimum.outer(sizes, sizes), 1)
    free, pieces = set(range(len(parts))), []
    for flat in np.argsort(-overlaps, axis=None)[: len(parts)]:
        pair = list(divmod(int(flat), len(parts)))
        if overlaps.flat[flat] < 0.05 or not free.issuperset(pair):
            continue
        own = np.flatnonzero((both := shares[pair].sum(axis=0)) > 1e-3)
        one = _from_shares(
            x[:, own], (both * counts)[None, own], parts[[pair[sizes[pair].argmax()]]]
        )
        one = replace(one, weights=parts.weights[pair].sum(keepdims=True))
        ratios = (1 - both[own]).clip(1e-300) + np.exp(one.logs(x[:, own])[0] - logs[own])
        if -counts[own] @ np.log(ratios) < price * min(overlaps.flat[flat] * 3, 0.5):
            free -= set(pair)
            pieces.append(one)
    return Parts.joined([parts[np.array(sorted(free), int)], *pieces])


def fitted(parts: Parts, x: Floats, counts: Floats) -> Parts:
    """Starting from `parts`."""
    dimension = len(x)
    price = max(_PRICE * (dimension + 1) * (dimension + 2) / 2 + 3, _LEAST_GAIN * counts.sum())
    parts, sound = _improved(parts, x, counts, 2), set[int]()
    parts = _improved(_joined(parts, x, counts, price), x, counts, 1)
    for _ in range(_ROUNDS):
        pieces = _cut(parts, x, counts, price, sound)
        if len(pieces) == (count := sum(map(len, pieces))):
            break
        parts = _improved(Parts.joined(pieces), x, counts, 2)
        was_whole = [len(piece) == 1 for piece in pieces for _ in range(len(piece))]
        sound = set(np.flatnonzero(was_whole).tolist()) if len(parts) == count else set()
    return parts
