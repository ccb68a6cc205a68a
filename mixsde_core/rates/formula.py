"""A rate rule that the user wrote."""

from ..formula.expression import Expr, at_position, exp
from ..formula.latex import to_latex
from ..formula.meaning import resolve
from ..formula.parser import parse
from .rule import Rule, Switch


def own_rule(text: str, dimension: int) -> Rule:
    tree = parse(text, "formula", extra_names=["rho_from", "rho_to"])
    expression = resolve(tree, "formula", dimension)

    def rate(switch: Switch) -> Expr:
        densities = {"rho_from": exp(switch.log_from), "rho_to": exp(switch.log_to)}
        return at_position([expression], switch.x, **densities)[0]

    return Rule("Your own formula", to_latex(tree), rate)
