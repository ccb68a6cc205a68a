"""The rates over the components, and the places where particles switch."""

from collections.abc import Callable

import numpy as np

from ..problems.scenario import Scenario, mixture_of, problem_of
from ..problems.target_marginals import density_of
from ..tuning.switch_record import RateProfile, SwitchRecord, rate_profile, record_switches
from .chart import MOST_NAMED, Chart, axis_name, by_regime
from .subplot import FITTED, Areas, Axis, Contours, Dots, Histogram, Lines, Subplot

_MOST_DOTS = 2500

Headroom = Callable[[float], float]  # the top of an axis that must hold that height


def _peaks(profile: RateProfile, destinations: list[int]) -> Dots:
    """A flat top is marked in its middle."""
    shown = [np.nan_to_num(rate).clip(0, profile.highest) for rate in profile.rates.values()]
    tops = [np.flatnonzero(rate >= 0.999 * rate.max()) for rate in shown]
    places = [int(np.median(own)) if np.ptp(own) < len(own) else own[0] for own in tops]
    x, y = profile.positions[places], [rate.max() for rate in shown]
    return Dots(x, y, 12, outline=1, colour=destinations, printed=False)


def rates_subplot(scenario: Scenario, profile: RateProfile, headroom: Headroom) -> Subplot:
    x, top, origin = profile.positions, headroom(profile.highest), profile.origin + 1
    shadows = [0.8 * top * density for density in profile.densities.values()]
    curves = [rate.clip(0, 10 * profile.highest) for rate in profile.rates.values()]
    destinations = [j for _, j in profile.rates]
    labels = [f"{i + 1} → {j + 1}" for i, j in profile.rates] * (len(curves) <= MOST_NAMED)
    marks = [
        Areas(x, shadows, colour=list(profile.densities), alpha=0.16),
        Lines(x, curves, 2.5, colour=destinations, labels=labels),
        _peaks(profile, destinations),
    ]
    towards = "x₁" if profile.towards is None else f"component {profile.towards + 1}"
    far = f"Distance from component {origin} towards {towards}"
    label = axis_name(scenario, 0) if scenario.dimension == 1 else far
    across = Axis(label, (x[0], x[-1]), in_print=FITTED)
    leaving = "" if len(shadows) == 2 else f"out of regime {origin}, "
    caption = f"{leaving}marked by destination; shaded: the components"
    return Subplot(across, Axis("Rate", (0, top)), marks, caption=caption)


def switches_subplot(scenario: Scenario, record: SwitchRecord, headroom: Headroom) -> Subplot:
    edges, count = problem_of(scenario).target().bins.edges, len(record.destinations)
    x, *y = (
        Axis(axis_name(scenario, m), (own[0], own[-1]), in_print=FITTED)
        for m, own in enumerate(edges)
    )
    caption = f"{count:,} seen, marked by destination" if count else "not one was seen"
    if y:
        every = slice(None, None, count // _MOST_DOTS + 1)
        contours = Contours(density_of(problem_of(scenario), (0, 1)), alpha=0.5, printed=False)
        places, destinations = record.places[:, every], record.destinations[every]
        dots = Dots(places[0], places[1], 4.5, colour=destinations, alpha=0.7)
        return Subplot(x, y[0], [contours, dots], caption=caption)
    heights = record.heights(edges[0])
    layers = Histogram(edges[0], heights, alpha=0.8, **by_regime(scenario, "to regime"))
    top = headroom(heights.sum(axis=0).max() or 1)
    in_print = {"label": "Switches per unit of time and of x"}
    up = Axis("Density of switches", (0, top), in_print=in_print)
    return Subplot(x, up, [layers], caption=caption)


def rates_chart(
    scenario: Scenario, profile: RateProfile | None = None, record: SwitchRecord | None = None
) -> Chart:
    """What is not given is measured when the figure is drawn."""

    def subplots() -> list[Subplot]:
        rates = profile or rate_profile(scenario, mixture_of(scenario).density.active[0])
        switches = record or record_switches(scenario, bool)
        return [
            rates_subplot(scenario, rates, lambda height: 1.1 * height),
            switches_subplot(scenario, switches, lambda height: 1.05 * height),
        ]

    return Chart("rates", "The rates, and where switches happen", scenario, subplots, (7, 3.3), 5)
