"""The paper's first choice: the rate to a regime is its component's density."""

from ..formula.expression import exp
from .rule import Bound, Rule

RULE = Rule(
    "Density (the paper's)",
    r"\rho_j",
    lambda s: exp(s.log_to),
    Bound(by_density=True),
    balanced=True,
    settling=lambda s: exp(s.log_sum),
    ignores_origin=True,
)
