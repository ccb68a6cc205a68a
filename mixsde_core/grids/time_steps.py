"""How a stretch of time is cut into steps."""

import math
from typing import Any

from ..fields import ROUNDING


def count_steps(duration: float, h: float) -> int:
    """The fewest steps of at most h that cover `duration`. 0.7 / 0.1 is 7, not 8."""
    ratio = duration / h
    return max(1, math.ceil(ratio - min(ratio * ROUNDING, 1e-3)))


def step_size(duration: float, h: float) -> float:
    """h itself if it divides `duration` up to rounding, else the next shorter step that does."""
    exact = duration / count_steps(duration, h)
    return h if math.isclose(exact, h, rel_tol=ROUNDING) else exact


def round_step(limit: float, mantissas: tuple[float, ...] = (5, 2.5, 2, 1)) -> float:
    """The largest of those times a power of ten that is at most `limit`."""
    decade = float(f"1e{f'{limit:e}'.partition('e')[2]}")
    return next(float(f"{m * decade:.3g}") for m in mantissas if m * decade <= limit * 1.000001)


def dividing_step(duration: float, limit: float) -> float:
    """A round step of at most `limit`, which divides `duration` if that is round too."""
    return step_size(duration, round_step(limit))


def time_after(steps: Any, h: float, duration: float) -> Any:
    """A hair late, as a step stands for the time that follows it. So a window catches the right
    steps however its ends and steps·h were rounded.
    """
    return steps * h + duration * 2.0**-47
