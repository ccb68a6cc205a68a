"""The skew normal. `centre` and `width` are SciPy's `loc` and `scale`."""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..formula import latex
from ..formula.expression import Expr, apply, exp, if_less, total
from .named import Named, Parameter


@functools.cache
def _tail_series() -> list[float]:
    """log(Φ(−a)/t) + a²/2 as a polynomial in 2t − 1, where t = 3/(3 + a). Good to 1e-10."""
    from scipy.special import erfcx

    def smooth_part(u: np.ndarray) -> np.ndarray:
        t = (u + 1) / 2
        return np.log(erfcx((3 / t - 3) / math.sqrt(2)) / 2 / t)

    return np.real(Chebyshev.interpolate(smooth_part, 16).convert(kind=Polynomial).coef).tolist()


def log_normal_cdf(z: Expr) -> Expr:
    """log Φ(z). Written with erf, it would be −∞ from about z = −8."""
    size = if_less(z, 0, -z, z)
    t = 3 / (3 + size)
    u, series = 2 * t - 1, total([])
    for coefficient in reversed(_tail_series()):
        series = series * u + coefficient
    tail = apply("log", t) + series - 0.5 * size * size
    return if_less(z, 0, tail, apply("log", 1 - exp(tail)))


@dataclass(frozen=True)
class SkewNormal(Named):
    """Azzalini's skew normal, independently along each coordinate. `skew` is SciPy's `a`."""

    kind = "skew-normal"
    label = "Skew normal"
    parameters: ClassVar = {
        "skew": Parameter(
            "Skew", -100, 100, "Leans the shape to the right, or if negative to the left."
        )
    }

    skew: float = 4.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return total(0.5 * part**2 - log_normal_cdf(self.skew * part) - math.log(2) for part in z)

    def _latex(self) -> str:
        return self._summed(rf"Z^2/2 - \log 2\Phi({latex.number(self.skew, 4)}Z)")
