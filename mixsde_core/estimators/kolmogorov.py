"""The exact answer for a general SDE in 1-D, from its two systems of PDEs."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import fields
from ..diagnostics.misread_matrix import misread_matrix
from ..diagnostics.warning import RunWarning, as_dicts
from ..digits import finite
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..formula.expression import Floats
from ..grids.bins import Bins
from ..problems.scenario import Scenario, problem_as, problem_of
from ..problems.sde.evolution import solver_for, system_bins
from ..problems.sde.problem import SwitchingSDE
from ..reference import WORST_ACCEPTED
from ..regimes.system import System, bad_rate
from .tabular import Tabular

if TYPE_CHECKING:
    from ..reference.fokker_planck.solve import Refined

_AIM = 5e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Kolmogorov(Tabular):
    """A general SDE itself at T. No scheme, step or sampling plays a part.

    `u(x, t=0)` is the observable's mean from a start at x, and `density(x, t=T)` the density. Both
    are by regime. A value that can't be known is None. `to_dict()` gives the numbers as a
    dictionary.

    Attributes
    ----------
    estimate, grid_error : float
        The observable's mean by the backward equation, and its error.
    forward_estimate, forward_grid_error : float
        The same by the forward equation.
    sd : float
        The observable's standard deviation.
    occupancy : tuple of float
        Each regime's share.
    density_error : float
        The grid's error in the density.
    scenario : Scenario
        The question.

    Examples
    --------
    >>> kolmogorov(load("bull-and-bear")).u([90, 100, 110]).shape
    (2, 3)
    """

    scenario: Scenario = field(repr=False)
    estimate: float | None  # u at time 0 and the starts, from the backward system
    grid_error: float | None
    forward_estimate: float | None  # the same mean, from the Fokker–Planck density
    forward_grid_error: float | None
    sd: float | None
    occupancy: tuple[float, ...]
    density_error: float  # as a total variation on a run's bins
    _bins: Bins = field(repr=False)
    _forward: "Refined" = field(repr=False)
    _backward: "Refined" = field(repr=False)

    def _read(self, found: "Refined", x: ArrayLike, t: float) -> tuple[Any, Floats, Floats]:
        level, t = found.levels[-1], fields.within(t, "t", 0, self.scenario.T)
        return level.mesh, level.at(t), np.array(fields.vector(x, "x"))

    def u(self, x: ArrayLike, t: float = 0) -> Floats:
        """[regime, point]: the observable's mean at T, given x and the regime at time t.

        It is NaN outside the range that the scenario's own paths cover, where the mesh is coarse.
        """
        mesh, values, points = self._read(self._backward, x, t)
        low, high = self._bins.edges[0][[0, -1]]
        known = (max(low, mesh.x[0]) <= points) & (points <= min(high, mesh.x[-1]))
        return np.where(
            known & (self.estimate is not None),
            mesh.at(values, points) + self._backward.shift,
            np.nan,
        )

    def density(self, x: ArrayLike, t: float | None = None) -> Floats:
        """[regime, point] at time t, by default T."""
        mesh, masses, points = self._read(self._forward, x, self.scenario.T if t is None else t)
        return mesh.density(masses, points)

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde kolmogorov --json` prints."""
        shown = {k: v for k, v in vars(self).items() if k != "scenario" and not k.startswith("_")}
        shown |= {"occupancy": list(self.occupancy), "T": self.scenario.T}
        return shown | {"warnings": as_dicts(warnings_of(self))}


def warnings_of(found: Kolmogorov) -> tuple[RunWarning, ...]:
    """Those about the SDE itself, as no scheme or step plays a part."""
    return tuple(filter(None, [misread_matrix(problem_of(found.scenario))]))


def _check_rates(system: System, found: "Refined") -> None:
    level = found.levels[0]
    for t, masses in zip(level.times.tolist(), level.values, strict=True):
        rates = system.rates_at(t, level.mesh.x[None])
        if (exposed := masses * ~(rates >= -1e-12).all(axis=1)).sum() > 1e-6:
            regime, node = divmod(int(exposed.argmax()), len(level.mesh.x))
            raise bad_rate(system, 0, t, level.mesh.x[node : node + 1], regime)


def kolmogorov(scenario: Scenario, *, progress: Progress | None = None) -> Kolmogorov:
    """Solve the backward Kolmogorov and Fokker–Planck equations of a general SDE in 1-D.

    Where they can't be accurate, it raises `ScenarioError`.

    Parameters
    ----------
    scenario : Scenario
        The question.
    progress : callable, optional
        Called often, with 0, as the length of the work is not known. Raise from it to stop.

    Returns
    -------
    Kolmogorov
        Both answers, each with its own error.

    Examples
    --------
    >>> round(kolmogorov(load("bull-and-bear")).estimate, 2)
    36.62
    """
    sde = problem_as(SwitchingSDE, scenario)
    solver = solver_for(sde.system, sde.observable, lambda: progress and progress(0.0))
    forward, halvings = solver.fokker_planck(_AIM, effort=16)
    _check_rates(sde.system, forward)
    if (worst := forward.relative_error()) > WORST_ACCEPTED:
        problem = (
            f"gives an answer that still changes by {worst:.1e} of its spread on the finest grid."
        )
        raise ScenarioError("diffusion", f"{problem} It may be too weak for the drift. Sample it.")
    backward, (mean, variance) = solver.kolmogorov(halvings), forward.moments()
    bins = system_bins(sde.system, (0,))
    unknown = 0 if math.isfinite(mean) else math.nan
    return Kolmogorov(
        scenario=scenario,
        estimate=finite(backward.numbers[0, 0] + backward.shift + unknown),
        grid_error=finite(backward.errors[0, 0] + unknown),
        forward_estimate=finite(mean),
        forward_grid_error=finite(forward.errors[-1, 0] + unknown),
        sd=None if forward.is_smeared else finite(math.sqrt(variance)),
        occupancy=tuple(forward.numbers[-1, 2:].clip(0, 1).tolist()),
        density_error=forward.in_bins(bins, scenario.T)[1],
        _bins=bins,
        _forward=forward,
        _backward=backward,
    )
