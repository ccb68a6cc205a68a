"""Whether float32's rounding can matter to a mixture's run."""

import math
from collections.abc import Collection

import numpy as np

from ...components.density import MixtureDensity
from ...components.geometry import Geometry
from ...components.potential import Potential
from ...engine.simulation import DOUBLE, SINGLE
from ...formula.expression import Expr, Floats, at_points, evaluate
from ...formula.observable import Observable
from ...rates.rates import Rates
from ..precision import FORMULA_TOLERANCE, RESOLUTION

Starts = Collection[Floats]


def _probe_points(mixture: MixtureDensity, starts: Starts) -> Floats:
    generator = np.random.default_rng(0)
    boxes = [mixture.bounds, *(shape.bounds for shape in mixture.shapes.values())]
    inside = [
        low + (high - low) * generator.uniform(-0.2, 1.2, (64, len(low))) for low, high in boxes
    ]
    return np.vstack([*inside, *starts]).T.astype(SINGLE).astype(DOUBLE)


def _agree(outputs: list[Expr], points: Floats, floors: list[float], unit: float = 1) -> bool:
    """Whether float32 errs by a small part of `unit` plus each output's height over its floor."""
    values = at_points(points) | {"m": np.ones(1)}
    rough, right = (np.array(evaluate(outputs, values, dtype)) for dtype in (SINGLE, DOUBLE))
    with np.errstate(invalid="ignore"):
        allowed = FORMULA_TOLERANCE * (unit + np.abs(right - np.array(floors)[:, None]))
        return bool(((np.abs(rough - right) <= allowed) | ~np.isfinite(right)).all())


def _survives_rounding(potential: Potential, points: Floats, finest: float) -> bool:
    """A formula can cancel or underflow on its own, as x² − 2000x + 10⁶ does."""
    slopes = [slope * finest for slope in potential.gradient()]
    floors = [potential.shape.least_potential] + [0] * len(slopes)
    return _agree([potential.expression(), *slopes], points, floors)


def typical_value(
    mixture: MixtureDensity, starts: Starts, observable: Observable
) -> tuple[float, np.dtype]:
    """A value amid the observable's, and the precision that sums of differences from it need."""
    points = _probe_points(mixture, starts)
    values = observable.at(0, points)
    low, middle, high = np.quantile(np.append(values[np.isfinite(values)], 0), (0.1, 0.5, 0.9))
    tame = high == low or 1e-12 < high - low < 1e12
    single = tame and _agree([observable.expression], points, [middle], high - low)
    return float(middle), SINGLE if single else DOUBLE


def fits_single(geometry: Geometry, rates: Rates, starts: Starts, h: float, scale: float) -> bool:
    mixture = geometry.mixture
    if mixture.walled or mixture.calls_python:  # the gap to a wall needs every digit
        return False
    widths = (shape.curvature**-0.5 for shape in mixture.shapes.values())
    finest = min(geometry.noise_lengths(h)[0], *widths)
    outermost = float(np.abs(np.vstack([mixture.bounds, *starts])).max())
    logs = [*mixture.log_alphas.values(), *np.log(rates.beta or [])]
    if (
        outermost > min(RESOLUTION * finest, 1e6)
        or finest < 1e-6
        or abs(math.log(h) + math.log(scale)) > 40
        or max(map(abs, logs)) > 500
        or rates.ceiling * max(1, h * scale) > 1e30  # a rule with no bound, too
    ):
        return False
    formulas = [p for m, p in mixture.potentials.items() if m not in mixture.gaussians]
    points = _probe_points(mixture, starts) if formulas else np.empty(0)
    return all(_survives_rounding(potential, points, finest) for potential in formulas)
