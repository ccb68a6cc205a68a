"""Climbs to peaks that tempering may have missed, and gives each a part by Laplace's method."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...formula.descent import descend
from ...formula.expression import Floats
from .boxed import BoxedDensity
from .fit import MOST_PARTS
from .parts import Parts

CLIMB_COST = 4500  # evaluations, at most, less those of the gradient
_RUNGS = 2.0 ** np.arange(-44, 1)  # of the box's width
_UNCOVERED = 3  # the log of how far the density at a peak may pass its share of Σg
_NEGLIGIBLE = math.log(1e-4)  # of the mass
_MOST_PEAKS = 64


class Peak(NamedTuple):
    part: Parts  # of weight one
    log_density: float

    @property
    def log_mass(self) -> float:
        return self.log_density - float(self.part.log_heights[0])


def _covariance(density: BoxedDensity, point: Floats, level: float) -> Floats:
    """From the curvature; or from the widths along the axes, as at an edge or on a plateau."""
    axes = np.diag(density.widths)
    moves = axes[:, :, None, None] * np.outer([-1, 1], _RUNGS)
    fallen = density(point[:, None, None, None] + moves) < level - 0.5
    widths = density.widths * _RUNGS[np.where(fallen.any(2), fallen.argmax(2), -1)].max(axis=1)
    steps = np.diag(widths / 4)
    corners = [a * steps[:, :, None] + b * steps[:, None] for a in (1, -1) for b in (1, -1)]
    values = density(point[:, None, None, None] + np.stack(corners, axis=1))
    if np.isfinite(values).all():
        curvature = 4 * (values[1] + values[2] - values[0] - values[3])
        if np.linalg.eigvalsh(curvature)[0] > 1e-6:
            return np.linalg.inv(curvature) * np.outer(widths, widths)
    return np.diag((widths / 1.4) ** 2)


def peaks_from(density: BoxedDensity, starts: Floats, least: float) -> list[Peak]:
    """Those whose log density is over `least`."""
    points, depths = descend(-density.counted, range(density.dimension), starts)
    peaks: list[Peak] = []
    for index in np.argsort(depths):
        point, level = points[:, index], -float(depths[index])
        if not least < level < math.inf or len(peaks) == _MOST_PEAKS:
            continue
        near = (np.linalg.norm(peak.part.own_coordinates(point[:, None])) < 2 for peak in peaks)
        if not any(near):
            covariance = _covariance(density, point, level)
            peaks.append(Peak(Parts(np.ones(1), point[None], covariance[None]), level))
    return peaks


def with_peaks(parts: Parts, log_evidence: float, peaks: list[Peak]) -> tuple[Parts, float]:
    """With a part for each peak that they don't cover, and the rough log evidence with its mass."""
    for peak in peaks:
        excess = peak.log_density - log_evidence - parts.log_sum(peak.part.centres.T)[0]
        if excess > _UNCOVERED and peak.log_mass - log_evidence > _NEGLIGIBLE:
            log_evidence = float(np.logaddexp(log_evidence, peak.log_mass))
            share = min(math.exp(peak.log_mass - log_evidence), 0.95)
            kept = parts[np.argsort(-parts.weights)[: 2 * MOST_PARTS]]
            added = replace(peak.part, weights=np.array([share / (1 - share)]))
            parts = Parts.joined([kept, added])
    return parts, log_evidence
