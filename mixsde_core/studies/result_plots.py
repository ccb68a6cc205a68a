"""The series that a finished study is drawn as."""

from collections.abc import Iterable

from ..model.rules import RULES
from ..model.schemes import SCHEMES
from .convergence import Convergence, error_in_noise, tvd_in_noise
from .result import Result
from .series import Plot, Point, Series, Sweep, power_guide
from .tuning import Tuning

TVD_LABEL = "Total variation distance"
TUNING_MEASURES = {
    "gap": "Spectral gap",
    "bias": "TVD left once settled",
    "time": "Time to the accuracy",
}


def error_points(runs: Iterable[Result]) -> list[Point]:
    known = ((run, run.error) for run in runs if run.error is not None)
    return [
        Point(run.h, abs(error), run.mc_error or 0, error_in_noise(run)) for run, error in known
    ]


def tvd_points(runs: Iterable[Result]) -> list[Point]:
    known = ((run, run.tvd) for run in runs if run.tvd is not None)
    return [Point(run.h, tvd, run.tvd_floor or 0, tvd_in_noise(run)) for run, tvd in known]


def convergence_plots(study: Convergence) -> list[Plot]:
    steps, name = sorted(row.h for row in study.rows), study.rows[0].scenario.scheme
    span, order, sides = (steps[0], steps[-1]), SCHEMES[name].order, []
    for points in (error_points(study.rows), tvd_points(study.rows)):
        guide = power_guide([(p.x, p.size) for p in points if not p.in_noise], order, span)
        sides.append([Series(SCHEMES[name].name, [], points, guide, f"slope {order}")])
    labels = ("|Estimate − exact|", TVD_LABEL)
    return Sweep(span, sides[0], sides[1]).plots("Step size h", labels, ("Error", "TVD"), steps)


def _tuning_series(found: Tuning, measure: str, span: tuple[float, float]) -> list[Series]:
    series = []
    for rule in RULES:
        values = [
            (s.scenario.scale, getattr(s, measure)) for s in found.tried if s.scenario.rule == rule
        ]
        marked = [
            s
            for s in (found.before, found.after)
            if s.scenario.rule == rule and getattr(s, measure)
        ]
        points = [
            Point(s.scenario.scale, getattr(s, measure), 0, s is not found.after) for s in marked
        ]
        curve = [(scale, value) for scale, value in values if value]
        series.append(Series(rule.capitalize(), curve, points))
    level = {"gap": found.langevin_gap, "bias": found.tolerance}.get(measure)
    if level:
        name = "plain Langevin" if measure == "gap" else "the accuracy"
        series.append(Series("", guide=[(end, level) for end in span], guide_label=name))
    return series


def tuning_plots(found: Tuning) -> list[Plot]:
    scales = [setting.scenario.scale for setting in (found.before, *found.tried)]
    span = min(scales), max(scales)
    return [
        Plot(label, ("Rate scale", label), _tuning_series(found, measure, span), span)
        for measure, label in TUNING_MEASURES.items()
    ]
