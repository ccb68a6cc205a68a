"""What a sweep yields for plotting: noise-free curves, and sampled points that land on them."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Point(NamedTuple):
    x: float
    size: float
    bar: float
    in_noise: bool


@dataclass(frozen=True)
class Series:
    label: str
    curve: list[tuple[float, float]] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    guide: list[tuple[float, float]] = field(default_factory=list)  # the theoretical slope
    guide_label: str = ""


@dataclass(frozen=True)
class Sweep:
    span: tuple[float, float]  # of x
    error: list[Series]
    tvd: list[Series]
    note: str = ""  # what could not be done, in plain words


def power_guide(
    series: list[tuple[float, float]], order: float, span: tuple[float, float]
) -> list[tuple[float, float]]:
    """A line of that slope on log axes, through the point of least x."""
    if not series:
        return []
    x, size = min(series)
    return [(end, size * (end / x) ** order) for end in span]
