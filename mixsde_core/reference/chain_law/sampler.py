"""The Markov chain whose law is wanted: a mixture, its rates, and a scheme with its step."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...components.density import MixtureDensity
from ...components.geometry import Geometry
from ...formula.expression import Floats
from ...formula.observable import Observable
from ...rates.rates import Rates
from ...schemes import SCHEMES
from ...schemes.scheme import Scheme


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampler:
    geometry: Geometry
    rates: Rates
    scale: float
    scheme_name: str
    h: float
    T: float
    starts: Mapping[int, Floats]
    ball: tuple[Floats, float]  # the centre and radius outside which a path is rejected
    counts_rejected: bool  # as X = 0
    observable: Observable

    @property
    def mixture(self) -> MixtureDensity:
        return self.geometry.mixture

    @property
    def scheme(self) -> Scheme:
        return SCHEMES[self.scheme_name]
