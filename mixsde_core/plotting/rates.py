"""The rates over the components, and the places where particles switch."""

from typing import Any

import numpy as np

from ..problems.scenario import Scenario, problem_of
from ..tuning.switch_record import RateProfile, SwitchRecord
from .chart import Chart, axis_name, label_axes, legend_below, literal
from .clouds import stacked
from .palette import regime_colour

_MOST_DOTS = 5000


def profile_label(scenario: Scenario, profile: RateProfile) -> str:
    towards = "x₁" if profile.towards is None else f"component {profile.towards + 1}"
    far = f"Distance from component {profile.origin + 1} towards {towards}"
    return axis_name(scenario, 0) if scenario.dimension == 1 else far


def _paint_rates(axes: Any, scenario: Scenario, profile: RateProfile) -> None:
    x, top = profile.positions, 1.1 * profile.highest
    for regime, density in profile.densities.items():
        axes.fill_between(
            x, 0.8 * top * density, color=regime_colour(regime), alpha=0.16, linewidth=0
        )
    for (i, j), rate in profile.rates.items():
        label = f"{i + 1} → {j + 1}" if len(profile.rates) <= 8 else None
        axes.plot(x, rate.clip(0, 10 * top), color=regime_colour(j), label=label)
    axes.set(xlabel=literal(profile_label(scenario, profile)), ylabel="Rate", ylim=(0, top))


def _paint_switches(axes: Any, scenario: Scenario, record: SwitchRecord) -> None:
    label_axes(axes, scenario, *range(min(scenario.dimension, 2)))
    if scenario.dimension == 1:
        (edges,) = problem_of(scenario).target().bins.edges
        stacked(axes, scenario, record.heights(edges), edges, "to regime")
        axes.set_ylabel("Switches per unit of time and of x")
    else:
        every = slice(None, None, len(record.destinations) // _MOST_DOTS + 1)
        colours = [regime_colour(regime) for regime in record.destinations[every]]
        x, y = np.asarray(record.places[:2, every])
        axes.scatter(x, y, s=4, c=colours or None, alpha=0.6, linewidths=0, rasterized=True)


def rates_chart(scenario: Scenario, profile: RateProfile, record: SwitchRecord) -> Chart:
    def paint(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        _paint_rates(left, scenario, profile)
        _paint_switches(right, scenario, record)
        legend_below(figure, 5)

    return Chart("rates", "The rates, and where switches happen", scenario, paint, (7, 3.3))
