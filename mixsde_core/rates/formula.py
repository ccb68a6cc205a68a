"""A rate rule that the user wrote, and what can be learnt of it by trying it at many points."""

from dataclasses import dataclass

import numpy as np

from ..components.density import Mixture, at_position
from ..components.survey.wells import place
from ..errors import ScenarioError
from ..formula.expression import Expr, Floats, apply, exp
from ..formula.latex import to_latex
from ..formula.meaning import resolve
from ..formula.parser import parse
from . import Rule, Switch

_POINTS = 4000
_DEEPEST = 12  # a component's particles are taken to stay where U is this near its least
_BALANCED = 1e-7
_FASTEST = 1e150  # so that an infinite rate is a certain switch, and not NaN


def own_rule(text: str, dimension: int) -> Rule:
    tree = parse(text, "formula", extra_names=["rho_from", "rho_to"])
    expression = resolve(tree, "formula", dimension)

    def rate(switch: Switch) -> Expr:
        densities = {"rho_from": exp(switch.log_from), "rho_to": exp(switch.log_to)}
        return apply("min", at_position([expression], switch.x, **densities)[0], _FASTEST)

    return Rule("Your own formula", to_latex(tree), rate, own=True)


def trial_points(mixture: Mixture) -> Floats:
    """Fixed pseudo-random points over every component, out into its tails, and its modes."""
    generator, count = np.random.default_rng(0), max(_POINTS // len(mixture.active), 200)
    clouds = []
    for shape in mixture.shapes.values():
        z = generator.standard_normal((mixture.dimension, count))
        stretch = generator.uniform(1, 1 + 1.5 / mixture.dimension, count)
        clouds += [shape.centre[:, None] + shape.root @ z * stretch, shape.modes]
    return np.hstack(clouds)


@dataclass(frozen=True)
class Trial:
    peak: float  # the highest total rate out of a regime, where its particles go
    traffic: float  # the same for the second-fastest regime, which limits to-and-fro switching
    imbalance: float  # net flow as a share of all flow, at its worst; zero if balanced


def try_out(mixture: Mixture, points: Floats, logs: Floats, rates: Floats) -> Trial:
    """`logs[regime, point]` and `rates[from, to, point]` are those of the active regimes."""
    visited = logs > mixture.log_peaks[:, None] - _DEEPEST - mixture.dimension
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
