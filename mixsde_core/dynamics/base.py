"""What Euler's schemes need of any switching SDE: noise, a move, and the rates out of a regime."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..errors import ScenarioError
from ..formula.expression import (
    REGIME,
    Expr,
    Floats,
    apply,
    constant,
    coordinates,
    if_less,
    total,
    variable,
)
from .particle import ACCEPTED, PEAK_PROBABILITY, Particle
from .stages import AnyStage, Stage
from .thinning import Thinning

NOISES = {"gaussian": "Gaussian", "rademacher": "±1 coin flips"}
Ball = tuple[Floats, float]  # its centre and radius


def draw(distribution: str, number: int, *parameters: float) -> Expr:
    """A fresh random number each step. Draws are made in the order of their numbers."""
    parameters = (0, 0, 1, 0) if distribution == "normal" else parameters  # 0·0 + 1·ξ + 0
    return Expr(distribution, tuple(map(constant, parameters)), number)


@dataclass(eq=False, kw_only=True)
class Dynamics(ABC):
    """It gathers the stages of one step, so each step is built on a new one."""

    h: float
    scale: float  # of the rates
    dimension: int
    regimes: Sequence[int]  # those that particles can be in
    ball: Ball | None  # a path that leaves it has exploded; None if none can
    noise_kind: str = "gaussian"
    adjusted: bool = False
    thinning: Thinning | None = None

    def __post_init__(self) -> None:
        monitor = ACCEPTED if self.adjusted else PEAK_PROBABILITY
        self.particle = Particle(coordinates(self.dimension), REGIME, {monitor: variable(monitor)})
        self.noises = self.dimension
        self.stages: list[AnyStage] = []
        self.carried: dict[str, Expr] = {}  # rows that pass from step to step, after any tallies
        self.tables: dict[str, Sequence[float]] = {}
        # Says what is wrong with the rates at (t, x, regime), if they can fail in several ways.
        self.bad_rate: Callable[[float, Floats, int], ScenarioError] | None = None
        self._draws = itertools.count()

    @abstractmethod
    def euler_move(self, particle: Particle, noise: Sequence[Expr] = ()) -> Particle:
        """With fresh noise, unless it is given."""

    @abstractmethod
    def exits(self, particle: Particle, before: Particle | None) -> tuple[list[Expr], Particle]:
        """The rates to each regime but the last, which takes the place of the particle's own;
        and the particle, having met them. They are read where it is, or where it was `before`.
        """

    def switched(self, particle: Particle, regime: Expr) -> Particle:
        return replace(particle, regime=regime)

    def uniform(self, top: float = 1.0) -> Expr:
        return draw("uniform", next(self._draws), top)

    def noise(self) -> list[Expr]:
        distribution = "normal" if self.noise_kind == "gaussian" else "rademacher"
        return [draw(distribution, next(self._draws)) for _ in range(self.noises)]

    def unless_exploded(self, x: Sequence[Expr]) -> list[Expr]:
        if self.ball is None:
            return list(x)
        centre, radius = self.ball
        offsets = [value - middle for value, middle in zip(x, centre, strict=True)]
        if len(x) == 1:
            return [if_less(apply("abs", offsets[0]), radius, x[0], math.nan)]
        squared_distance = apply("abs", total(offset * offset for offset in offsets))  # abs fuses
        return [if_less(squared_distance, radius * radius, x[0], math.nan), *x[1:]]

    def store(self, particle: Particle, **scratch: Expr) -> Particle:
        """End a stage. Only the particle and `scratch`, as variables, outlive it."""
        self.stages.append(Stage(particle.rows() | scratch))
        return self.particle

    def rows_after(self, particle: Particle, tallies: Mapping[str, Expr]) -> dict[str, Expr]:
        *position, regime, monitor = particle.rows().items()
        return dict([*position, *tallies.items(), *self.carried.items(), regime, monitor])
