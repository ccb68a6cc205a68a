"""The schemes and noises a scenario can name. `engine.schemes` holds each scheme's step."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    name: str  # as people read it
    gist: str
    order: int  # weak order in h
    caps_rates: bool = False  # it switches with probability h·q, which must not pass one
    needs_gaussian_noise: bool = False
    adjusted: bool = False  # moves are accepted or refused, so equilibrium has no bias
    switches: bool = True  # if not, it moves on the whole mixture, and the rates play no part
    reads_rates_first: bool = False  # where the particle was, and not where it lands
    switches_twice: bool = False  # for half the step, on each side of the move

    @property
    def label(self) -> str:
        return f"{self.name}: {self.gist}"


SCHEMES = {
    "euler": Scheme("Euler", "move, then switch", order=1, caps_rates=True),
    "euler-simultaneous": Scheme(
        "Simultaneous Euler", "as printed", order=1, caps_rates=True, reads_rates_first=True
    ),
    "tamed": Scheme("Tamed Euler", "never explodes", order=1, caps_rates=True),
    "splitting": Scheme(
        "Splitting", "second order", order=2, needs_gaussian_noise=True, switches_twice=True
    ),
    "mala": Scheme("MALA", "no bias", order=1, needs_gaussian_noise=True, adjusted=True),
    "langevin": Scheme("Plain Langevin", "no switching", order=1, switches=False),
    "langevin-mala": Scheme(
        "Plain MALA", "no switching", 1, needs_gaussian_noise=True, adjusted=True, switches=False
    ),
}

GENERAL_SCHEMES = ("euler", "euler-simultaneous")  # the rest need a potential
NOISES = {"gaussian": "Gaussian", "rademacher": "±1 coin flips"}


def taming_length(h: float, dimension: int) -> float:
    """The longest drift of a tamed step: twice the noise's, so taming has no scale of its own."""
    return 2 * math.sqrt(h * dimension)
