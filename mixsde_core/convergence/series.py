"""What a sweep yields for plotting: noise-free curves, and sampled points that land on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import ScenarioError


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
    tvd: list[Series]  # empty if the density is not known
    note: str = ""  # what could not be done, in plain words

    def plots(
        self,
        x_label: str,
        y_labels: Sequence[str],
        titles: Sequence[str],
        x_ticks: Sequence[float] | None = None,
    ) -> list["Plot"]:
        parts = zip(titles, y_labels, (self.error, self.tvd), strict=True)
        return [
            Plot(title, (x_label, y), series, self.span, x_ticks)
            for title, y, series in parts
            if series or series is self.error
        ]


@dataclass(frozen=True)
class Plot:
    """One panel of series, on a log scale. Its x is on one too, unless `span` starts at zero."""

    title: str
    labels: tuple[str, str]
    series: Sequence[Series]
    span: tuple[float, float]
    x_ticks: Sequence[float] | None = None

    def records(self) -> list[dict[str, Any]]:
        rows = []
        for series in self.series:
            common = {"quantity": self.labels[1], "against": self.labels[0], "series": series.label}
            rows += [common | {"kind": "line", "x": x, "value": y} for x, y in series.curve]
            rows += [
                common
                | {"kind": "point", "x": p.x, "value": p.size, "bar": p.bar, "in_noise": p.in_noise}
                for p in series.points
            ]
        return rows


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
    subject = {"h": "the step", "component": "the mixture", "regime": "the SDE"}.get(
        refusal.field, f"the {refusal.field}"
    )
    return (
        f"There is no noise-free law: {subject} {refusal.problem.partition('. ')[0].rstrip('.')}."
    )
