"""The schemes and noises a scenario can name. `engine.schemes` holds each scheme's step."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    label: str
    order: float  # weak order in h
    caps_rates: bool  # it switches with probability h·q, which must not pass one


SCHEMES = {
    "euler": Scheme("Euler: move, then switch", order=1, caps_rates=True),
    "euler-simultaneous": Scheme("Euler: both at once", order=1, caps_rates=True),
}

NOISES = {"gaussian": "Gaussian", "rademacher": "±1 coin flips"}
