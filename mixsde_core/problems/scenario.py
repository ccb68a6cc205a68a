"""The Scenario: one immutable, validated question."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import fields
from ..components.base import Component
from ..components.density import REGIME, Mixture
from ..components.geometry import Geometry
from ..errors import ScenarioError, suggestion
from ..formula.expression import Expr, Floats, at_points, constant, coordinates, evaluate, variables
from ..formula.functions import compiled, stand_in
from ..formula.meaning import read_observable
from ..grids.time_steps import count_steps, step_size
from ..rates import RULES
from ..rates.formula import own_rule
from ..rates.rates import Rates
from ..regimes.regime import Entry, Regime, refuse_stand_in
from ..regimes.system import System, checked_matrix, checked_regimes, dimension_of
from ..schemes import SCHEMES, Scheme
from .checks import check_mixture, check_names, check_run, check_start, check_system


@dataclass(frozen=True)
class Scenario:
    """A mixture and its rates, or the `regimes` and rate `matrix` of a general switching SDE,
    and how to run it. Bad values raise ScenarioError.

    The keyword arguments are the keys of a scenario file, described in docs/scenarios.md.
    """

    components: Sequence[Component] = ()
    _: KW_ONLY
    regimes: Sequence[Regime] | None = None
    matrix: Sequence[Sequence[Entry]] | Callable[..., Any] | None = None
    title: str = ""
    labels: Sequence[str] | None = None
    rule: str = "density"
    scale: float = 1.0
    beta: Sequence[float] | None = None
    formula: str | None = None
    scheme: str = "euler"
    noise: str = "gaussian"
    h: float = 0.1
    M: int = 100_000
    T: float = 100.0
    seed: int = 1
    observable: str | Callable[..., Any] = "|x|^2"
    start: Sequence[float] | float | None = None
    start_regime: int | None = None
    reject_radius: float | None = None
    precondition: bool = False

    def __post_init__(self) -> None:
        if self.regimes is None:
            fields.settle(self, components=self._mixture.components)
        else:
            regimes = checked_regimes(self.regimes)
            fields.settle(self, regimes=regimes, matrix=checked_matrix(self.matrix, len(regimes)))
        check_names(self)
        check_run(self)
        check_start(self)
        (check_system if self._general else check_mixture)(self)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some values changed, validated like any other."""
        self._check_keys(changes)
        return dataclasses.replace(self, **changes)

    @classmethod
    def _check_keys(cls, changes: dict[str, Any]) -> None:
        known = [field.name for field in dataclasses.fields(cls)]
        for name in changes.keys() - known:
            raise ScenarioError(name, f"is not part of a scenario. {suggestion(name, known)}")

    @property
    def dimension(self) -> int:
        return dimension_of(self.regimes, self.start) if self.regimes else self._mixture.dimension

    @property
    def _general(self) -> bool:
        return self.regimes is not None

    @property
    def _scheme(self) -> Scheme:
        return SCHEMES[self.scheme]

    @property
    def _regime_count(self) -> int:
        return len(self.regimes or self.components)

    @cached_property
    def _system(self) -> System:
        given: Any = self.regimes, self.matrix, self.scale, self.start, self.start_regime, self.T
        return System(*given)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def _mixture(self) -> Mixture:
        if self._general:
            raise ScenarioError(
                "regime",
                "gives a general SDE over a finite time, but this is about a mixture's "
                "equilibrium. Use run, converge, richardson, law or kolmogorov.",
            )
        return Mixture(self.components)

    @cached_property
    def _rates(self) -> Rates:
        rule = RULES[self.rule] if self.formula is None else own_rule(self.formula, self.dimension)
        return Rates(self._mixture, rule, self.beta)

    @cached_property
    def _geometry(self) -> Geometry:
        switches = self._scheme.switches
        return Geometry(
            self._mixture, self.precondition and switches, self._rates.rule.transports and switches
        )

    @property
    def _balanced(self) -> bool:
        return self._rates.balanced or not self._scheme.switches

    @cached_property
    def _observable(self) -> Expr:
        if not callable(self.observable):
            refuse_stand_in(self.observable, "observable")
            return read_observable(self.observable, self.dimension)
        if not self._general:
            problem = "must be a formula for a mixture. For a function, apply it to `sample`'s x."
            raise ScenarioError("observable", problem)
        function = compiled(
            self.observable, "observable", tuple(next(iter(self._starts.values())).tolist())
        )
        if function.shape:
            raise ScenarioError("observable", "is a function that returns a list. Return a number.")
        return function.outputs(constant(0), coordinates(self.dimension), REGIME)[0]

    @cached_property
    def _observes_regime(self) -> bool:
        return "m" in variables(self._observable)

    @property
    def _observable_text(self) -> str:
        return stand_in(self.observable) if callable(self.observable) else self.observable

    @cached_property
    def _starts(self) -> dict[int, Floats]:
        """Where particles begin, for each regime that they may begin in."""
        if self._general:
            return self._system.starts
        regimes = self._mixture.active if self.start_regime is None else [self.start_regime - 1]
        return {
            m: np.array(self.start or self.components[m].start or self._mixture.shapes[m].centre)
            for m in regimes
        }

    @cached_property
    def _rejection_ball(self) -> tuple[Floats, float]:
        """The centre and radius outside which a path has exploded."""
        if self.reject_radius is not None:
            return np.zeros(self.dimension), self.reject_radius
        shapes, centre = self._mixture.shapes.values(), self._mixture.bounds.mean(axis=0)
        reaches = [math.dist(shape.centre, centre) + shape.reach for shape in shapes]
        radius = 4 * max(*reaches, *(math.dist(start, centre) for start in self._starts.values()))
        # About the origin where that makes little difference: it saves a pass over the particles.
        return (0 * centre if math.hypot(*centre) < radius / 16 else centre), radius

    def _observed(self, regime: int, x: Floats) -> Floats:
        return evaluate([self._observable], at_points(x) | {"m": regime + 1.0})[0]

    @property
    def _steps(self) -> int:
        return count_steps(self.T, self.h)

    @property
    def _h(self) -> float:
        """The step as it is taken, which divides T."""
        return step_size(self.T, self.h)
