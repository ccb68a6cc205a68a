"""The parts of a step, each of which replaces some named rows of numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..formula.expression import Expr, variable
from ..formula.opaque import Opaque

STEP = variable("step")  # the steps taken so far, of which time is made


@dataclass(frozen=True)
class Stage:
    """Replaces named rows with expressions, all at once. A new name is a scratch row.

    It is repeated while the row `repeat_while` is positive for any particle of the block.
    """

    updates: Mapping[str, Expr]
    repeat_while: str | None = None
    expected_repeats: float = 1


@dataclass(frozen=True)
class Call:
    """Fills the rows `outputs` by a user's function of the rows `inputs`: t, then x."""

    function: Opaque
    only: int
    inputs: Sequence[str]
    outputs: Sequence[str]


@dataclass(frozen=True)
class Thinned:
    """Like a Stage, for a random `share` of the particles, each chosen independently."""

    updates: Mapping[str, Expr]
    share: float  # a multiple of 1/256


AnyStage = Stage | Thinned
