"""Metropolis's rule, the fastest of those in which no rate passes one."""

from ..formula.expression import apply, exp
from .rule import Bound, Rule

RULE = Rule(
    "Metropolis",
    r"\min\left(1, \frac{\rho_j}{\rho_i}\right)",
    lambda s: exp(apply("min", s.log_to - s.log_from, 0)),
    Bound(each=1),
    balanced=True,
    settling=lambda s: 1,
)
