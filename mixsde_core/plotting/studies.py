"""The series that a finished study is drawn as."""

from ..convergence.order import Convergence
from ..convergence.points import error_points, has_tvd, tvd_points
from ..convergence.series import Plot, Point, Series, Sweep, power_guide
from ..problems.scenario import Scenario, problem_of
from ..rates import RULE_NAMES, RULES
from ..schemes import SCHEMES
from ..tuning.best_rates import Tuning

TVD_LABEL = "Total variation distance"
TUNING_MEASURES = {
    "gap": "Spectral gap",
    "bias": "TVD left once settled",
    "time": "Time to the accuracy",
}


def error_label(scenario: Scenario) -> str:
    return (
        f"|Estimate − {'that at the least h' if problem_of(scenario).exact() is None else 'exact'}|"
    )


def convergence_plots(study: Convergence) -> list[Plot]:
    scenario = study.rows[0].scenario
    steps, name = sorted(row.h for row in study.rows), scenario.scheme
    span, order, sides = (steps[0], steps[-1]), SCHEMES[name].order, []
    for points in (error_points(study.rows), tvd_points(study.rows)):
        clear = [(p.x, p.size) for p in points if not p.in_noise]
        guide = [] if problem_of(scenario).exact() is None else power_guide(clear, order, span)
        sides.append([Series(SCHEMES[name].name, [], points, guide, f"slope {order}")])
    sweep = Sweep(span, sides[0], sides[1] * has_tvd(scenario))
    return sweep.plots("Step size h", (error_label(scenario), TVD_LABEL), ("Error", "TVD"), steps)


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
        series.append(Series(RULE_NAMES[rule], curve, points))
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
