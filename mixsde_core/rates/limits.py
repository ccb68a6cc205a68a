"""How fast a scheme can switch."""

import numpy as np

from ..components.survey.wells import place
from ..errors import RunStoppedError, ScenarioError
from ..fields import ROUNDING, rounded_down
from ..formula.expression import Floats
from ..regimes.system import System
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


def check_rates_fit(rates: Rates, h: float, scale: float, capped: bool) -> None:
    factor = h * scale
    if not 1e-290 < factor < 1e290:
        raise ScenarioError("scale", f"times h is {factor:g}. Bring it nearer to 1.")
    if not factor * rates.busiest < 1e280:
        problem = "gives rates too large to compute. Use weight in place of alpha, or rule gibbs."
        raise ScenarioError("rule", problem)
    if capped:
        if factor * rates.ceiling > 1 + ROUNDING and factor * rates.peak > 1 + ROUNDING:
            raise too_likely(h, scale, factor * rates.peak)
        return
    # Fast switching is cut short once it has settled, which uneven βs delay, and which can't
    # be known of a user's rule.
    beta = np.array(rates.beta or [1])
    delay = np.inf if rates.rule.own else (beta.max() / beta.min()) ** 2
    if len(rates.mixture.active) > 2 and min(factor * rates.busiest, delay) > MAX_SWITCHES:
        field, remedy = ("scale", "Lower it") if rates.rule.own else ("beta", "Make it more even")
        problem = f"would have one step take over {MAX_SWITCHES:,} switches. {remedy}, or lower h."
        raise ScenarioError(field, problem)


def bad_rate(system: System, h: float, t: float, x: Floats, regime: int) -> ScenarioError:
    """What is wrong with the rates out of `regime` at the place where a run met them."""
    rates, where = system.rates_at(t, x)[regime], f"at t = {t:.6g}, x = {place(x)}"
    if (rates >= 0).all() and 1 < h * rates.sum() < np.inf:
        return too_likely(h, system.scale, h * rates.sum(), f" in regime {regime + 1} {where}")
    faults = np.where(np.isfinite(rates), rates, -np.inf)
    faults[regime] = np.inf
    rate, to = rates[faults.argmin()], faults.argmin() + 1
    value = f"negative ({rate:.4g})" if np.isfinite(rate) else "infinite or undefined"
    return RunStoppedError(
        "matrix",
        f"the rate from regime {regime + 1} to regime {to} is {value} {where}. A rate must be "
        "zero or more wherever a path goes: try max(0, …).",
    )
