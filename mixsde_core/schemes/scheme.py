"""What a scheme declares: its name, its order and its step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..dynamics.particle import Particle


@dataclass(frozen=True)
class Scheme:
    name: str  # as people read it
    gist: str
    step: Callable[[Any, Particle], Particle]  # takes the dynamics
    order: int  # weak order in h
    caps_rates: bool = False  # it switches with probability h·q, which must not pass one
    needs_potential: bool = True  # so it takes only a mixture's dynamics
    needs_gaussian_noise: bool = False
    adjusted: bool = False  # moves are accepted or refused, so equilibrium has no bias
    switches: bool = True  # if not, it moves on the whole mixture, and the rates play no part
    reads_rates_first: bool = False  # where the particle was, and not where it lands
    switches_twice: bool = False  # for half the step, on each side of the move

    @property
    def label(self) -> str:
        return f"{self.name}: {self.gist}"
