"""How fast a scheme can switch."""

import numpy as np

from ..errors import RunStoppedError, ScenarioError
from ..fields import ROUNDING, rounded_down
from .rates import Rates

MAX_SWITCHES = 10_000  # in one step, where they are sampled one by one


def too_likely(
    h: float, scale: float, probability: float, where: str | None = None
) -> ScenarioError:
    """The refusal of h·q > 1. Clipping the probability would silently change the target.

    A general SDE says `where`, if only with "": it has no other scheme to offer.
    """
    safe_h, safe_scale = (rounded_down(max(value / probability, 1e-300)) for value in (h, scale))
    return (RunStoppedError if where else ScenarioError)(
        "h",
        f"h·q reaches {probability:.4g}{where or ''}, but it is the probability of a switch and "
        f"can't pass 1. Lower h to {safe_h:g} or the rate scale to {safe_scale:g}"
        + (", or use the scheme splitting." if where is None else "."),
        remedies=({"h": safe_h}, {"scale": safe_scale}),
    )


def check_scale(times_h: float) -> None:
    if not 1e-290 < times_h < 1e290:
        raise ScenarioError("scale", f"times h is {times_h:g}. Bring it nearer to 1.")


def check_rates_fit(rates: Rates, h: float, scale: float, capped: bool) -> None:
    factor = h * scale
    check_scale(factor)
    bound, poles = rates.rule.bound, rates.mixture.poles
    if capped and bound and bound.by_density and poles and rates.ceiling:
        raise ScenarioError(
            "rule",
            f"has no highest rate, as component {poles[0] + 1}'s density is infinite at its wall. "
            "Use the rule metropolis, or the scheme mala.",
            remedies=({"rule": "metropolis", "beta": None}, {"scheme": "mala"}),
        )
    if not factor * rates.busiest < 1e280:
        problem = "gives rates too large to compute. Use weight in place of alpha, or rule gibbs."
        raise ScenarioError("rule", problem)
    if capped:
        if factor * rates.ceiling > 1 + ROUNDING and factor * rates.peak > 1 + ROUNDING:
            raise too_likely(h, scale, factor * rates.peak)
        return
    # Fast switching is cut short once it has settled, which uneven βs delay, and which not
    # every rule can promise.
    beta = np.array(rates.beta or [1])
    delay = (beta.max() / beta.min()) ** 2 if rates.rule.settling else np.inf
    if len(rates.mixture.active) > 2 and min(factor * rates.busiest, delay) > MAX_SWITCHES:
        field, remedy = ("beta", "Make it more even") if rates.beta else ("scale", "Lower it")
        problem = f"would have one step take over {MAX_SWITCHES:,} switches. {remedy}, or lower h."
        raise ScenarioError(field, problem)
