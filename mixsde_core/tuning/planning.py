"""Chooses the scheme, h, M and T that reach a tolerance most cheaply."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from .. import fields
from ..convergence.equilibrium import does_not_mix
from ..diagnostics.remedies import transport_remedy
from ..diagnostics.warning import RunWarning, as_dicts
from ..engine.batch import Progress
from ..engine.chunk import CHUNK
from ..engine.threads import thread_count
from ..errors import ScenarioError
from ..estimators.sampling import run
from ..estimators.tabular import Tabular
from ..problems.scenario import Scenario, mixture_of, problem_of
from ..schemes import SCHEMES
from .plan_search import Search
from .spectral_gap import has_generator, rough_gap

_TRIAL_OPERATIONS = 8e9  # about a fifth of a second


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Tabular):
    """A run that is chosen for an accuracy, as `plan` gives it.

    A value that can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    scenario : Scenario
        Ready to run. If the mixture does not mix it is None, and a warning says so.
    tolerance : float
        As asked.
    bias, standard_error : float
        The two parts of the expected error.
    seconds : float
        The expected time on this machine.
    basis : str
        Where the bias comes from: "law", "extrapolated law" or "pilot runs".
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.

    Examples
    --------
    >>> plan(load("example1"), tolerance=0.05).scenario.scheme
    'mala'
    """

    scenario: Scenario | None
    tolerance: float
    bias: float | None = None  # a bound on the error from h and from T together
    standard_error: float | None = None
    seconds: float | None = None  # predicted, on this machine
    basis: str | None = None  # "law", "extrapolated law" or "pilot runs"
    warnings: tuple[RunWarning, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde plan --json` prints."""
        settings = ("scheme", "h", "M", "T", "noise")
        numbers = ("tolerance", "bias", "standard_error", "seconds", "basis")
        return {
            **{name: getattr(self.scenario, name, None) for name in settings},
            **{name: getattr(self, name) for name in numbers},
            "warnings": as_dicts(self.warnings),
        }


def _predicted_seconds(scenario: Scenario, threads: int | None) -> float:
    """From short runs, which part the cost of a particle from the cost of its steps."""
    particles = min(scenario.M, 8 * CHUNK * thread_count(threads))
    problem = problem_of(scenario)
    steps = min(problem.steps, max(round(_TRIAL_OPERATIONS / particles / problem.step_cost), 2))
    trials = [scenario.replace(M=particles, T=count * scenario.h) for count in (steps, 1)]
    long, short = (
        median(run(trial, threads=threads).seconds for _ in range(3)) for trial in trials
    )
    each_step = max(long - short, 0) / max(steps - 1, 1)
    return (short + each_step * (problem.steps - 1)) * scenario.M / particles


def plan(
    scenario: Scenario,
    tolerance: float,
    *,
    schemes: Sequence[str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find the cheapest run of a mixture that is accurate enough.

    Parameters
    ----------
    scenario : Scenario
        The question.
    tolerance : float
        The root mean square error that you can accept in the estimate.
    schemes : list of str, optional
        Those to choose from. By default all that switch.
    threads : int, optional
        The cores that `seconds` is predicted for. By default all.
    progress : callable, optional
        Called often, with 0, as the length of the work is not known. Raise from it to stop.

    Returns
    -------
    Plan
        With a scenario that is ready to run.

    Examples
    --------
    >>> planned = plan(load("example1"), tolerance=0.05).scenario
    >>> abs(run(planned).error) < 0.15
    True
    """
    tolerance = fields.positive(tolerance, "tolerance", 1e-200, 1e200)
    problem = mixture_of(scenario)
    if not problem.rates.balanced:
        raise ScenarioError("formula", "is not balanced, so no run reaches the target. Balance it.")
    switching = [name for name, scheme in SCHEMES.items() if scheme.switches]
    listed = [schemes] if isinstance(schemes, str) else schemes or switching
    names = {fields.choice(name, "scheme", SCHEMES) for name in listed}
    search = Search(tolerance, progress)
    if has_generator(scenario) and names <= set(switching) and not rough_gap(scenario):
        search.unmixed = does_not_mix()
    elif scenario.dimension <= 2 and problem.exact() is not None:
        for name in reversed(SCHEMES):  # the likely winners first, so the rest are cut short
            if name in names:
                search.by_law(scenario, name)
    if search.best is None and search.unmixed is None and "mala" in names:
        search.by_pilot(scenario)
    if (best := search.best) is None:
        if search.unmixed is None:
            raise ScenarioError(
                "scheme",
                "has a bias that can't be worked out here. Allow mala, which has none.",
            )
        remedy = transport_remedy(problem)
        message = f"No plan reaches the tolerance: the rate rule {search.unmixed.problem}"
        message += " Try the rule transport." * bool(remedy)
        return Plan(
            scenario=None, tolerance=tolerance, warnings=(RunWarning("not_mixed", message, remedy),)
        )
    chosen = best.scenario.replace(
        M=best.particles, T=float(f"{best.steps * best.scenario.h:.12g}")
    )
    return Plan(
        scenario=chosen,
        tolerance=tolerance,
        bias=best.bias,
        standard_error=best.sd / math.sqrt(best.particles),
        seconds=_predicted_seconds(chosen, threads),
        basis=best.basis,
    )
