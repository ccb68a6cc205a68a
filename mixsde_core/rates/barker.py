"""Barker's rule: the destination's share of the two regimes' density."""

from ..formula.expression import exp
from .rule import Bound, Rule

RULE = Rule(
    "Barker",
    r"\frac{\rho_j}{\rho_i+\rho_j}",
    lambda s: 1 / (1 + exp(s.log_from - s.log_to)),
    Bound(each=1),
    balanced=True,
    settling=lambda s: 1,
)
