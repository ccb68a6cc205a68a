"""How many evaluations of the density each stage of the work may take."""

from dataclasses import dataclass

from ...fields import rounded_down
from .target import Target

_FOR_A_FUNCTION = 950_000  # in all, up to 10-D, where it can't be traced
_FOR_A_FORMULA = 6_000_000
_SEARCH_SHARE = 0.62
FEWEST_STEPS = 20


@dataclass(frozen=True)
class Budget:
    total: int
    is_capped: bool  # by the user; otherwise a hard density may pass it
    dimension: int

    @classmethod
    def of(cls, target: Target, calls_python: bool) -> "Budget":
        dimension, cap = target.dimension, target.max_evaluations
        usual = int(
            (_FOR_A_FUNCTION if calls_python else _FOR_A_FORMULA) * max(dimension / 10, 1) ** 2
        )
        if cap is None:
            return cls(usual, False, dimension)
        checks = 3 * (130 * dimension + 60) * calls_python  # made of a function before any search
        return cls(cap - checks, True, dimension)

    @property
    def search(self) -> int:
        return int(_SEARCH_SHARE * self.total)

    @property
    def group_size(self) -> int:
        """Particles in each independent group."""
        affordable = self.search / (2 * (40 + 15 * self.dimension))
        return int(
            min(
                affordable,
                max(2048, 400 * self.dimension, min(self.total / 3000, 16_000) * self.is_capped),
            )
        )

    @property
    def particles(self) -> int:
        """M, unless the user gives it."""
        affordable = (self.total - self.search) / 2 / (FEWEST_STEPS + 2)
        return int(min(rounded_down(affordable), 20_000))
