"""Rate rules. Each keeps q_ij·ρ_i = q_ji·ρ_j, so the mixture is left invariant.

A rule is an expression in log densities, which stay finite where the densities underflow.
A new rule is one function and one entry in RULES.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..formula.expression import Expr, apply, exp


@dataclass(frozen=True)
class Switch:
    """What a rate from regime i to regime j can depend on."""

    log_from: Expr  # log ρ_i
    log_to: Expr  # log ρ_j
    log_sum: Expr  # log Σρ
    log_betas: Expr  # log β_i β_j
    x: Sequence[Expr]


@dataclass(frozen=True)
class Rule:
    label: str
    latex: str
    rate: Callable[[Switch], Expr]
    # The supremum of the total rate out of a regime, by number of regimes, where that is all
    # it depends on. It is approached in the tails, where the other components dominate.
    ceiling: Callable[[int], float] | None = None
    ignores_origin: bool = False  # q_ij is the same for every i
    transports: bool = False  # the densities are those at matching points: see `geometry`
    pairwise: bool = True  # it needs only the two regimes' densities, where the particle is
    own: bool = False  # a user's, of which nothing is known beforehand


RULES = {
    "density": Rule(
        "Density (the paper's)", r"\rho_j", lambda s: exp(s.log_to), ignores_origin=True
    ),
    "scaled": Rule(
        "Density over β", r"\frac{\rho_j}{\beta_i\beta_j}", lambda s: exp(s.log_to - s.log_betas)
    ),
    "barker": Rule(
        "Barker",
        r"\frac{\rho_j}{\rho_i+\rho_j}",
        lambda s: 1 / (1 + exp(s.log_from - s.log_to)),
        ceiling=lambda regimes: regimes - 1,
    ),
    "metropolis": Rule(
        "Metropolis",
        r"\min\left(1, \frac{\rho_j}{\rho_i}\right)",
        lambda s: exp(apply("min", s.log_to - s.log_from, 0)),
        ceiling=lambda regimes: regimes - 1,
    ),
    "gibbs": Rule(
        "Gibbs",
        r"\frac{\rho_j}{\sum_k \rho_k}",
        lambda s: exp(s.log_to - s.log_sum),
        ceiling=lambda regimes: 1,
        ignores_origin=True,
        pairwise=False,
    ),
}
RULES["transport"] = replace(
    RULES["metropolis"],
    label="Transport: jump to the matching point",
    latex=r"\min\left(1, \frac{\rho_j(y) \det L_j}{\rho_i(x) \det L_i}\right)",
    transports=True,
    pairwise=False,
)

OWN_RULE = "formula"
RULE_LABELS = {name: rule.label for name, rule in RULES.items()} | {OWN_RULE: "Your own formula"}
OWN_KEYS = {"scaled": "beta", OWN_RULE: "formula"}  # the key that each of these rules needs


def foreign_keys(rule: str) -> dict[str, None]:
    """The changes that drop other rules' own keys."""
    return {key: None for owner, key in OWN_KEYS.items() if owner != rule}
