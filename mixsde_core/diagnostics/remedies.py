"""Changes of rate rule, or of kind, that several warnings offer."""

import math
from typing import Any

import numpy as np

from ..fields import rounded_down
from ..problems.mixture.problem import Mixture
from ..problems.settings import Settings
from ..problems.target.budget import FEWEST_STEPS
from ..problems.target.problem import USUAL_T, SplitTarget
from ..problems.target.target import MAX_DIMENSION, MAX_HINTS, Target
from ..rates import foreign_keys


def with_rule(problem: Mixture, rule: str) -> dict[str, Any]:
    """The changes for a rule with bounded rates, at a scale that the scheme can take."""
    changes: dict[str, Any] = {"rule": rule}
    changes |= {
        key: None for key in foreign_keys(rule) if getattr(problem.settings, key) is not None
    }
    scheme = problem.scheme
    most = 1 / problem.settings.h / max(len(problem.density.active) - 1, 1)
    # Fast enough to settle well within T, unless that is too fast for the step.
    scale = rounded_down(min(max(20 / problem.settings.T, most / 10), most))
    changes |= {} if scale == problem.settings.scale else {"scale": scale}
    return (
        changes if scheme.switches else changes | {"scheme": "mala" if scheme.adjusted else "euler"}
    )


def transport_remedy(problem: Mixture) -> dict[str, Any]:
    """Empty where it is in use already, or there is no other component to go to."""
    helps = len(problem.density.active) > 1 and problem.settings.rule != "transport"
    return with_rule(problem, "transport") if helps else {}


def splitting_remedy(problem: Mixture) -> dict[str, Any]:
    """The changes that make a target of a mixture; empty unless it is one formula or function."""
    first, *others = problem.settings.components
    given = {
        key: getattr(first, key) for key in ("potential", "log_density") if hasattr(first, key)
    }
    if others or not given or problem.dimension > MAX_DIMENSION:
        return {}
    potential = problem.density.potentials[0]
    shape, support = potential.shape, potential.walls.support
    # Wide enough for all the mass, unless a heavy tail would make the box far too large.
    reach = np.minimum(shape.reach, 1000 * np.ptp(shape.bounds, axis=0))
    ends = np.array(
        [[float(f"{x:.3g}") for x in shape.centre + side * 1.1 * reach] for side in (-1, 1)]
    )
    ends = (
        ends
        if (np.ptp(ends, axis=0) > 2 * reach).all()
        else shape.centre + np.outer([-1, 1], reach)
    )
    lower, upper = ends.clip(*support).tolist()
    given |= {"vectorized": getattr(first, "vectorized", False)}
    decimals = 2 - math.floor(math.log10(shape.curvature**-0.5))
    hints = np.unique(shape.modes.round(decimals), axis=1).T.clip(lower, upper)[:MAX_HINTS].tolist()
    target = Target(**given, lower=lower, upper=upper, hints=hints)
    plain = {key: getattr(Settings, key) for key in SplitTarget.unused}
    changed = {k: v for k, v in plain.items() if getattr(problem.settings, k) != v}
    return {"target": target, "components": (), "h": USUAL_T / FEWEST_STEPS, "T": USUAL_T} | changed
