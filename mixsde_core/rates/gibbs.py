"""Gibbs's rule: the destination's share of the whole density."""

from ..formula.expression import exp
from .rule import Bound, Rule

RULE = Rule(
    "Gibbs",
    r"\frac{\rho_j}{\sum_k \rho_k}",
    lambda s: exp(s.log_to - s.log_sum),
    Bound(in_all=1),
    balanced=True,
    settling=lambda s: 1,
    ignores_origin=True,
)
