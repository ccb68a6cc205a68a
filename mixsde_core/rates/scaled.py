"""The density of the destination, divided by both regimes' β."""

from ..formula.expression import exp
from .rule import Bound, Rule

RULE = Rule(
    "Density over β",
    r"\frac{\rho_j}{\beta_i\beta_j}",
    lambda s: exp(s.log_to - s.log_betas),
    Bound(by_density=True),
    balanced=True,
    settling=lambda s: exp(s.log_sum - s.log_betas),
)
