"""Adds up the chunks' totals in one fixed order, however the work was shared out or resumed."""

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from .chunk import Chunk
from .kernel.random import Memory

GROUP = 32  # chunks. A worker on a cluster adds up a whole group, and sends only that


def _sum(total: Any, more: Any) -> Any:
    return more if total is None else total if more is None else total + more


@dataclass(frozen=True, eq=False)
class Halfway:
    """A chunk on its way to T, with the snapshots taken so far."""

    chunk: Chunk
    earlier: tuple[Memory, ...]


@dataclass(frozen=True, eq=False)
class Ledger:
    done: int = 0  # chunks
    groups: Any = None  # the total of the whole groups
    rest: Any = None  # and of the chunks since
    seconds: float = 0.0
    halfway: dict[int, Halfway] = field(default_factory=dict)

    def after(self, total: Any, chunks: int = 1) -> "Ledger":
        """With the next chunk's total, or at a group's start that whole group's."""
        done, rest = self.done + chunks, _sum(self.rest, total)
        if done % GROUP:
            return replace(self, done=done, rest=rest)
        return replace(self, done=done, groups=_sum(self.groups, rest), rest=None)

    @property
    def total(self) -> Any:
        return _sum(self.groups, self.rest)


class Keeper(Protocol):
    """Keeps a ledger safe from a crash."""

    def recall(self) -> Ledger: ...

    def keep(self, ledger: Ledger, now: bool = False) -> None:
        """It is offered often, and may pass unless told `now`."""
