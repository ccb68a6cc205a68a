"""The chain's law with no sampling: what a run would give with infinitely many particles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import fields
from ..diagnostics.warning import RunWarning, warnings_before
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..formula.expression import Floats
from ..grids.time_steps import step_size
from ..problems.scenario import Scenario
from ..problems.sde.pilot_run import farthest
from ..problems.sde.reference import solver_for
from ..problems.target import exact_of, masses_of, target_of
from .result import as_dicts, finite
from .tabular import Estimated

if TYPE_CHECKING:
    from ..reference.chain_law.solve import Solution

MAX_TIMES = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Law(Estimated):
    """The law of the scheme's chain at time `t`. A value that can't be known is None."""

    scenario: Scenario = field(repr=False)
    t: float
    steps: int
    h: float  # as used
    estimate: float | None
    grid_error: float | None  # how much the estimate changed on the last refinement
    sd: float | None  # the observable's standard deviation
    exact: float | None
    occupancy: tuple[float, ...]
    lost: float  # the mass that left the grid, and is left out
    rejected: float  # the mass that the scheme's rule rejects
    warnings: tuple[RunWarning, ...]
    _snapshot: Any = field(repr=False)

    def _shares(self, parts: int = 1) -> Floats:
        return self._snapshot.in_bins(target_of(self.scenario, parts=parts).bins).sum(axis=0)

    @property
    def tvd(self) -> float | None:
        """On the bins that a run uses, so a run's TVD tends to it as M grows."""
        return target_of(self.scenario, t=self.t).tvd(self._shares())

    @property
    def tvd_unbinned(self) -> float | None:
        """Between the densities themselves, near enough: on bins many times finer."""
        parts = 10 if self.scenario.dimension == 1 else 3
        return target_of(self.scenario, parts=parts, t=self.t).tvd(self._shares(parts))

    def density(self, *axes: ArrayLike) -> Floats:
        """[regime, point…]: the density at the values of x, or on the grid of x and y values."""
        if len(axes) != self.scenario.dimension:
            raise ScenarioError(
                "axes", f"must be {self.scenario.dimension}: one array for each coordinate."
            )
        return self._snapshot.density([np.array(fields.vector(axis, "axes")) for axis in axes])

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde law --json` prints."""
        names = ("estimate", "grid_error", "exact", "error", "sd", "tvd", "tvd_unbinned")
        masses = masses_of(self.scenario, self.t)
        return {
            **{
                name: getattr(self, name)
                for name in (*names, "lost", "rejected", "t", "steps", "h")
            },
            "scheme": self.scenario.scheme,
            "occupancy": list(self.occupancy),
            "masses": None if masses is None else masses.tolist(),
            "warnings": as_dicts(self.warnings),
        }


def _law(scenario: Scenario, steps: int, solution: "Solution", index: int) -> Law:
    snapshot, h = solution.snapshots[index], solution.chain.h
    mean, variance = snapshot.moments
    rejected = snapshot.left * solution.holds_ball
    warnings = warnings_before(scenario)
    if rejected > 1e-7:
        message = f"{100 * rejected:.3g}% of paths are rejected. Use a smaller h."
        warnings.append(RunWarning("rejected_paths", message))
    return Law(
        scenario=scenario,
        t=float(f"{steps * h:.12g}"),
        steps=steps,
        h=h,
        estimate=finite(mean),
        grid_error=finite(
            solution.errors[index] + snapshot.readout.roughness * math.sqrt(variance)
        ),
        sd=finite(math.sqrt(variance)),
        exact=exact_of(scenario),
        occupancy=tuple(snapshot.occupancy.tolist()),
        lost=snapshot.left - rejected,
        rejected=rejected,
        warnings=tuple(warnings),
        _snapshot=snapshot,
    )


def _general_laws(
    scenario: Scenario, steps: Sequence[int], progress: Progress | None, aim: float | None
) -> Iterator[Law]:
    from ..reference.chain_law.solve import check_has_density
    from ..reference.fokker_planck.solve import WORST_ACCEPTED, LineSnapshot

    check_has_density(scenario)
    if max(steps) > scenario._steps:
        raise ScenarioError(
            "times", f"must not pass T = {scenario.T:g} for a general SDE. Raise T."
        )
    if (
        scenario.reject_radius is not None
        and farthest(scenario._system) > scenario.reject_radius / 3
    ):
        raise ScenarioError(
            "reject_radius", "is within the paths' reach, which a grid ignores. Sample it."
        )
    rising, h = sorted(set(steps)), scenario._h
    found = solver_for(scenario, lambda: progress and progress(0.0)).chain(h, rising, aim or 5e-5)
    last = LineSnapshot(found, -1)
    if not (last.left < 1e-4 and found.relative_error() < WORST_ACCEPTED):
        problem = (
            f"gives a law that no grid here can follow: {last.left:.2%} of the mass leaves it."
        )
        raise ScenarioError("h", f"{problem} Lower h, or sample instead.")
    for count in steps:
        index, t = rising.index(count), float(f"{count * h:.12g}")
        snapshot, (mean, variance) = LineSnapshot(found, index), found.moments(index)
        yield Law(
            scenario=scenario,
            t=t,
            steps=count,
            h=h,
            estimate=finite(mean),
            grid_error=finite(found.errors[index, 0] + 0 * mean),
            sd=finite(math.sqrt(variance)),
            exact=exact_of(scenario, t=t),
            occupancy=tuple(found.numbers[index, 2:].clip(0, 1).tolist()),
            lost=snapshot.left,
            rejected=0.0,
            warnings=tuple(warnings_before(scenario)),
            _snapshot=snapshot,
        )


def laws_after(
    scenario: Scenario, steps: Sequence[int], progress: Progress | None, aim: float | None = None
) -> tuple[Law, ...]:
    from ..reference.chain_law.solve import solve  # SciPy's sparse matrices are slow to import

    if scenario._general:
        return tuple(_general_laws(scenario, steps, progress, aim))
    rising = sorted(set(steps))
    h = scenario._h
    solution = solve(scenario, h, rising, lambda: progress and progress(0.0), aim)
    return tuple(_law(scenario, count, solution, rising.index(count)) for count in steps)


def law(scenario: Scenario, *, progress: Progress | None = None) -> Law:
    """The chain's law at T, for a 1-D or 2-D mixture or a 1-D general SDE, with Gaussian noise.
    M and the seed play no part.
    Where it can't be accurate, it raises ScenarioError with the reason.

    How long it will take is not known beforehand: `progress` gets 0 often, and may raise.
    """
    return laws_after(scenario, [scenario._steps], progress)[0]


def laws(
    scenario: Scenario, times: Sequence[float], *, progress: Progress | None = None
) -> tuple[Law, ...]:
    """The same at several times, which may pass T, each rounded to a whole number of steps."""
    h, times = scenario.h, fields.vector(times, "times", math.inf)
    if min(times) < 0 or max(times) > 1e9 * h or len(times) > MAX_TIMES:
        raise ScenarioError("times", f"must be up to {MAX_TIMES} times from 0 to {1e9 * h:g}.")
    if step_size(scenario.T, h) != h:  # T plays no part here, so it must not shorten the step
        scenario = scenario.replace(T=scenario._steps * h)
    return laws_after(scenario, [round(t / h) for t in times], progress)
