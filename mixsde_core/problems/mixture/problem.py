"""The Mixture: components, a rule for the rates, and exact answers by quadrature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import fields
from ...components import KINDS
from ...components.base import Handle
from ...components.density import MixtureDensity
from ...components.geometry import Geometry
from ...dynamics.base import Ball
from ...dynamics.mixture import MixtureDynamics
from ...dynamics.thinning import thinning_for
from ...engine.ensemble import Ensemble
from ...engine.simulation import DOUBLE, SINGLE
from ...errors import ScenarioError, UnknownError
from ...fields import MAX_COMPONENTS, rounded_down
from ...formula.calculus import degree
from ...formula.expression import Expr, Floats
from ...grids.bins import Bins
from ...grids.graded import DIVERGES
from ...grids.time_steps import dividing_step
from ...rates import OWN_RULE, RULES
from ...rates.formula import own_rule
from ...rates.limits import check_rates_fit
from ...rates.rates import Rates
from ...reference.chain_law.sampler import Sampler
from ...reference.quadrature.probabilities import bin_probabilities
from ..answers import BinnedTarget, ChainLaw
from ..problem import Overshoot, Problem, Tick
from ..settings import Settings
from .exact import binned_target, means_by_regime
from .precision import fits_single, typical_value
from .starts import starts_of, steepness

_STABILITY_LIMIT = 4  # of h·U″: beyond it, x − (h/2)U′ overshoots further than it started
_GRID_TOLERANCE = 0.2  # less is left to the grid's own refinement
_LONG_TAIL = 50  # times a component's plotted width, which only a power law reaches
_UNLIKE_WIDTHS = 10
_PILOT_PARTICLES = 4096
_PILOT_OPERATIONS = 4e8  # about 20 ms


def _check_rule(settings: Settings, count: int) -> None:
    if (settings.formula is None) == (settings.rule == OWN_RULE):
        example = '"rho_to / (rho_from + rho_to)"'
        problem = f'goes with rule = "formula": give both, or neither. One is {example}.'
        raise ScenarioError("formula", problem)
    wanted = f"{fields.numbers(count)}, one for each component"
    if settings.beta is not None and settings.rule != "scaled":
        raise ScenarioError(
            "beta", 'is used only by rule = "scaled". Choose that, or leave it out.'
        )
    if settings.beta is not None:
        beta = tuple(
            fields.positive(value, "beta") for value in fields.vector(settings.beta, "beta")
        )
        if len(beta) != count:
            raise ScenarioError("beta", f"has {len(beta)} entries. Give {wanted}.")
        fields.settle(settings, beta=beta)
    elif settings.rule == "scaled":
        raise ScenarioError("beta", f"is missing, and the rule 'scaled' needs it. Give {wanted}.")


class Mixture(Problem):
    noun, field, part = "mixture", "components", "component"
    part_types, most_parts = KINDS, MAX_COMPONENTS
    declining = "gives a mixture, whose exact answers `run` has. Use law."
    why_no_density = "a component has too many coupled coordinates, or too fine detail"
    stationary = has_potential = True
    automatic = ("rule", "scale", "scheme", "precondition", "h", "T")
    step_ladder = (4, 2.5, 2, 1, 0.5)  # at h = 0.1, the paper's own steps

    def _check_parts(self) -> tuple[int, list[str]]:
        self.density = MixtureDensity(self.settings.components)
        fields.settle(self.settings, components=self.density.components)
        return self.density.dimension, [""] * len(self.density)

    def _check_together(self) -> None:
        settings, starts = self.settings, self.starts
        if settings.matrix is not None:
            problem = "goes with [[regime]] tables. For a mixture, choose a rule."
            raise ScenarioError("matrix", problem)
        _check_rule(settings, self.regime_count)
        formula, switches = settings.formula, self.scheme.switches
        _ = self.observable
        rule = RULES[settings.rule] if formula is None else own_rule(formula, self.dimension)
        self.rates = Rates(self.density, rule, settings.beta)
        _ = self.rates.balanced  # which refuses a negative rate
        self.geometry = Geometry(
            self.density, settings.precondition and switches, rule.transports and switches
        )
        if self.density.walled and not switches and len(self.density.active) > 1:
            raise ScenarioError(
                "scheme",
                f"{settings.scheme} follows the whole mixture's gradient, which jumps at a wall. "
                "Use a scheme that switches, such as mala.",
                remedies=({"scheme": "mala", "noise": "gaussian"},),
            )
        for m, start in starts.items():
            if not math.isfinite(steepness(self.density.potentials[m], start)):
                problem = "is at a point where the potential has no finite gradient."
                number = None if settings.start else m + 1
                raise ScenarioError("start", f"{problem} Start elsewhere.", number)
        if switches:
            check_rates_fit(self.rates, self.h, settings.scale, self.scheme.caps_rates)

    @cached_property
    def starts(self) -> dict[int, Floats]:
        density, start, chosen = self.density, self.settings.start, self.settings.start_regime
        if chosen is not None and chosen - 1 not in density.active:
            problem = f"is {chosen}, whose {density.sized_by} is zero. Choose another."
            raise ScenarioError("start_regime", problem)
        return starts_of(density, density.active if chosen is None else [chosen - 1], start)

    def _from_function(self, observable: Callable[..., Any]) -> Expr:
        problem = "must be a formula for a mixture. For a function, apply it to `sample`'s x."
        raise ScenarioError("observable", problem)

    @cached_property
    def ball(self) -> Ball:
        """A path that leaves it has exploded."""
        if self.settings.reject_radius is not None:
            return np.zeros(self.dimension), self.settings.reject_radius
        shapes, centre = self.density.shapes.values(), self.bounds.mean(axis=0)
        reaches = [math.dist(shape.centre, centre) + shape.reach for shape in shapes]
        radius = 4 * max(*reaches, *(math.dist(start, centre) for start in self.starts.values()))
        # About the origin where that makes little difference: it saves a pass over the particles.
        return (0 * centre if math.hypot(*centre) < radius / 16 else centre), radius

    def dynamics(self, h: float) -> MixtureDynamics:
        settings, scheme = self.settings, self.scheme
        # Steps that never overshoot a Gaussian's mean can't explode, and need no watching.
        calm = self.density.all_gaussian and h * max(self.geometry.curvatures.values()) <= 2
        return MixtureDynamics(
            h=h,
            scale=settings.scale,
            dimension=self.dimension,
            regimes=self.density.active,
            ball=None if calm and settings.reject_radius is None else self.ball,
            noise_kind=settings.noise,
            adjusted=scheme.adjusted,
            thinning=thinning_for(self.rates, h * settings.scale) if scheme.caps_rates else None,
            geometry=self.geometry,
            rates=self.rates,
            switches=scheme.switches or self.density.walled,
        )

    @cached_property
    def precision(self) -> np.dtype:
        starts, scale = self.starts.values(), self.settings.scale
        return SINGLE if fits_single(self.geometry, self.rates, starts, self.h, scale) else DOUBLE

    @property
    def active_regimes(self) -> Sequence[int]:
        return self.density.active

    def _typical_value(self) -> tuple[float, np.dtype]:
        return typical_value(self.density, self.starts.values(), self.observable)

    def _target(self, axes: tuple[int, ...], parts: int, t: float | None) -> BinnedTarget:
        return binned_target(self.density.components, axes, parts)

    def target_on(self, bins: Bins) -> BinnedTarget:
        return BinnedTarget(bins, bin_probabilities(self.density, bins))

    def regime_means(self, observable: str | None = None) -> dict[int, float | str]:
        return means_by_regime(self.density.components, observable or self.observable.text)

    def mean(self, t: float | None = None, observable: str | None = None) -> float:
        if (masses := self.density.masses) is None:
            raise UnknownError("a component's mass could not be integrated")
        result = 0.0
        for m, mean in self.regime_means(observable).items():
            if isinstance(mean, str):
                raise UnknownError(mean)
            result += float(masses[m]) * mean
        return result

    def _sizes(self, power: int) -> list[float | str]:
        return list(means_by_regime(self.density.components, self.observable.text, power).values())

    @property
    def has_light_tails(self) -> bool:
        polynomial = degree(self.observable.expression) < math.inf
        return (polynomial and self.density.all_gaussian) or super().has_light_tails

    def has_no_variance(self, suspected: bool) -> bool:
        shapes = self.density.shapes.values()
        long = any(
            shape.reach > _LONG_TAIL * np.ptp(shape.bounds, axis=0).max() for shape in shapes
        )
        if self.has_light_tails or not (suspected or long):
            return False
        return DIVERGES in self._sizes(2)

    def masses(self, t: float | None = None) -> Floats | None:
        return self.density.masses

    def sampler(self) -> Sampler:
        """For the law on a grid."""
        self._check_has_density()
        return Sampler(
            geometry=self.geometry,
            rates=self.rates,
            scale=self.settings.scale,
            scheme_name=self.settings.scheme,
            h=self.h,
            T=self.settings.T,
            starts=self.starts,
            ball=self.ball,
            counts_rejected=self.settings.reject_radius is not None,
            observable=self.observable,
        )

    def is_seen_by_grid(self, grid_mean: Callable[[], float]) -> bool:
        """False if a grid's mean of the observable under the target shows that it misses much."""
        if (exact := self.exact()) is None or degree(self.observable.expression) < math.inf:
            return True
        if (gap := abs(grid_mean() - exact)) <= _GRID_TOLERANCE * abs(exact):
            return True
        # Its positive and negative parts may cancel.
        size = max(math.inf if isinstance(own, str) else own for own in self._sizes(1))
        return gap <= _GRID_TOLERANCE * size

    def laws(self, steps: Sequence[int], tick: Tick, aim: float | None) -> list[ChainLaw]:
        from ...reference.chain_law.solve import solve  # SciPy's sparse matrices are slow to import

        solution, laws = solve(self.sampler(), steps, tick, aim), []
        readout = solution.snapshots[-1].readout
        seen = self.is_seen_by_grid(lambda: readout.under_target().moments[0])
        for snapshot, error in zip(solution.snapshots, solution.errors, strict=True):
            (mean, variance), rejected = snapshot.moments, snapshot.left * solution.holds_ball
            error += snapshot.readout.roughness * math.sqrt(variance)
            if not seen:
                mean = variance = error = math.nan
            lost = snapshot.left - rejected
            laws.append(
                ChainLaw(mean, variance, error, snapshot.occupancy, lost, rejected, snapshot)
            )
        return laws

    @property
    def bounds(self) -> Floats:
        return self.density.bounds

    def glimpses(self, since: float) -> list[Floats]:
        pilot = Ensemble(replace(self.simulation(), M=min(self.settings.M, _PILOT_PARTICLES)))
        last = min(self.steps, max(int(_PILOT_OPERATIONS / pilot.step_cost), 1))
        looks = [] if (exact := self.exact()) is None else [np.array([exact])]
        for step in np.unique(
            np.geomspace(min(1 + since * self.steps, last), last, 12).astype(int)
        ):
            pilot.advance(step - pilot.steps)
            cloud = pilot.leading(_PILOT_PARTICLES)
            looks.append(cloud.where(cloud.counted).observed(self.observable))
        return looks

    def overshoot(self) -> Overshoot | None:
        m, curvature = max(self.geometry.curvatures.items(), key=lambda item: item[1])
        if self.h < (limit := _STABILITY_LIMIT / curvature) * (1 - 1e-9) or self.scheme.adjusted:
            return None
        where = f"component {m + 1}, whose particles overshoot from h = {rounded_down(limit):g}"
        return Overshoot(limit / 2.5, where)

    def preconditioning(self) -> dict[str, Any]:
        settings, shapes = self.settings, [own.shape for own in self.geometry.free.values()]
        widest = max(float(np.linalg.norm(shape.root, 2)) for shape in shapes)
        steepest, own = np.max([(shape.curvature, shape.own_curvature) for shape in shapes], axis=0)
        alike = widest**2 * steepest < _UNLIKE_WIDTHS**2 * own
        if alike or settings.precondition or not self.scheme.switches:
            return {}
        limit = float(_STABILITY_LIMIT / own / 10)
        step = {} if settings.h <= limit else {"h": dividing_step(settings.T, limit)}
        return {"precondition": True} | step

    @property
    def balanced(self) -> bool:
        return self.rates.balanced or not self.scheme.switches

    @property
    def walled(self) -> bool:
        return self.density.walled

    @property
    def transports(self) -> bool:
        return self.geometry.transports

    @property
    def handles(self) -> dict[int, Handle]:
        return self.density.handles

    def takes_particles_of(self, other: Problem) -> bool:
        def walls(mixture: Mixture) -> dict[int, object]:
            return {m: potential.walls for m, potential in mixture.density.potentials.items()}

        return isinstance(other, Mixture) and walls(self) == walls(other)
