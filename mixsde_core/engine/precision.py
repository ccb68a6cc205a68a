"""Chooses float32, which is twice as fast, wherever its rounding can't matter."""

import math

import numpy as np

from ..components.survey.surveyed import Surveyed
from ..formula.expression import Expr, Floats, at_points, evaluate
from ..problems.scenario import Scenario
from ..problems.sde.pilot_run import farthest, scouting
from ..regimes.system import values_of

SINGLE, DOUBLE = np.dtype(np.float32), np.dtype(np.float64)

_RESOLUTION = 4096  # a position's rounding then stays under 1/2000 of the finest length
_FORMULA_TOLERANCE = 1e-4


def _probe_points(scenario: Scenario) -> Floats:
    generator = np.random.default_rng(0)
    mixture = scenario._mixture
    boxes = [mixture.bounds, *(shape.bounds for shape in mixture.shapes.values())]
    inside = [
        low + (high - low) * generator.uniform(-0.2, 1.2, (64, len(low))) for low, high in boxes
    ]
    return np.vstack([*inside, *scenario._starts.values()]).T.astype(SINGLE).astype(DOUBLE)


def _agree(outputs: list[Expr], points: Floats, floors: list[float], unit: float = 1) -> bool:
    """Whether float32 errs by a small part of `unit` plus each output's height over its floor."""
    values = at_points(points) | {"m": np.ones(1)}
    rough, right = (np.array(evaluate(outputs, values, dtype)) for dtype in (SINGLE, DOUBLE))
    with np.errstate(invalid="ignore"):
        allowed = _FORMULA_TOLERANCE * (unit + np.abs(right - np.array(floors)[:, None]))
        return bool(((np.abs(rough - right) <= allowed) | ~np.isfinite(right)).all())


def _survives_rounding(component: Surveyed, points: Floats, finest: float) -> bool:
    """A formula can cancel or underflow on its own, as x² − 2000x + 10⁶ does."""
    slopes = [slope * finest for slope in component._gradient()]
    floors = [component._shape.least_potential] + [0] * len(slopes)
    return _agree([component._potential(), *slopes], points, floors)


def typical_value(scenario: Scenario) -> tuple[float, np.dtype]:
    """A value amid the observable's, and the precision that sums of differences from it need."""
    points = _probe_points(scenario)
    values = scenario._observed(0, points)
    low, middle, high = np.quantile(np.append(values[np.isfinite(values)], 0), (0.1, 0.5, 0.9))
    tame = high == low or 1e-12 < high - low < 1e12
    single = tame and _agree([scenario._observable], points, [middle], high - low)
    return float(middle), SINGLE if single else DOUBLE


def _system_fits_single(scenario: Scenario, h: float) -> bool:
    """Where nearly every step's noise dwarfs the rounding of x, that rounding has no bias."""
    system = scenario._system
    if system.uses_functions or scenario._steps > 2**23 or not 1e-6 < farthest(system) < 1e8:
        return False
    if abs(math.log(h) + math.log(scenario.scale)) > 40 or (scenario.reject_radius or 0) > 1e18:
        return False
    t, x, regimes = scouting(system).places
    x = x.astype(SINGLE).astype(DOUBLE)
    with np.errstate(all="ignore"):
        for m, (_, rows) in enumerate(system.coefficients):
            here = regimes == m
            noise = np.array(
                [np.linalg.norm(values_of(row, t[here], x[:, here]), axis=0) for row in rows]
            )
            drowned = _RESOLUTION * math.sqrt(h) * noise < np.abs(x[:, here])
            if (drowned.sum(axis=1) > 0.05 * here.sum()).any():
                return False
        rough, right = (values_of(system.expressions, t, x, dtype) for dtype in (SINGLE, DOUBLE))
        sizes = np.abs(right) + np.median(np.nan_to_num(np.abs(right)), axis=1, keepdims=True)
        return bool(
            ((np.abs(rough - right) <= _FORMULA_TOLERANCE * sizes) | ~np.isfinite(right)).all()
        )


def precision_for(scenario: Scenario, h: float) -> np.dtype:
    if scenario._general:
        return SINGLE if _system_fits_single(scenario, h) else DOUBLE
    mixture = scenario._mixture
    widths = (shape.curvature**-0.5 for shape in mixture.shapes.values())
    finest = min(scenario._geometry.noise_lengths(h)[0], *widths)
    outermost = float(np.abs(np.vstack([mixture.bounds, *scenario._starts.values()])).max())
    logs = [*mixture.log_alphas.values(), *np.log(scenario.beta or [])]
    if (
        outermost > min(_RESOLUTION * finest, 1e6)
        or finest < 1e-6
        or abs(math.log(h) + math.log(scenario.scale)) > 40
        or max(map(abs, logs)) > 500
        or scenario._rates.ceiling * max(1, h * scenario.scale) > 1e30  # a user's rule, too
    ):
        return DOUBLE
    formulas = [c for m in mixture.active if isinstance(c := scenario.components[m], Surveyed)]
    points = _probe_points(scenario) if formulas else np.empty(0)
    return SINGLE if all(_survives_rounding(c, points, finest) for c in formulas) else DOUBLE
