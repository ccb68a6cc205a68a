"""One regime of a switching SDE, as the user gives it."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from .. import fields
from ..errors import ScenarioError, quoted
from ..formula.expression import Expr, constant
from ..formula.functions import refuse_stand_in
from ..formula.latex import number, to_latex
from ..formula.meaning import Start, checked_start, resolve
from ..formula.parser import parse

Entry: TypeAlias = str | float | Callable[..., Any]
MAX_NAME = 40


def checked_entry(value: Any, field: str) -> Entry:
    """A formula of t and x, a number, or a function."""
    if callable(value):
        return value
    if isinstance(value, str):
        refuse_stand_in(value, field)
        parse(value, field, extra_names=["t"])
        return value
    if fields.is_list(value) or value is None:
        raise ScenarioError(field, f'needs a number or a formula, like "-x", not {quoted(value)}.')
    return fields.number(value, field)


def expression_of(entry: Any, field: str, dimension: int) -> Expr:
    if isinstance(entry, str):
        return resolve(parse(entry, field, extra_names=["t"]), field, dimension)
    return constant(entry)


def latex_of(entry: Any) -> str:
    return to_latex(parse(entry, "drift", ["t"])) if isinstance(entry, str) else number(entry)


def _checked_list(values: Any, field: str) -> tuple[Entry, ...]:
    if not 0 < len(values) <= fields.MAX_DIMENSION:
        raise ScenarioError(field, f"has {len(values)} entries. Give 1 to {fields.MAX_DIMENSION}.")
    if any(map(callable, values)):
        raise ScenarioError(field, "has a function in a list. Give one function that returns all.")
    return tuple(checked_entry(value, field) for value in values)


def _checked_diffusion(value: Any) -> Any:
    if not fields.is_list(value):
        return checked_entry(value, "diffusion")
    if not any(map(fields.is_list, value)):
        entries = _checked_list(value, "diffusion")
        return entries if len(entries) > 1 else entries[0]
    if not all(map(fields.is_list, value)) or len({len(row) for row in value}) > 1:
        problem = "has rows of different lengths. Give each row one entry for each noise."
        raise ScenarioError("diffusion", problem)
    return tuple(_checked_list(row, "diffusion") for row in value)


@dataclass(frozen=True)
class Regime:
    """One regime of a general switching SDE, dX = drift·dt + diffusion·dW.

    Parameters
    ----------
    drift : float, str, callable or list
        A number, a formula of t and x, or a function f(t, x). In d dimensions, a list of d.
    diffusion : float, str, callable or list
        The same. In d dimensions, a matrix with d rows, or a list for its diagonal, or one entry
        for all of that.
    name : str, optional
        What plots call it.
    start : float or list of float, optional
        Where its particles begin. By default at 0.

    Examples
    --------
    >>> calm, wild = Regime("-x", 0.3), Regime("-x", 1)
    >>> sde = Scenario(regimes=[calm, wild], matrix=[[0, 1], [3, 0]], h=0.01, T=5, M=1000)
    >>> [round(mass, 2) for mass in run(sde).masses]
    [0.75, 0.25]
    """

    drift: Entry | Sequence[Entry]
    diffusion: Entry | Sequence[Entry] | Sequence[Sequence[Entry]]
    _: KW_ONLY
    name: str | None = None
    start: Start = None

    def __post_init__(self) -> None:
        drift: Any = self.drift
        drift = (
            _checked_list(drift, "drift")
            if fields.is_list(drift)
            else (checked_entry(drift, "drift"),)
        )
        fields.settle(
            self,
            drift=drift[0] if len(drift) == 1 else drift,
            diffusion=_checked_diffusion(self.diffusion),
            name=None if self.name is None else fields.text(self.name, "name", MAX_NAME),
            start=checked_start(self.start),
        )
