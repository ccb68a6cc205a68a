"""The Scenario: one immutable, validated question, and the way from it to its Problem."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from .. import fields
from ..errors import ScenarioError, suggestion
from ..formula.parameters import Parameters
from .binding import Binder, as_typed
from .mixture.problem import Mixture
from .problem import Problem
from .sde.problem import SwitchingSDE
from .settings import Settings
from .target.problem import SplitTarget

Kind = TypeVar("Kind", bound=Problem)
Values = dict[str, Any]

PROBLEMS: list[type[Problem]] = [Mixture, SwitchingSDE, SplitTarget]
# From a kind's settings, the values for the keys that are left to `auto`. `tuning` enters them.
CHOOSERS: dict[type[Problem], Callable[[type[Problem], Values, set[str]], Values]] = {}


@dataclass(frozen=True)
class Scenario(Settings):
    """The whole question: what to sample, and how.

    Give one of `components`, `regimes` with `matrix`, and `target`. A scenario never changes:
    `replace(**changes)` makes another. Each parameter is also an attribute, and so is `dimension`.
    A bad value raises `ScenarioError`.

    Parameters
    ----------
    components : list
        The mixture's components, such as `Gaussian` and `Formula`.
    regimes : list of Regime
        A general SDE's regimes.
    matrix : list of lists
        Its rates, from each row's regime to each column's.
    target : Target
        One density, to be split.
    rule : str, default "density"
        How a mixture's rates follow from its densities: "density", "scaled", "barker",
        "metropolis", "gibbs", "transport" or "formula".
    scale : float, default 1
        Multiplies every rate.
    beta : list of float
        For the rule "scaled": one number for each component.
    formula : str
        For the rule "formula": the rate, in rho_from, rho_to and the coordinates.
    scheme : str, default "euler"
        How a step is taken: "euler", "euler-simultaneous", "tamed", "splitting", "mala", "langevin"
        or "langevin-mala".
    noise : str, default "gaussian"
        Or "rademacher", which is ±1.
    precondition : bool, default False
        Whether each regime's steps are scaled to its component.
    h, T : float, default 0.1 and 100
        The step, and the end time.
    M : int, default 100000
        The number of particles.
    seed : int, default 1
        Picks the random numbers.
    observable : str or callable
        What is averaged. By default the squared length of x.
    start : float or list of float, optional
        One starting point for every particle.
    start_regime : int, optional
        One starting regime for every particle, counted from 1.
    reject_radius : float, optional
        The paper's rule: a path that goes this far is put at zero.
    auto : bool, default False
        Whether to choose whatever is unset among rule, scale, scheme, precondition, h and T.
    parameters : dict, optional
        Values for the names that the formulas use.
    title : str, optional
        Names it in files and reports.
    labels : list of str, optional
        A name for each coordinate.

    Examples
    --------
    >>> scenario = Scenario([Gaussian(0, 2, weight=5), Gaussian(3, 0.5, weight=1)], h=0.2)
    >>> scenario.replace(M=1000).M, scenario.h
    (1000, 0.2)
    """

    def __new__(cls, *parts: Any, **keys: Any) -> "Scenario":
        scenario = super().__new__(cls)
        # A default can't be told from a choice by its value, and `auto` must keep choices.
        vars(scenario)["_given"] = frozenset(key for key in keys if keys[key] is not None)
        return scenario

    def __post_init__(self) -> None:
        parameters, auto = Parameters(self.parameters), fields.flag(self.auto, "auto")
        fields.settle(self, parameters=parameters or None, auto=auto)
        kind, values = self._posed()
        bound = self._bound(kind, values)
        unset = (
            set(kind.automatic) - vars(self)["_given"] if auto or kind.always_automatic else set()
        )
        defaults = {key: getattr(Settings, key) for key in unset}
        chosen = _chooser_for(kind)(kind, values | bound | defaults, unset) if unset else {}
        problem = kind(Settings(**values | bound | chosen))
        typed = {key: as_typed(key, values[key]) for key in bound}
        fields.settle(self, **vars(problem.settings) | typed, _problem=problem, _chosen=chosen)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some values changed, validated like any other.

        New `parameters` join the old. What `auto` chose stays, unless it is set to None, or the
        changes hold `auto` or alter the components or the parameters.
        """
        check_keys(changes)
        values, state = self._values(), vars(self)
        if changes.get("parameters") is not None:
            changes["parameters"] = Parameters(self.parameters).updated(changes["parameters"])
        anew = (
            changes.get("auto", self.auto) or self._problem.always_automatic
        ) and changes.keys() & {*("auto", "parameters", "matrix", self._problem.field)}
        kept = state["_given"] | (set() if anew else state["_chosen"].keys())
        unset = set(self._problem.automatic) - kept
        new = type(self)(**{key: values[key] for key in values.keys() - unset} | changes)
        if chosen := {
            key: values[key] for key in (state["_chosen"].keys() & kept) - changes.keys()
        }:
            given = vars(new)["_given"] - chosen.keys()
            fields.settle(new, _given=given, _chosen=chosen | vars(new)["_chosen"])
        return new

    @property
    def dimension(self) -> int:
        return self._problem.dimension

    def _values(self) -> Values:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __getstate__(self) -> Values:
        return {key: value for key, value in vars(self).items() if key != "_problem"}

    def _posed(self) -> tuple[type[Problem], Values]:
        values = self._values()
        *others, kind = [k for k in PROBLEMS if values[k.field] is not None] or PROBLEMS[:1]
        for other in others:
            if not fields.is_list(values[other.field]) or len(values.pop(other.field)):
                raise two_kinds(other, kind)
        return kind, values

    def _bound(self, kind: type[Problem], values: Values) -> Values:
        """Those that hold formulas with parameters, with the values put in."""
        binder = Binder(Parameters(self.parameters), kind.observable_names)
        given, vars(self)["_used"] = values[kind.field], binder.used
        if kind.most_parts == 1:
            parts = (
                {} if (own := binder.part(given, kind.part, None)) is given else {kind.field: own}
            )
        else:
            listed = given if fields.is_list(given) else ()
            fields.check_count(kind.part, len(listed), kind.most_parts)
            own = [binder.part(one, kind.part, number) for number, one in enumerate(listed, 1)]
            changed = any(a is not b for a, b in zip(own, listed, strict=True))
            parts = {kind.field: own} if changed else {}
        return parts | binder.changes(values, kind.part)

    @cached_property
    def _problem(self) -> Problem:
        """It is made anew only for a copy that was pickled."""
        kind, values = self._posed()
        return kind(Settings(**values | self._bound(kind, values)))


def _chooser_for(kind: type[Problem]) -> Callable[[type[Problem], Values, set[str]], Values]:
    return next(CHOOSERS[base] for base in kind.__mro__ if base in CHOOSERS)


def values_of(scenario: Scenario) -> Values:
    return scenario._values()


def chosen_by_auto(scenario: Scenario) -> Values:
    return dict(vars(scenario)["_chosen"])


def used_parameters(scenario: Scenario) -> list[str]:
    return sorted(vars(scenario)["_used"])


def left_to_auto(scenario: Scenario) -> set[str]:
    """The settings that turning `auto` on would choose."""
    problem = scenario._problem
    is_on = scenario.auto or problem.always_automatic
    return set() if is_on else set(problem.automatic) - vars(scenario)["_given"]


def check_keys(changes: dict[str, Any]) -> None:
    known = [field.name for field in dataclasses.fields(Scenario)]
    for name in changes.keys() - known:
        raise ScenarioError(name, f"is not part of a scenario. {suggestion(name, known)}")


def two_kinds(first: type[Problem], second: type[Problem]) -> ScenarioError:
    return ScenarioError(second.part, f"can't be given together with {first.field}. Keep one kind.")


def problem_of(scenario: Scenario) -> Problem:
    return scenario._problem


def problem_as(kind: type[Kind], scenario: Scenario) -> Kind:
    """For a tool that serves one kind. Any other declines it."""
    if not isinstance(problem := scenario._problem, kind):
        raise ScenarioError(problem.part, problem.declining)
    return problem


def mixture_of(scenario: Scenario) -> Mixture:
    return problem_as(Mixture, scenario)
