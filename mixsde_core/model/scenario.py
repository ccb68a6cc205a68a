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
from .formula.expression import Expr, Floats, at_points, evaluate
from .formula.meaning import read_observable
from .mixture import Mixture
from .rates import Rates
from .rules import RULES
from .schemes import NOISES, SCHEMES

MAX_PARTICLES = 10**15
MAX_STEPS = 10**12
MAX_TITLE = 200
MAX_SWITCHES = 10_000  # in one step, where they are sampled one by one
ROUNDING = 1e-9  # relative slack in "T/h is whole" and "h·q is at most one"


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
    rule: str = "density"
    scale: float = 1.0
    beta: Sequence[float] | None = None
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

    def __post_init__(self) -> None:
        fields.settle(self, components=self._mixture.components)
        if not isinstance(self.title, str) or len(self.title) > MAX_TITLE:
            problem = f"must be text of up to {MAX_TITLE} characters, not {quoted(self.title)}."
            raise ScenarioError("title", problem)
        self._check_rates()
        self._check_run()
        self._check_start()
        self._check_switch_probability()

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some values changed, validated like any other."""
        known = [field.name for field in dataclasses.fields(self)]
        for name in changes.keys() - known:
            raise ScenarioError(name, f"is not part of a scenario. {suggestion(name, known)}")
        return dataclasses.replace(self, **changes)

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
        return Rates(self._mixture, RULES[self.rule], self.beta)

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

    @property
    def _steps(self) -> int:
        return count_steps(self.T, self.h)

    def _check_rates(self) -> None:
        fields.settle(
            self,
            rule=fields.choice(self.rule, "rule", RULES),
            scale=fields.positive(self.scale, "scale", 1e-300, 1e300),
        )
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
        _ = self._observable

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
        h = step_size(self.T, self.h)
        if not 1e-290 < h * self.scale < 1e290:
            raise ScenarioError("scale", f"times h is {h * self.scale:g}. Bring it nearer to 1.")
        bound = h * self.scale * self._rates.ceiling
        if not bound < 1e280:
            raise ScenarioError(
                "rule",
                "gives rates too large to compute. Use weight in place of alpha, or rule gibbs.",
            )
        if SCHEMES[self.scheme].caps_rates:
            if bound > 1 + ROUNDING and h * self.scale * self._rates.peak > 1 + ROUNDING:
                raise too_likely(h, self.scale, h * self.scale * self._rates.peak)
        elif (beta := np.array(self.beta or [1])).size > 2 and min(
            bound, (beta.max() / beta.min()) ** 2
        ) > MAX_SWITCHES:
            raise ScenarioError(
                "beta",
                f"is so uneven that one step would take over {MAX_SWITCHES:,} switches. "
                "Bring its entries closer together, or lower h.",
            )


def too_likely(h: float, scale: float, probability: float) -> ScenarioError:
    """The refusal of h·q > 1. Clipping the probability would silently change the target."""
    safe_h, safe_scale = (
        fields.rounded_down(max(value / probability, 1e-300)) for value in (h, scale)
    )
    return ScenarioError(
        "h",
        f"h·q reaches {probability:.4g}, but it is the probability of a switch and can't pass 1. "
        f"Lower h to {safe_h:g} or the rate scale to {safe_scale:g}, or use the scheme splitting.",
        remedies=({"h": safe_h}, {"scale": safe_scale}),
    )
