"""What a rate rule is, and what it may promise.

A rate is an expression in log densities, which stay finite where the densities underflow. A rule
promises nothing by default: it is then tried out at many points, and is never thinned.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..formula.expression import Expr, Operand


@dataclass(frozen=True)
class Switch:
    """What a rate from regime i to regime j can depend on."""

    log_from: Expr  # log ρ_i
    log_to: Expr  # log ρ_j
    log_sum: Expr  # log Σρ
    log_betas: Expr  # log β_i β_j
    x: Sequence[Expr]


@dataclass(frozen=True)
class Bound:
    """What the rates never pass, anywhere. Thinning relies on it."""

    each: float = 1  # of q_ij
    by_density: bool = False  # then that is times ρ_j/(β_i β_j)
    in_all: float = math.inf  # of the total rate out of a regime


@dataclass(frozen=True)
class Rule:
    label: str
    latex: str
    rate: Callable[[Switch], Expr]
    bound: Bound | None = None
    balanced: bool = False  # q_ij·ρ_i = q_ji·ρ_j is known, and need not be checked
    # A rate c with q_ij ≥ c·ρ_j/Σρ. Exact switching stops early once that has settled it.
    settling: Callable[[Switch], Operand] | None = None
    ignores_origin: bool = False  # q_ij is the same for every i
    transports: bool = False  # the densities are those at matching points: see `Geometry`
