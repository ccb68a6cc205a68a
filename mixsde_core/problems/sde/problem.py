"""The SwitchingSDE: any drift, diffusion and rates. Its scale is learnt from a pilot run."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ... import fields
from ...digits import finite
from ...dynamics.sde import SdeDynamics
from ...engine.simulation import DOUBLE, SINGLE
from ...errors import ScenarioError, UnknownError
from ...fields import ROUNDING
from ...formula.expression import Expr, Floats
from ...grids.bins import Bins
from ...rates.limits import check_scale, too_likely
from ...reference import WORST_ACCEPTED
from ...regimes.misreading import misreading, with_diagonal
from ...regimes.regime import Regime
from ...regimes.system import MAX_REGIMES, System, checked_matrix, checked_regimes, dimension_of
from ...schemes import EULER_SCHEMES
from ..answers import BinnedTarget, ChainLaw, Goals
from ..problem import Overshoot, Problem, Tick
from .evolution import Evolution, evolution_of, moving_target, solver_for
from .pilot_run import (
    busiest,
    extents,
    farthest,
    pilot_run,
    rate_slack,
    rejection_radius,
    undefined_place,
)
from .precision import fits_single
from .stability import stability_limit


class SwitchingSDE(Problem):
    noun, field, part, most_parts = "SDE", "regimes", "regime", MAX_REGIMES
    part_types: ClassVar = {"regime": Regime}
    unused = ("rule", "beta", "formula", "precondition")
    declining = (
        "gives a general SDE over a finite time, but this is about a mixture's "
        "equilibrium. Use run, converge, richardson, law or kolmogorov."
    )
    why_no_density = "it needs 1-D, and noise that the drift does not dwarf"
    stationary = has_potential = False
    observable_names, automatic = ("m", "t"), ("h",)
    step_ladder = (20, 10, 5, 2, 1)  # large, as over a finite time the error is small

    def _check_parts(self) -> tuple[int, list[str]]:
        settings, regimes = self.settings, checked_regimes(self.settings.regimes)
        self._given_matrix = settings.matrix
        fields.settle(
            settings, regimes=regimes, matrix=checked_matrix(settings.matrix, len(regimes))
        )
        return dimension_of(regimes, settings.start), [regime.name or "" for regime in regimes]

    def _check_together(self) -> None:
        settings = self.settings
        self._check_unused("is for mixtures. With [[regime]] tables, leave it out.")
        if settings.scheme not in self.schemes():
            problem = f"{settings.scheme} is for mixtures. Choose {' or '.join(self.schemes())}."
            raise ScenarioError("scheme", problem, remedies=({"scheme": "euler"},))
        check_scale(self.h * settings.scale)
        if (probability := self.h * self.system.least_peak) > 1 + ROUNDING:
            raise too_likely(self.h, settings.scale, probability, where="")
        _ = self.observable
        self.misreading = misreading(self.system, self._given_matrix, settings.h)
        if self.misreading:  # the evidence must outlast `replace`, a file and a link
            fields.settle(settings, matrix=with_diagonal(settings.matrix, self._given_matrix))

    @cached_property
    def system(self) -> System:
        keys = ("regimes", "matrix", "scale", "start", "start_regime", "T")
        return System(**{key: getattr(self.settings, key) for key in keys})

    @property
    def starts(self) -> dict[int, Floats]:
        return self.system.starts

    def _from_function(self, observable: Callable[..., Any]) -> Expr:
        if (found := self.system.translate(observable, "observable")).shape:
            raise ScenarioError("observable", "is a function that returns a list. Return a number.")
        return found.flat[0]

    def dynamics(self, h: float) -> SdeDynamics:
        radius = self.settings.reject_radius or rejection_radius(self.system)
        return SdeDynamics(
            h=h,
            scale=self.settings.scale,
            dimension=self.dimension,
            regimes=range(self.regime_count),
            ball=(np.zeros(self.dimension), radius),
            noise_kind=self.settings.noise,
            system=self.system,
            slack=rate_slack(self.system),
        )

    @cached_property
    def precision(self) -> np.dtype:
        single = fits_single(self.system, self.h, self.steps, self.settings.reject_radius)
        return SINGLE if single else DOUBLE

    @cached_property
    def _evolution(self) -> Evolution:
        return evolution_of(self.system, self.observable)

    def _time(self, t: float | None) -> float:
        return self.settings.T if t is None else t

    def _target(self, axes: tuple[int, ...], parts: int, t: float | None) -> BinnedTarget:
        return moving_target(self._evolution, axes, parts, self._time(t))

    def target_on(self, bins: Bins) -> BinnedTarget:
        return BinnedTarget(bins, self._evolution.in_bins(bins, self.settings.T))

    def mean(self, t: float | None = None) -> float:
        if (mean := finite(self._evolution.mean(self._time(t)))) is None:
            raise UnknownError(self._evolution.why_no_mean or "the grid is too coarse at this time")
        return mean

    def masses(self, t: float | None = None) -> Floats | None:
        return self._evolution.occupancy(self._time(t))

    def goals(self) -> Goals:
        t = self.settings.T * np.linspace(0, 1, 81) ** 1.5
        shares, mean = self._evolution.occupancy(t), self._evolution.mean(t)
        return Goals(t, np.empty((0, len(t))) if shares is None else shares, mean)

    def laws(self, steps: Sequence[int], tick: Tick, aim: float | None) -> list[ChainLaw]:
        from ...reference.fokker_planck.solve import LineSnapshot

        self._check_has_density()
        settings, moved = self.settings, not self.scheme.reads_rates_first
        if settings.scheme not in EULER_SCHEMES:
            raise ScenarioError("scheme", f"{settings.scheme} has no law on a grid. Sample it.")
        if steps[-1] > self.steps:
            problem = f"must not pass T = {settings.T:g} for a general SDE. Raise T."
            raise ScenarioError("times", problem)
        if settings.reject_radius and farthest(self.system) > settings.reject_radius / 3:
            problem = "is within the paths' reach, which a grid ignores. Sample it."
            raise ScenarioError("reject_radius", problem)
        solver, laws = solver_for(self.system, self.observable, tick), []
        found = solver.chain(self.h, steps, aim or 5e-5, moved)
        left = LineSnapshot(found, -1).left
        if not (left < 1e-4 and found.relative_error() < WORST_ACCEPTED):
            problem = f"gives a law that no grid here can follow: {left:.2%} of the mass leaves it."
            raise ScenarioError("h", f"{problem} Lower h, or sample instead.")
        for index in range(len(steps)):
            snapshot, (mean, variance) = LineSnapshot(found, index), found.moments(index)
            error, shares = found.errors[index, 0] + 0 * mean, found.numbers[index, 2:].clip(0, 1)
            laws.append(ChainLaw(mean, variance, error, shares, snapshot.left, 0.0, snapshot))
        return laws

    @property
    def bounds(self) -> Floats:
        return extents(self.system)[0]

    def glimpses(self, since: float) -> list[Floats]:
        pilot = pilot_run(self.system)
        looks = zip(pilot.t.tolist(), pilot.regimes, pilot.x.swapaxes(0, 1), strict=True)
        return [self.observable.when(t).at(m, x)[np.isfinite(x[0])] for t, m, x in looks]

    def overshoot(self) -> Overshoot | None:
        m, limit, spirals = stability_limit(self.system)
        if self.h < limit * (1 - 1e-6):
            return None
        fault = "rotation Euler's steps amplify" if spirals else "drift overshoots"
        # The variance is off by about h over the limit, and a rotation's by more as T grows.
        safe = limit / (50 if spirals else 10)
        return Overshoot(safe, f"regime {m + 1}, whose {fault} from h = {limit:.2g}")

    def rejection_advice(self) -> str:
        fault = undefined_place(self.system, self.h)
        return f"{fault}. " * bool(fault) + (
            "Use a smaller h, and see that the coefficients exist wherever a step can land, "
            "as sqrt(max(x, 0)) does."
        )

    def switches_too_fast(self, h: float) -> bool:
        return h * busiest(self.system) > 0.7
