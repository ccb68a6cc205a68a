"""How well the rates mix, in continuous time: no scheme or step size plays a part."""

import functools
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..convergence.equilibrium import approach
from ..diagnostics.remedies import transport_remedy
from ..diagnostics.unbalanced_rates import unbalanced_rates
from ..diagnostics.undefined_observable import UNRESOLVED_OBSERVABLE
from ..diagnostics.warning import RunWarning, as_dicts
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..estimators.law import Law
from ..estimators.tabular import Tabular
from ..estimators.time_average import time_average
from ..problems.mixture.problem import Mixture
from ..problems.scenario import Scenario, mixture_of, problem_of
from .simulated_gap import near_continuous, simulated_gap
from .switch_record import holding_times, record_switches

if TYPE_CHECKING:
    from ..reference.generator import Generator

Measured = tuple[float | None, float | None]  # a value and its error

_CHAINS = 4096
_IN_TAILS = 0.1  # a slowest mode with more of itself there depends on where the grid ends
_RELAXATIONS = 40  # in the length of each, so that its ends cost under 3% of the variance


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixing(Tabular):
    """How well the rates mix, as `mixing` gives it.

    Each `_error` is the grid's own estimate, or two standard errors under simulation. A value that
    can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    gap, gap_error : float
        The spectral gap: the start is forgotten as exp(−gap·t).
    relaxation_time : float
        One over the gap.
    asymptotic_variance, asymptotic_variance_error : float
        A time average over a length L has this variance, divided by L.
    langevin_gap, langevin_gap_error : float
        The gap of plain Langevin on the whole mixture. None if a component has walls.
    flows : tuple of tuples
        The switches in unit time between each pair of regimes.
    holding_times : tuple of float
        The mean stay in each regime.
    peak_probability : float
        The highest h·q, which Euler's scheme needs to be at most 1.
    settled : Law
        Where unbalanced rates lead.
    basis : str
        How these were found.
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.
    scenario : Scenario
        The question.

    Examples
    --------
    >>> round(mixing(load("example1")).relaxation_time)
    13
    """

    scenario: Scenario = field(repr=False)
    basis: str  # "generator" or "simulation"
    gap: float | None  # zero or None where it is too small to resolve
    gap_error: float | None
    asymptotic_variance: float | None  # a time average's variance is about this over its length
    asymptotic_variance_error: float | None
    langevin_gap: float | None  # the ceiling for any rates that leave x where it is
    langevin_gap_error: float | None
    flows: tuple[tuple[float, ...], ...]  # [from][to]: switches in unit time, for each particle
    holding_times: tuple[float | None, ...]
    settled: Law | None  # where unbalanced rates lead, if that can be had
    warnings: tuple[RunWarning, ...]

    @property
    def relaxation_time(self) -> float | None:
        return 1 / self.gap if self.gap else None

    @property
    def peak_probability(self) -> float:
        """The highest h·q, which an Euler scheme needs to be at most one."""
        problem = mixture_of(self.scenario)
        return problem.h * self.scenario.scale * problem.rates.peak

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde rates --json` prints."""
        return {name: value for name, value in vars(self).items() if name != "scenario"} | {
            "relaxation_time": self.relaxation_time,
            "peak_probability": self.peak_probability,
            "flows": [list(row) for row in self.flows],
            "holding_times": list(self.holding_times),
            "settled": self.settled and self.settled.to_dict(),
            "warnings": as_dicts(self.warnings),
        }


def continuous(scenario: Scenario) -> Scenario:
    """The scenario less all that the generator does not depend on, so that it can be cached."""
    kept = ("rule", "beta", "formula", "precondition", "observable")
    settings = {name: getattr(problem_of(scenario).settings, name) for name in kept}
    return Scenario(
        mixture_of(scenario).density.components, scheme="mala", scale=1e-100, **settings
    )


@functools.lru_cache(maxsize=24)
def _generator(scenario: Scenario, halvings: int, langevin: bool) -> "Generator":
    from ..reference import generator  # SciPy's sparse matrices are slow to import

    problem = mixture_of(scenario)
    if langevin:
        return generator.langevin_generator(problem.density, problem.observable, halvings)
    return generator.switching_generator(
        problem.geometry, problem.rates, problem.observable, halvings
    )


def has_generator(scenario: Scenario) -> bool:
    return scenario.dimension <= 2 and mixture_of(scenario).rates.balanced


def rough_gap(scenario: Scenario) -> float:
    """From the coarser grid alone, to within a few percent."""
    return _generator(continuous(scenario), 0, False).solve(scenario.scale).gap


@functools.lru_cache(maxsize=64)
def _on_two_grids(
    scenario: Scenario, scale: float, langevin: bool
) -> tuple[Measured, Measured, bool]:
    """The gap and the variance by Richardson's extrapolation, with its correction as the error;
    and whether the tails set that gap, in which case it is only an upper bound.
    """
    coarse, fine = (_generator(scenario, halvings, langevin).solve(scale) for halvings in (0, 1))
    gap, variance = (
        (b, None) if not (a and b) else (max(b + (b - a) / 3, b / 2), abs(b - a) / 3)
        for a, b in ((coarse.gap, fine.gap), (coarse.variance, fine.variance))
    )
    if fine.in_tails > _IN_TAILS:
        return (gap[0], None), (variance[0], None), True
    return gap, variance, False


def langevin_gap(scenario: Scenario, progress: Progress) -> Measured:
    if mixture_of(scenario).density.walled:
        return None, None
    if scenario.dimension <= 2:
        return _on_two_grids(
            Scenario(mixture_of(scenario).density.components, scheme="langevin"), 0, True
        )[0]
    return simulated_gap(near_continuous(scenario, "langevin"), progress) or (None, None)


def _simulated(scenario: Scenario, progress: Progress) -> tuple[Measured, Measured]:
    fine = near_continuous(scenario, "splitting")
    gap = simulated_gap(fine, progress)
    if gap is None:
        return (None, None), (None, None)
    relaxation = max(1 / gap[0], 10 * fine.h)
    burn_in, length = 8 * relaxation, _RELAXATIONS * relaxation
    average = time_average(
        fine,
        chains=_CHAINS,
        length=burn_in + length,
        burn_in=burn_in,
        progress=lambda _: progress(0.0),
    )
    if average.mc_error is None:
        return gap, (None, None)
    variance = (average.mc_error / 2) ** 2 * _CHAINS * length
    return gap, (variance, variance * (2 * math.sqrt(2 / _CHAINS) + 1 / _RELAXATIONS))


def settled_law(scenario: Scenario, progress: Progress | None = None) -> Law | None:
    """What unbalanced rates settle on, under the scenario's own scheme and step."""
    try:
        return (
            None
            if problem_of(scenario).balanced
            else approach(scenario, progress, aim=1e-3).settled
        )
    except ScenarioError:
        return None


def _warnings(problem: Mixture, gap: Measured, by_tails: bool) -> tuple[RunWarning, ...]:
    found = list(filter(None, [unbalanced_rates(problem)]))
    if not gap[0]:
        message = "The gap is too small to resolve: this mixture hardly mixes under these rates."
        found.append(RunWarning("not_mixed", message, transport_remedy(problem)))
    if by_tails:
        message = (
            "The slowest paths are far out in the tails, where the grid ends. The true gap is "
            "smaller, and zero for tails that fall as a power; the variance may be larger."
        )
        found.append(RunWarning("slow_tails", message))
    return tuple(found)


def mixing(scenario: Scenario, *, progress: Progress | None = None) -> Mixing:
    """Measure how fast a mixture's rates make a run forget its start.

    It is about the process in continuous time, whatever the scheme and h.

    Parameters
    ----------
    scenario : Scenario
        The question.
    progress : callable, optional
        Called often, with 0, as the length of the work is not known. Raise from it to stop.

    Returns
    -------
    Mixing
        From the generator in 1-D and 2-D. From simulation above that, or for unbalanced rates.

    Examples
    --------
    >>> round(mixing(load("example1")).gap, 3)
    0.077
    """
    tick, problem = progress or (lambda share: None), mixture_of(scenario)
    mixture = problem.density
    if by_generator := has_generator(scenario):
        process = continuous(scenario)
        gap, variance, by_tails = _on_two_grids(process, scenario.scale, False)
        generator = _generator(process, 1, False)
        flows = np.zeros((len(mixture),) * 2)
        flows[np.ix_(mixture.active, mixture.active)] = scenario.scale * generator.flows
        shares = np.zeros(len(mixture))
        shares[list(mixture.active)] = generator.occupancy
        # With no exact mean, the grid's edge might stand in for an infinite one.
        masses = generator.root_masses**2
        seen = problem.is_seen_by_grid(lambda: float(masses @ generator.observable))
        if unresolved := problem.exact() is None or not seen:
            variance = None, None
    else:
        (gap, variance), by_tails, unresolved = _simulated(scenario, tick), False, False
        fine = near_continuous(scenario, "splitting")
        record = record_switches(
            fine.replace(T=fine.h * math.ceil(min(8 / (gap[0] or 1e-300), 2e4 * fine.h) / fine.h)),
            tick,
        )
        flows, shares = record.flows, record.occupancy
    ceiling = langevin_gap(scenario, tick)
    return Mixing(
        scenario=scenario,
        basis="generator" if by_generator else "simulation",
        gap=gap[0],
        gap_error=gap[1],
        asymptotic_variance=variance[0],
        asymptotic_variance_error=variance[1],
        langevin_gap=ceiling[0],
        langevin_gap_error=ceiling[1],
        flows=tuple(map(tuple, flows.tolist())),
        holding_times=holding_times(flows, shares),
        settled=settled_law(scenario, progress),
        warnings=_warnings(problem, gap, by_tails) + (UNRESOLVED_OBSERVABLE,) * unresolved,
    )
