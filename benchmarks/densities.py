"""Published multimodal densities, each with its log evidence and its modes' shares.

The evidence is the integral over the box. It is in closed form, or by quadrature in one or two
dimensions. The eggbox and the shells are from Feroz, Hobson and Bridges (2009), the forty Gaussians
and the many wells follow Midgley and others (2023), and the funnel is Neal's (2003).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, special

Points = np.ndarray  # [point, axis]


@dataclass(frozen=True)
class Known:
    formula: str  # of the log density
    function: Callable[[Points], np.ndarray]
    lower: list[float]
    upper: list[float]
    log_evidence: float
    mode_of: Callable[[Points], np.ndarray]
    shares: np.ndarray
    hints: list[list[float]] | None = None


def untraceable(function: Callable[[Points], np.ndarray]) -> Callable[[Points], np.ndarray]:
    """As a likelihood that calls compiled code would be: it takes only real arrays."""

    def log_density(x: Points) -> np.ndarray:
        return function(x.view(np.float64))

    return log_density


def _nearest(centres: Points) -> Callable[[Points], np.ndarray]:
    return lambda x: ((x[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)


def _planar(formula: str, function: Callable, low: float, high: float, centres: list) -> Known:
    cells = low + (high - low) * (np.arange(1500) + 0.5) / 1500
    x = np.stack(np.meshgrid(cells, cells), axis=-1).reshape(-1, 2)
    logs, mode_of = function(x), _nearest(np.array(centres))
    x, logs = x[logs > logs.max() - 30], logs[logs > logs.max() - 30]
    level = special.logsumexp(logs)
    shares = np.bincount(mode_of(x), np.exp(logs - level))
    level += 2 * math.log((high - low) / 1500)
    return Known(formula, function, [low] * 2, [high] * 2, level, mode_of, shares)


def eggbox() -> Known:
    centres = [(math.tau * i, math.tau * j) for i in range(6) for j in range(6) if (i + j) % 2 == 0]
    return _planar(
        "(2 + cos(x/2)*cos(y/2))^5",
        lambda x: (2 + np.cos(x[:, 0] / 2) * np.cos(x[:, 1] / 2)) ** 5,
        *(0, 10 * math.pi, centres),
    )


def himmelblau() -> Known:
    return _planar(
        "-(x^2 + y - 11)^2 - (x + y^2 - 7)^2",
        lambda x: -((x[:, 0] ** 2 + x[:, 1] - 11) ** 2) - (x[:, 0] + x[:, 1] ** 2 - 7) ** 2,
        *(-5, 5, [(3, 2), (-2.8, 3.1), (-3.8, -3.3), (3.6, -1.8)]),
    )


def curved_valley() -> Known:
    return _planar(
        "-100*(y - x^2)^2 - (1 - x)^2",
        lambda x: -100 * (x[:, 1] - x[:, 0] ** 2) ** 2 - (1 - x[:, 0]) ** 2,
        *(-5, 10, [(0, 0), (2, 2)]),
    )


def _squares(dimension: int, first: int = 1) -> str:
    return " + ".join(f"x{axis}^2" for axis in range(first, dimension + 1))


def shells(dimension: int) -> Known:
    def function(x: Points) -> np.ndarray:
        rest = (x[:, 1:] ** 2).sum(axis=1)
        return np.logaddexp(
            *(-50 * (np.sqrt((x[:, 0] - c) ** 2 + rest) - 2) ** 2 for c in (3.5, -3.5))
        )

    one = "-50*(sqrt((x1 {} 3.5)^2 + " + _squares(dimension, 2) + ") - 2)^2"
    area = 2 * math.pi ** (dimension / 2) / math.gamma(dimension / 2)
    radial = integrate.quad(lambda r: r ** (dimension - 1) * math.exp(-50 * (r - 2) ** 2), 1, 3)[0]
    return Known(
        f"logaddexp({one.format('-')}, {one.format('+')})",
        *(function, [-6] * dimension, [6] * dimension, math.log(2 * area * radial)),
        *(lambda x: (x[:, 0] > 0) * 1, np.full(2, 0.5)),
    )


def forty_gaussians() -> Known:
    centres = np.random.default_rng(0).uniform(-40, 40, (40, 2)).round(1)
    terms = (f"exp(-((x{-a:+})^2+(y{-b:+})^2)/2)" for a, b in centres)

    def function(x: Points) -> np.ndarray:
        return np.logaddexp.reduce(-((x[:, None] - centres) ** 2).sum(axis=2) / 2, axis=1)

    return _planar(f"log({'+'.join(terms)})", function, -50, 50, centres.tolist())


def many_wells(dimension: int) -> Known:
    def function(x: Points) -> np.ndarray:
        a, b = x[:, ::2], x[:, 1::2]
        return (-(a**4) + 6 * a**2 + a / 2 - b**2 / 2).sum(axis=1)

    pairs = dimension // 2
    terms = (f"-x{i}^4 + 6*x{i}^2 + x{i}/2 - x{i + 1}^2/2" for i in range(1, dimension, 2))
    sides = [
        integrate.quad(lambda a: math.exp(-(a**4) + 6 * a**2 + a / 2), *ends)[0]
        for ends in ((-6, 0), (0, 6))
    ]
    bits = np.arange(2**pairs)[:, None] >> np.arange(pairs) & 1
    return Known(
        " ".join(terms),
        *(
            function,
            [-6] * dimension,
            [6] * dimension,
            pairs * math.log(sum(sides) * math.tau**0.5),
        ),
        *(
            lambda x: (x[:, ::2] > 0) @ 2 ** np.arange(pairs),
            (np.array(sides) / sum(sides))[bits].prod(1),
        ),
    )


def wide_and_narrow(dimension: int) -> Known:
    """The narrow mode holds 30% of the mass, in a twentieth of the width along each axis."""
    heights = math.log(0.7), math.log(0.3) + dimension * math.log(20)
    narrow = " + ".join(f"(x{axis} - 3)^2" for axis in range(1, dimension + 1))

    def function(x: Points) -> np.ndarray:
        return np.logaddexp(
            heights[0] - (x**2).sum(1) / 2, heights[1] - 200 * ((x - 3) ** 2).sum(1)
        )

    return Known(
        f"logaddexp({heights[0]} - ({_squares(dimension)})/2, {heights[1]} - 200*({narrow}))",
        *(function, [-10] * dimension, [10] * dimension, dimension * math.log(math.tau) / 2),
        *(lambda x: (np.abs(x - 3).max(axis=1) < 0.3) * 1, np.array([0.7, 0.3])),
        hints=[[3.05] * dimension],
    )


def funnel(dimension: int) -> Known:
    def function(x: Points) -> np.ndarray:
        v = x[:, 0]
        return -(v**2) / 18 - (x[:, 1:] ** 2).sum(axis=1) * np.exp(-v) / 2 - (dimension - 1) * v / 2

    def marginal(v: float) -> float:
        inside = math.tau**0.5 * math.erf(30 * math.exp(-v / 2) / 2**0.5)
        return math.exp(-(v**2) / 18) * inside ** (dimension - 1)

    masses = np.array([integrate.quad(marginal, *ends)[0] for ends in ((-30, -3), (-3, 30))])
    return Known(
        f"-x1^2/18 - ({_squares(dimension, 2)})*exp(-x1)/2 - {dimension - 1}*x1/2",
        *(function, [-30] * dimension, [30] * dimension, math.log(masses.sum())),
        *(lambda x: (x[:, 0] > -3) * 1, masses / masses.sum()),
    )


DENSITIES: dict[str, Callable[[], Known]] = {
    "eggbox": eggbox,
    "Himmelblau": himmelblau,
    "curved valley": curved_valley,
    "forty Gaussians": forty_gaussians,
    "shells, 2-D": lambda: shells(2),
    "many wells, 8-D": lambda: many_wells(8),
    "shells, 10-D": lambda: shells(10),
    "wide and narrow, 10-D": lambda: wide_and_narrow(10),
    "funnel, 10-D": lambda: funnel(10),
}
