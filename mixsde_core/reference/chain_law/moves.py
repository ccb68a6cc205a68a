"""Where one step of each scheme takes the mass at a point, within one regime.

A move gives, for each source, the lattice nodes it reaches and the mass that each receives.
These are written from the schemes' definitions, and share no code with the engine.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...formula.calculus import gradient
from ...formula.expression import Floats, at_points, coordinates, evaluate, log_sum
from ...grids.cubature import grid_points
from ...schemes.tamed import taming_length
from .lattice import STENCIL, Indices, Lattice, lagrange
from .sampler import Sampler

WINDOW = 5.7  # standard deviations of the noise that a move is followed for


@dataclass(frozen=True, eq=False)
class Spread:
    nodes: Indices  # [axis, source, target], perhaps off the lattice
    masses: Floats  # [source, target]
    staying: Floats | float = 0.0  # [source]


class Mover:
    """Points are in the geometry's chart. Slopes and steps are in units of the regime's noise."""

    def __init__(self, sampler: Sampler, regime: int, lattice: Lattice) -> None:
        self.lattice, self.h = lattice, sampler.h
        self._geometry, self._regime = sampler.geometry, regime
        self.root = self._geometry.chart_noise_root(regime)
        self.longest_noise = math.sqrt(self.h) * float(np.linalg.norm(self.root, 2))
        self.contraction = heun_contraction(sampler, regime)
        potential = sampler.geometry.free[regime]
        self._potential, self._gradient = potential.expression(), potential.gradient()
        if not sampler.scheme.switches and len(sampler.mixture.active) > 1:
            x = coordinates(sampler.mixture.dimension)
            self._potential = -log_sum(sampler.mixture.log_densities(x).values())
            self._gradient = gradient(self._potential, [axis.data for axis in x])

    def slope(self, z: Floats) -> Floats:
        values = evaluate(self._gradient, at_points(self._geometry.to_free(self._regime, z)))
        return np.tensordot(self._geometry.noise_root(self._regime).T, values, 1)

    def potential(self, z: Floats) -> Floats:
        return evaluate([self._potential], at_points(self._geometry.to_free(self._regime, z)))[0]

    def moved(self, z: Floats, step: Floats) -> Floats:
        return z + np.tensordot(self.root, step, 1)

    def step_between(self, start: Floats, end: Floats) -> Floats:
        return np.tensordot(np.linalg.inv(self.root), end - start, 1)

    def position(self, x: Floats) -> Floats:
        """In spacings. What has exploded is put just far enough off the lattice."""
        low = self.lattice.low.reshape(-1, *[1] * (x.ndim - 1))
        far = 10 * max(self.lattice.shape) + 1000
        return np.nan_to_num((x - low) / self.lattice.spacing, nan=far).clip(-far, far)

    def point(self, nodes: Indices) -> Floats:
        return self.lattice.low[:, None, None] + self.lattice.spacing * nodes

    def window(self, reach: float) -> Indices:
        """[axis, 1, target]: the offsets within `reach` of a node."""
        radius = reach / self.lattice.spacing + 0.5
        steps = np.arange(-math.ceil(radius), math.ceil(radius) + 1.0)
        offsets = grid_points([steps] * len(self.lattice.shape))
        return offsets[:, None, (offsets**2).sum(axis=0) <= radius**2].astype(np.int64)

    def normal(self, centres: Floats, root: Floats | None = None) -> Spread:
        """A step of √h·root·ξ. The trapezium rule makes this exact to many digits."""
        root = self.root if root is None else self.root @ root
        position = self.position(centres)[:, :, None]
        reach = WINDOW * math.sqrt(self.h) * float(np.linalg.norm(root, 2))
        nodes = np.rint(position).astype(np.int64) + self.window(reach)
        whitening = np.linalg.inv(root) * self.lattice.spacing / math.sqrt(self.h)
        squares = (np.tensordot(whitening, nodes - position, 1) ** 2).sum(axis=0)
        masses = np.exp((squares.min(axis=1, keepdims=True) - squares) / 2)
        return Spread(nodes, masses / masses.sum(axis=1, keepdims=True))


def _euler(mover: Mover, x: Floats) -> Spread:
    return mover.normal(mover.moved(x, -mover.h / 2 * mover.slope(x)))


def _tamed(mover: Mover, x: Floats) -> Spread:
    drift = -mover.h / 2 * mover.slope(x)
    relative = np.linalg.norm(drift, axis=0) / taming_length(mover.h, len(x))
    return mover.normal(mover.moved(x, drift / np.hypot(1, relative)))


def _metropolis_adjusted(mover: Mover, x: Floats) -> Spread:
    h, centres = mover.h, mover.moved(x, -mover.h / 2 * mover.slope(x))
    proposal = mover.normal(centres)
    y = mover.point(proposal.nodes)
    out = (mover.step_between(centres[:, :, None], y) ** 2).sum(axis=0)
    back = ((mover.step_between(y, x[:, :, None]) + h / 2 * mover.slope(y)) ** 2).sum(axis=0)
    log_odds = mover.potential(x)[:, None] - mover.potential(y) + (out - back) / (2 * h)
    masses = proposal.masses * np.nan_to_num(np.exp(np.minimum(log_odds, 0)))
    return Spread(proposal.nodes, masses, 1 - masses.sum(axis=1))


def heun_contraction(sampler: Sampler, regime: int) -> Floats | None:
    """What Heun's corrector does to the noise, if that is linear and leaves it some width."""
    if regime not in sampler.mixture.gaussians:
        return None
    noise, shape = sampler.geometry.noise_root(regime), sampler.mixture.shapes[regime]
    root = np.eye(len(noise)) - sampler.h / 4 * noise.T @ np.linalg.solve(shape.covariance, noise)
    return root if np.linalg.eigvalsh(root)[0] > 0.3 else None


def _heun(mover: Mover, x: Floats) -> Spread:
    h, here = mover.h, mover.slope(x)[:, :, None]

    def landing(noise: Floats) -> Floats:
        shake = math.sqrt(h) * noise[:, None]
        there = mover.slope(mover.moved(x[:, :, None], shake - h / 2 * here))
        return mover.moved(x[:, :, None], shake - h / 4 * (here + there))

    centres = landing(np.zeros((len(x), 1)))[:, :, 0]
    if mover.contraction is not None:
        return mover.normal(centres, mover.contraction)
    # Otherwise the law of the landing point has no formula. Integrate over the noise, and share
    # each landing among nearby nodes so that polynomials keep their means.
    fineness = 0.6 * mover.lattice.spacing / mover.longest_noise / (4 if len(x) == 1 else 1)
    steps = np.arange(0, WINDOW, fineness)
    noise = grid_points([np.union1d(-steps, steps)] * len(x))
    noise = noise[:, (noise**2).sum(axis=0) < WINDOW**2]
    weights = np.exp(-(noise**2).sum(axis=0) / 2)
    return _deposit(mover, centres, landing(noise), weights / weights.sum())


def _deposit(mover: Mover, centres: Floats, landings: Floats, weights: Floats) -> Spread:
    """`landings[axis, source, draw]`. In 2-D, one far from its source's centre is lost."""
    nodes, shares = lagrange(mover.position(landings))
    if len(centres) == 1:
        count = len(centres[0])
        return Spread(
            nodes.reshape(1, count, -1), (shares[0] * weights[:, None]).reshape(count, -1)
        )
    radius = math.ceil(1.3 * WINDOW * mover.longest_noise / mover.lattice.spacing) + STENCIL // 2
    corners = np.rint(mover.position(centres)).astype(np.int64) - radius
    local = nodes - corners[:, :, None, None]
    near = ((local >= 0) & (local <= 2 * radius)).all(axis=(0, 3))
    dense = np.zeros((*local.shape[:3], 2 * radius + 1))
    np.put_along_axis(dense, local.clip(0, 2 * radius), shares, axis=3)
    masses = (dense[0] * (weights * near)[:, :, None]).transpose(0, 2, 1) @ dense[1]
    offsets = np.indices(masses.shape[1:]).reshape(2, 1, -1)
    return Spread(corners[:, :, None] + offsets, masses.reshape(len(masses), -1))


MOVES: dict[str, Callable[[Mover, Floats], Spread]] = {
    "euler": _euler,
    "euler-simultaneous": _euler,
    "tamed": _tamed,
    "splitting": _heun,
    "mala": _metropolis_adjusted,
    "langevin": _euler,
    "langevin-mala": _metropolis_adjusted,
}
