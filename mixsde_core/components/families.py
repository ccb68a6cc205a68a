"""Families from statistics. `centre` and `width` are SciPy's `loc` and `scale`."""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..formula import latex
from ..formula.expression import Expr, apply, exp, if_less, total
from .named import Named, Parameter

_HEAVY_TAILS = "its tails are heavier than a Gaussian's, so far particles return slowly"


@dataclass(frozen=True)
class StudentT(Named):
    """Student's t with `df` degrees of freedom; above 1-D, the multivariate t."""

    kind = "student-t"
    label = "Student t"
    caveat = _HEAVY_TAILS
    parameters: ClassVar = {"df": Parameter("Degrees of freedom", 1, 1000)}

    df: float = 5.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return (self.df + len(z)) / 2 * apply("log", 1 + total(part**2 for part in z) / self.df)

    def _standard_log_integral(self, dimension: int) -> float:
        ratio = math.lgamma(self.df / 2) - math.lgamma((self.df + dimension) / 2)
        return ratio + dimension / 2 * math.log(self.df * math.pi)

    def _latex(self) -> str:
        power, df = latex.number((self.df + self.dimension) / 2, 4), latex.number(self.df, 4)
        return rf"{power}\log(1 + |z|^2/{df})"


@dataclass(frozen=True)
class Laplace(Named):
    """The Laplace distribution, independently along each coordinate."""

    kind = "laplace"
    label = "Laplace"
    caveat = f"U has a kink at the centre, and {_HEAVY_TAILS}"

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return total(apply("abs", part) for part in z)

    def _latex(self) -> str:
        return self._summed("|Z|")


@dataclass(frozen=True)
class Logistic(Named):
    """The logistic distribution, independently along each coordinate."""

    kind = "logistic"
    label = "Logistic"
    caveat = _HEAVY_TAILS

    def _standard_potential(self, z: list[Expr]) -> Expr:
        sizes = [apply("abs", part) for part in z]  # so that exp can't overflow
        return total(size + 2 * apply("log", 1 + exp(-size)) - 2 * math.log(2) for size in sizes)

    def _latex(self) -> str:
        return self._summed(r"2\log\cosh(Z/2)")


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
    parameters: ClassVar = {"skew": Parameter("Skew", -100, 100)}

    skew: float = 4.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return total(0.5 * part**2 - log_normal_cdf(self.skew * part) - math.log(2) for part in z)

    def _latex(self) -> str:
        return self._summed(rf"Z^2/2 - \log 2\Phi({latex.number(self.skew, 4)}Z)")
