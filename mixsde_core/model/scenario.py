"""The Scenario: one immutable, validated question."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from . import fields
from .components import Component
from .errors import ScenarioError, quoted, suggestion
from .fields import ROUNDING
from .formula.expression import Expr, Floats, at_points, evaluate
from .formula.meaning import read_observable
from .geometry import Geometry
from .mixture import Mixture
from .own_rule import own_rule
from .rate_limits import check_rates_fit
from .rates import Rates
from .rules import OWN_RULE, RULE_LABELS, RULES
from .schemes import NOISES, SCHEMES

MAX_PARTICLES = 10**15
MAX_STEPS = 10**12
MAX_TITLE = 200


def count_steps(duration: float, h: float) -> int:
    """The fewest steps of at most h that cover `duration`. 0.7 / 0.1 is 7, not 8."""
    ratio = duration / h
    return max(1, math.ceil(ratio - min(ratio * ROUNDING, 1e-3)))


def step_size(duration: float, h: float) -> float:
    """h itself if it divides `duration` up to rounding, else the next shorter step that does."""
    exact = duration / count_steps(duration, h)
    return h if math.isclose(exact, h, rel_tol=ROUNDING) else exact


@dataclass(frozen=True)
class Scenario:
    """A mixture, its switching rates, and how to run it. Bad values raise ScenarioError.

    The keyword arguments are the keys of a scenario file, described in docs/scenarios.md.
    """

    components: Sequence[Component]
    _: KW_ONLY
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
    observable: str = "|x|^2"
    start: Sequence[float] | float | None = None
    start_regime: int | None = None
    reject_radius: float | None = None
    precondition: bool = False

    def __post_init__(self) -> None:
        fields.settle(self, components=self._mixture.components)
        self._check_names()
        self._check_rates()
        self._check_run()
        self._check_start()
        self._check_switch_probability()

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
        return self._mixture.dimension

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def _mixture(self) -> Mixture:
        return Mixture(self.components)

    @cached_property
    def _rates(self) -> Rates:
        rule = RULES[self.rule] if self.formula is None else own_rule(self.formula, self.dimension)
        return Rates(self._mixture, rule, self.beta)

    @cached_property
    def _geometry(self) -> Geometry:
        switches = SCHEMES[self.scheme].switches
        return Geometry(
            self._mixture, self.precondition and switches, self._rates.rule.transports and switches
        )

    @property
    def _balanced(self) -> bool:
        return self._rates.balanced or not SCHEMES[self.scheme].switches

    @cached_property
    def _observable(self) -> Expr:
        return read_observable(self.observable, self.dimension)

    @cached_property
    def _starts(self) -> dict[int, Floats]:
        """Where particles begin, for each regime that they may begin in."""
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

    def _check_names(self) -> None:
        fields.settle(self, title=fields.text(self.title, "title", MAX_TITLE))
        if self.labels is not None:
            labels = self.labels if fields.is_list(self.labels) else [self.labels]
            if len(labels) != self.dimension:
                problem = f"names {len(labels)} coordinates. Name all {self.dimension}, or none."
                raise ScenarioError("labels", problem)
            fields.settle(self, labels=tuple(fields.text(x, "labels", MAX_TITLE) for x in labels))

    def _check_rates(self) -> None:
        fields.settle(
            self,
            rule=fields.choice(self.rule, "rule", RULE_LABELS),
            scale=fields.positive(self.scale, "scale", 1e-300, 1e300),
        )
        if (self.formula is None) == (self.rule == OWN_RULE):
            example = '"rho_to / (rho_from + rho_to)"'
            problem = f'goes with rule = "formula": give both, or neither. One is {example}.'
            raise ScenarioError("formula", problem)
        wanted = f"{fields.numbers(len(self.components))}, one for each component"
        if self.beta is not None and self.rule != "scaled":
            raise ScenarioError(
                "beta", 'is used only by rule = "scaled". Choose that, or leave it out.'
            )
        if self.beta is not None:
            beta = tuple(
                fields.positive(value, "beta") for value in fields.vector(self.beta, "beta")
            )
            if len(beta) != len(self.components):
                raise ScenarioError("beta", f"has {len(beta)} entries. Give {wanted}.")
            fields.settle(self, beta=beta)
        elif self.rule == "scaled":
            raise ScenarioError(
                "beta", f"is missing, and the rule 'scaled' needs it. Give {wanted}."
            )

    def _check_run(self) -> None:
        time_limits = (fields.SMALLEST**3, fields.LARGEST**3)
        fields.settle(
            self,
            scheme=fields.choice(self.scheme, "scheme", SCHEMES),
            noise=fields.choice(self.noise, "noise", NOISES),
            h=fields.positive(self.h, "h", *time_limits),
            T=fields.positive(self.T, "T", *time_limits),
            M=fields.whole(self.M, "M", 1, MAX_PARTICLES),
            seed=fields.whole(self.seed, "seed", 0, 2**63 - 1),
        )
        if SCHEMES[self.scheme].needs_gaussian_noise and self.noise != "gaussian":
            raise ScenarioError(
                "noise",
                f"must be gaussian for the scheme {self.scheme}. Change the noise or the scheme.",
                remedies=({"noise": "gaussian"},),
            )
        if self.T / self.h > MAX_STEPS:
            raise ScenarioError(
                "h",
                f"gives T/h = {self.T / self.h:.3g} steps, over {MAX_STEPS:.0e}. "
                "Raise h or lower T.",
            )
        if not isinstance(self.precondition, bool | np.bool_):
            problem = f"must be true or false, not {quoted(self.precondition)}."
            raise ScenarioError("precondition", problem)
        fields.settle(self, precondition=bool(self.precondition))
        _ = self._observable, self._rates.balanced

    def _check_start(self) -> None:
        if self.start is not None:
            fields.settle(self, start=fields.point(self.start, "start", self.dimension))
        if self.start_regime is not None:
            regime = fields.whole(self.start_regime, "start_regime", 1, len(self.components))
            if regime - 1 not in self._mixture.active:
                problem = f"is {regime}, whose {self._mixture.sized_by} is zero. Choose another."
                raise ScenarioError("start_regime", problem)
            fields.settle(self, start_regime=regime)
        if self.reject_radius is not None:
            radius = fields.positive(self.reject_radius, "reject_radius")
            farthest = max(math.hypot(*start) for start in self._starts.values())
            if farthest >= radius:
                raise ScenarioError(
                    "reject_radius",
                    f"is {radius:g}, but particles start {farthest:g} from the origin and would "
                    "be rejected at once. Raise it, or leave it out.",
                )
            fields.settle(self, reject_radius=radius)
        for regime, start in self._starts.items():
            slope = evaluate(self.components[regime]._gradient(), at_points(start))
            if not np.isfinite(slope).all():
                raise ScenarioError(
                    "start",
                    "is at a point where the potential has no finite gradient. Start elsewhere.",
                    None if self.start else regime + 1,
                )

    def _check_switch_probability(self) -> None:
        scheme = SCHEMES[self.scheme]
        if scheme.switches:
            check_rates_fit(self._rates, step_size(self.T, self.h), self.scale, scheme.caps_rates)
