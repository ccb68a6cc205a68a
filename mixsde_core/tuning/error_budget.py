"""Shares a tolerance among the three errors, for one scheme and one step size."""

import math
from dataclasses import dataclass

import numpy as np

from ..convergence.equilibrium import Approach, DoesNotMixError
from ..diagnostics.convergence import correlations, reason_not_mixed
from ..engine.batch import Batch, Progress
from ..errors import ScenarioError
from ..problems.scenario import Scenario, mixture_of, problem_of

# The RMS error aimed at. That of 20 seeds then passes the tolerance in under 1% of trials.
_AIM = 0.7
_FEWEST_PARTICLES, _MOST_PARTICLES = 100, 1e12
_SUMMARY_COST = 2500  # of seeding and summarising a particle, in the unit of `step_cost`
_EXTRAPOLATION_MARGIN = 1.2
_PILOT_PARTICLES = 8192
_PILOT_OPERATIONS = 4e11  # about ten seconds


@dataclass(frozen=True, eq=False)
class Option:
    scenario: Scenario
    steps: int
    particles: int
    bias: float
    sd: float
    basis: str
    cost: float


def _rounded_up(count: float) -> int:
    unit = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return math.ceil(count / unit) * unit


def check_affordable(sd: float, tolerance: float) -> None:
    if tolerance < (least := sd / _MOST_PARTICLES**0.5 / _AIM):
        problem = f"would take over {_MOST_PARTICLES:.0e} particles. Raise it above {least:.1g}."
        raise ScenarioError("tolerance", problem)


def _cheapest(
    scenario: Scenario,
    outlook: list[tuple[float, float, float]],
    sd: float,
    rate: float,
    tolerance: float,
    basis: str,
) -> Option | None:
    """`outlook` holds (T, the bias then, the distance from equilibrium then)."""
    options, each_step = [], problem_of(scenario).step_cost
    for t, bias, distance in outlook:
        if bias >= _AIM * tolerance:
            continue
        room = (_AIM * tolerance - bias) * (_AIM * tolerance + bias)
        particles = _rounded_up(min(max(sd * sd / room, _FEWEST_PARTICLES), 1000 * _MOST_PARTICLES))
        # Long enough, too, that the run will not have to warn that it has not mixed.
        if rate * t >= 2.4 and distance <= 0.3 / math.sqrt(particles):
            steps = _rounded_up(t / scenario.h - 1e-6)
            cost = float(particles) * (steps * each_step + _SUMMARY_COST)
            options.append(Option(scenario, steps, particles, bias, sd, basis, cost))
    return min(options, key=lambda option: option.cost, default=None)


def _from_approach(
    found: Approach, scenario: Scenario, bias: float, tolerance: float, basis: str
) -> Option | None:
    settled = found.settled
    if settled.estimate is None or settled.sd is None:
        return None
    # The most that is still to come, so that no plan rests on errors cancelling by luck.
    gaps = [abs((law.estimate or 0) - settled.estimate) for law in found.laws]
    to_come = np.maximum.accumulate(gaps[::-1])[::-1]
    outlook = [
        (law.t, bias + float(rest), found.distance(law))
        for law, rest in zip(found.laws, to_come, strict=True)
    ]
    return _cheapest(scenario, outlook, settled.sd, found.rate, tolerance, basis)


def _settled_bias(found: Approach) -> float:
    return abs(found.settled.error or 0) + (found.settled.grid_error or 0)


def scaled_bias(found: Approach, finer: Scenario) -> float:
    return _settled_bias(found) * (finer.h / found.settled.h) ** problem_of(finer).scheme.order


def from_law(found: Approach, tolerance: float) -> Option | None:
    option = _from_approach(found, found.settled.scenario, _settled_bias(found), tolerance, "law")
    explosions = (
        option and option.particles * found.settled.rejected * option.steps / found.settled.steps
    )
    return None if explosions and explosions > 0.02 else option


def extrapolated(
    found: Approach, finer: Scenario, tolerance: float, bias: float | None = None
) -> Option | None:
    """At a smaller step, whose bias falls by the scheme's order unless it is given."""
    if bias is None:
        bias = min(_EXTRAPOLATION_MARGIN * scaled_bias(found, finer), _settled_bias(found))
    return _from_approach(found, finer, bias, tolerance, "extrapolated law")


def from_pilot(scenario: Scenario, tolerance: float, progress: Progress | None) -> Option | None:
    """For a scheme with no bias: runs of doubling length, until one forgets its start.

    None if too few moves are accepted for this step size to be worth trying.
    """
    problem, steps = mixture_of(scenario), 16
    while steps * problem.step_cost * _PILOT_PARTICLES <= _PILOT_OPERATIONS:
        pilot = scenario.replace(M=_PILOT_PARTICLES, T=steps * scenario.h)
        batch = Batch(problem_of(pilot).simulation(), problem.target().bins)
        summary = batch.run(progress=progress and (lambda share: progress(0.0)))
        if (summary.acceptance or 0) < 0.4 or summary.rejected:
            return None
        halfway, late = (float(correlations(moments).max()) for moments in summary.memory)
        if halfway < 0.25 and not reason_not_mixed(problem, summary, stable=True):
            break
        steps *= 2
    else:
        raise DoesNotMixError("rule", f"does not mix this mixture in {steps // 2:,} steps.")
    sd = math.sqrt(summary.observable.squares[0, 0] / (_PILOT_PARTICLES - 1))
    if not math.isfinite(sd):
        raise ScenarioError("observable", "has no finite variance to plan with. Choose another.")
    check_affordable(sd, tolerance)
    # The slower of the two lags' rates, with the correlations at the top of their error bars.
    noise = 2 / math.sqrt(_PILOT_PARTICLES)
    rate = min(
        -math.log(min(r + noise, 0.99)) / (share * pilot.T)
        for r, share in ((halfway, 0.5), (late, 0.25))
    )
    # The pilot shows that little is left by its own T; the rest decays at that rate.
    times = pilot.T + np.linspace(0, 30 / rate, 121)
    left = 2 * noise * np.exp(-rate * (times - pilot.T))
    outlook = list(zip(times.tolist(), (sd * left).tolist(), (left / 2).tolist(), strict=True))
    return _cheapest(scenario, outlook, 1.05 * sd, rate, tolerance, "pilot runs")
