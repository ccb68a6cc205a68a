"""Changes of rate rule that several warnings offer."""

from typing import Any

from ..fields import rounded_down
from ..problems.mixture.problem import Mixture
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
