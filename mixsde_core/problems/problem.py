"""What the rest of the core may ask of any problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import fields
from ..components.base import Handle
from ..dynamics.base import Dynamics
from ..engine.averaging import Averaging
from ..engine.simulation import Simulation
from ..errors import ScenarioError, UnknownError
from ..formula.expression import Expr, Floats
from ..formula.functions import refuse_stand_in, stand_in
from ..formula.meaning import checked_start, read_observable
from ..formula.observable import Observable
from ..grids.bins import Bins
from ..grids.time_steps import count_steps, step_size
from ..regimes.misreading import Misreading
from ..schemes import SCHEMES
from .answers import BinnedTarget, ChainLaw, Goals
from .settings import Settings, check_names, check_run

Tick = Callable[[], object]  # is called often during long work, and may raise to stop it


class Overshoot(NamedTuple):
    safe: float  # an h well clear of it
    where: str  # in words, with the h from which it happens


class Problem(ABC):
    """Checked settings, with all that follows from them. A kind is listed in `PROBLEMS`."""

    noun: ClassVar[str]  # what people call it
    field: ClassVar[str]  # of the Scenario, that poses this kind
    part: ClassVar[str]  # what a file calls each of its tables
    part_types: ClassVar[Mapping[str, type]]  # by a table's `kind`, the default first
    most_parts: ClassVar[int]  # if one, it has a single table and not a list
    unused: ClassVar[tuple[str, ...]] = ()  # settings that play no part
    declining: ClassVar[str]  # what it says to a tool for another kind
    # Its target stands still, and T need only be long. If not, the whole path is the question.
    stationary: ClassVar[bool]
    has_potential: ClassVar[bool]  # of which its drift is the slope
    step_ladder: ClassVar[tuple[float, ...]]  # times h, for a study of convergence
    why_no_density: ClassVar[str]
    observable_names: ClassVar[tuple[str, ...]] = ("m",)  # besides the coordinates
    automatic: ClassVar[tuple[str, ...]]  # the settings that `auto` may choose
    always_automatic: ClassVar[bool] = False
    search_share: ClassVar[float] = 0  # of a run's time, if it `needs_search`
    misreading: Misreading | None = None  # if its rates look like some other kind of matrix

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        dimension, self._regime_names = self._check_parts()
        self.dimension = dimension
        check_names(settings, dimension)
        check_run(settings)
        self.scheme = SCHEMES[settings.scheme]
        fields.settle(settings, start=checked_start(settings.start, dimension))
        if settings.start_regime is not None:
            regime = fields.whole(settings.start_regime, "start_regime", 1, self.regime_count)
            fields.settle(settings, start_regime=regime)
        if settings.reject_radius is not None:
            radius = fields.positive(settings.reject_radius, "reject_radius")
            if (farthest := max(math.hypot(*start) for start in self.starts.values())) >= radius:
                raise ScenarioError(
                    "reject_radius",
                    f"is {radius:g}, but particles start {farthest:g} from the origin and would "
                    "be rejected at once. Raise it, or leave it out.",
                )
            fields.settle(settings, reject_radius=radius)
        self._check_together()

    @abstractmethod
    def _check_parts(self) -> tuple[int, list[str]]:
        """Returns the dimension, and each regime's name, which may be empty."""

    @abstractmethod
    def _check_together(self) -> None:
        """That the other settings suit those parts."""

    def _check_unused(self, refusal: str) -> None:
        for key in self.unused:
            if not np.array_equal(getattr(self.settings, key), getattr(Settings, key)):
                raise ScenarioError(key, refusal)

    @classmethod
    def schemes(cls) -> list[str]:
        return [name for name, s in SCHEMES.items() if cls.has_potential or not s.needs_potential]

    # How it is run.

    @property
    def needs_search(self) -> bool:
        """If so, nearly anything that is asked of it starts one, unless `search` has run."""
        return False

    def search(self, onlooker: Callable[[Any], object]) -> None:
        """`onlooker` is given each `Glimpse`, and may raise."""
        return

    @property
    def regime_names(self) -> list[str]:
        return self._regime_names

    @property
    def regime_count(self) -> int:
        return len(self.regime_names)

    @property
    def active_regimes(self) -> Sequence[int]:
        return range(self.regime_count)

    @property
    def scheme_name(self) -> str:
        return self.settings.scheme

    @cached_property
    def h(self) -> float:
        """As it is taken."""
        return step_size(self.settings.T, self.settings.h)

    @cached_property
    def steps(self) -> int:
        return count_steps(self.settings.T, self.h)

    @property
    @abstractmethod
    def starts(self) -> dict[int, Floats]:
        """Where particles begin, for each regime that they may begin in."""

    @cached_property
    def observable(self) -> Observable:
        text = self.settings.observable
        if callable(text):
            return Observable(self._from_function(text), stand_in(text), self.settings.T)
        refuse_stand_in(text, "observable")
        expression = read_observable(text, self.dimension, self.observable_names)
        return Observable(expression, text, self.settings.T)

    @abstractmethod
    def _from_function(self, observable: Callable[..., Any]) -> Expr: ...

    @abstractmethod
    def dynamics(self, h: float) -> Dynamics: ...

    @property
    @abstractmethod
    def precision(self) -> np.dtype:
        """float32, which is twice as fast, wherever its rounding can't matter."""

    def simulation(self) -> Simulation:
        settings = self.settings
        return Simulation(
            dynamics=self.dynamics,
            scheme=self.scheme,
            precision=self.precision,
            starts=self.starts,
            regime_count=self.regime_count,
            observable=self.observable,
            counts_rejected=settings.reject_radius is not None,
            judges_mixing=self.stationary,
            M=settings.M,
            seed=settings.seed,
            T=settings.T,
            h=self.h,
        )

    def _typical_value(self) -> tuple[float, np.dtype]:
        """Amid the observable's, and the precision that sums of differences from it need."""
        raise ScenarioError(self.part, self.declining)

    def averaging(self, burn_in: int) -> Averaging:
        shift, needed = self._typical_value()
        simulation = replace(self.simulation(), precision=np.promote_types(self.precision, needed))
        return Averaging(simulation, self.active_regimes, shift, self.target().bins, burn_in)

    def findings(self, occupancy: Floats, count: int, steps: int) -> dict[str, Any]:
        """What its kind adds to a `Result`, after that many steps of that many particles."""
        return {}

    @cached_property
    def step_cost(self) -> int:
        """Of one particle's step, roughly, in additions."""
        return self.simulation().step().program.cost

    @property
    def path_cost(self) -> int:
        return self.step_cost * self.steps

    # What it should come to at the time t, by default T. None if that can't be known.

    def target(
        self, axes: tuple[int, ...] | None = None, parts: int = 1, t: float | None = None
    ) -> BinnedTarget:
        """On the bins that TVD uses, or over other `axes`, or with bins cut into `parts`."""
        return self._target(axes or (0, 1)[: self.dimension], parts, t)

    @abstractmethod
    def _target(self, axes: tuple[int, ...], parts: int, t: float | None) -> BinnedTarget: ...

    def sketch(self, axes: tuple[int, ...], parts: int) -> BinnedTarget | None:
        """Something like the target, to draw where that is not known."""
        return None

    @abstractmethod
    def target_on(self, bins: Bins) -> BinnedTarget:
        """At T, on the bins of a run that another release began."""

    @abstractmethod
    def mean(self, t: float | None = None) -> float:
        """The observable's, or an UnknownError."""

    def exact(self, t: float | None = None) -> float | None:
        try:
            return self.mean(t)
        except UnknownError:
            return None

    def unknowns(self, t: float | None = None) -> tuple[str, ...]:
        """Which exact answers can't be had, and why."""
        notes = []
        try:
            self.mean(t)
        except UnknownError as reason:
            notes.append(f"The exact mean is not known: {reason}.")
        if self.target().by_regime is None:
            notes.append(f"TVD is not known: {self.why_no_density}.")
        return tuple(notes)

    @property
    def has_light_tails(self) -> bool:
        """True only if the observable surely has every moment."""
        return self.observable.is_bounded

    def has_no_variance(self, suspected: bool) -> bool:
        """True only if that is known of the observable. It looks harder if it is `suspected`."""
        return False

    @abstractmethod
    def masses(self, t: float | None = None) -> Floats | None:
        """Each regime's share."""

    def goals(self) -> Goals:
        masses, exact = self.masses(), self.exact()
        shares = np.empty((0, 2)) if masses is None else np.outer(masses, [1.0, 1.0])
        mean = np.full(2, math.nan if exact is None else exact)
        return Goals(np.array([0.0, self.settings.T]), shares, mean)

    @abstractmethod
    def laws(self, steps: Sequence[int], tick: Tick, aim: float | None) -> list[ChainLaw]:
        """After each of the rising `steps`, or a ScenarioError. `aim` loosens the accuracy."""

    def _check_has_density(self) -> None:
        if self.settings.noise != "gaussian":
            problem = "must be gaussian: ±1 noise has no density to put on a grid."
            raise ScenarioError("noise", problem)

    # What is known before a run.

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """[side, axis]: the box worth plotting."""

    @abstractmethod
    def glimpses(self, since: float) -> list[Floats]:
        """The observable's values in a pilot run, at times from about that share of T on."""

    @abstractmethod
    def overshoot(self) -> Overshoot | None:
        """None if h is stable."""

    def preconditioning(self) -> dict[str, Any]:
        """The changes that let h stay as it is, if that is the cure for unlike widths."""
        return {}

    def rejection_advice(self) -> str:
        """Sentences, of which the last is the remedy."""
        return "Use a smaller h."

    def switches_too_fast(self, h: float) -> bool:
        """Whether a run at that step, though valid, is likely to meet h·q > 1."""
        return False

    @property
    def balanced(self) -> bool:
        """False if the rates lead somewhere other than the target."""
        return True

    @property
    def walled(self) -> bool:
        return False

    @property
    def transports(self) -> bool:
        """Whether a switch moves the particle."""
        return False

    @property
    def handles(self) -> dict[int, Handle]:
        """By regime, for those of its parts that can be dragged on a plot."""
        return {}

    def takes_particles_of(self, other: "Problem") -> bool:
        """Whether they can carry on here, though the parts differ."""
        return False
