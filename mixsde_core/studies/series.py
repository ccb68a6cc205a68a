"""What a sweep yields for plotting: noise-free curves, and sampled points that land on them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..model.errors import ScenarioError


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


def no_law(refusal: ScenarioError) -> str:
    """The reason without its remedy, which is to sample, as a sweep goes on to do."""
    subject = {"h": "the step", "component": "the mixture"}.get(
        refusal.field, f"the {refusal.field}"
    )
    return (
        f"There is no noise-free law: {subject} {refusal.problem.partition('. ')[0].rstrip('.')}."
    )
