"""Tries rates at many points, to learn whether they are balanced and how high they get."""

from dataclasses import dataclass

import numpy as np

from ..components.density import MixtureDensity
from ..errors import ScenarioError, place
from ..formula.expression import Floats

_POINTS = 4000
_DEEPEST = 12  # a component's particles are taken to stay where U is this near its least
_BALANCED = 1e-7


def trial_points(mixture: MixtureDensity) -> Floats:
    """Fixed pseudo-random points over every component, out into its tails, and its modes."""
    generator, count = np.random.default_rng(0), max(_POINTS // len(mixture.active), 200)
    clouds = []
    for potential in mixture.potentials.values():
        z = generator.standard_normal((mixture.dimension, count))
        stretch = generator.uniform(1, 1 + 1.5 / mixture.dimension, count)
        clouds += [
            potential.spread_over(z * stretch),
            potential.walls.placed_at(potential.free.shape.modes),
        ]
    return np.hstack(clouds)


@dataclass(frozen=True)
class Trial:
    peak: float  # the highest total rate out of a regime, where its particles go
    traffic: float  # the same for the second-fastest regime, which limits to-and-fro switching
    imbalance: float  # net flow as a share of all flow, at its worst; zero if balanced


def try_out(mixture: MixtureDensity, points: Floats, logs: Floats, rates: Floats) -> Trial:
    """`logs[regime, point]` and `rates[from, to, point]` are those of the active regimes."""
    visited = logs > mixture.log_heights[:, None] - _DEEPEST - mixture.dimension
    bad = (~(rates >= 0) & visited[:, None]).any(axis=(0, 1))
    if bad.any():
        raise ScenarioError(
            "formula",
            f"is negative or undefined at {place(points[:, bad.argmax()])}. A rate must be zero or "
            "more everywhere: try max(0, …), and see that nothing divides by rho_to.",
        )
    rates = np.nan_to_num(rates).clip(0)
    totals = rates.sum(axis=1)
    flows = np.exp(logs - logs.max())[:, None] * rates
    net = np.abs(flows.sum(axis=0) - flows.sum(axis=1)).sum(axis=0)
    gross = 2 * flows.sum(axis=(0, 1))
    imbalance = float((net / (gross + 1e-6 * gross.max() + 1e-300)).max())
    return Trial(
        peak=float((totals * visited).max()),
        traffic=float(np.sort(totals, axis=0)[-2:][0][visited.any(axis=0)].max()),
        imbalance=imbalance * (imbalance > _BALANCED),
    )
