"""Two contestants' distance from the target, against time and against work."""

from collections.abc import Sequence

import numpy as np

from ..convergence.series import Plot, Series
from ..problems.scenario import problem_of
from ..tuning.race import Race, Standing
from .palette import SERIES_COLOURS
from .series import limits_of
from .subplot import Axis, Lines, Subplot, log_ticks

_LOWEST_TVD = 0.003


def _series(name: str, standing: Standing, unit: float) -> Series:
    own = standing.frame.result.scenario
    rates = f", {own.rule} at {own.scale:g}" * problem_of(own).scheme.switches
    curve = zip((unit * standing.times).tolist(), standing.distances.tolist(), strict=True)
    return Series(f"{name}: {own.scheme}, h = {own.h:g}{rates}", list(curve))


def race_plots(race: Race, standings: Sequence[Standing]) -> list[Plot]:
    """Each spans the whole race from the start, so that its axes hold still."""
    hs, rates = np.array([(entrant.h, entrant.work_rate) for entrant in race.contestants]).T
    plots, end = [], standings[0].frame.result.scenario.T
    for label, units in (("Time", np.ones(2)), ("Operations for each particle", rates)):
        span = min(hs * units), 1.1 * end * max(units)
        goal = Series("", guide=[(x, race.goal) for x in span] if race.goal else [])
        plots.append(
            Plot(label, (label, "TVD"), [*map(_series, "AB", standings, units), goal], span)
        )
    return plots


def race_subplot(plot: Plot) -> Subplot:
    *contestants, goal = plot.series
    marks = []
    for own, colour, dashes in zip(contestants, SERIES_COLOURS, ((), (7, 2)), strict=False):
        x, y = np.reshape(own.curve, (-1, 2)).T
        in_print = {"y": y, "labels": [own.label], "width": 2}
        y, name = y.clip(_LOWEST_TVD), own.label.partition(":")[0]
        marks.append(Lines(x, y, 2.5, dashes, colour=colour, labels=[name], in_print=in_print))
    x, y = np.reshape(goal.guide, (-1, 2)).T
    marks.append(Lines(x, y, 1, (5, 4), alpha=0.6, in_print={"labels": ["the goal"]}))
    in_print = {"label": plot.labels[1], "ends": limits_of(plot.series), "ticks": ()}
    ticks = log_ticks(_LOWEST_TVD, 1, most=6)
    up = Axis("Distance (TVD)", (_LOWEST_TVD, 1.2), log=True, ticks=ticks, in_print=in_print)
    return Subplot(Axis(plot.labels[0], plot.span, log=True), up, marks, legend="inside", grid=True)
