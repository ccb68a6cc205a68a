"""The field for each setting of a scenario, wherever it is shown."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as mui

from mixsde_core.dynamics.base import NOISES
from mixsde_core.problems.mixture.problem import Mixture
from mixsde_core.problems.problem import Problem
from mixsde_core.rates import RULE_LABELS
from mixsde_core.schemes import SCHEMES

from ... import typed
from ..layout import SMALL
from ..state import Explorer
from .fields import Entry, Field, Flag, geometric_stops

LABELS = {
    "rule": "Rate rule",
    "formula": "Rate, in rho_from, rho_to and x",
    "beta": "β, one for each component",
    "scale": "Rate scale",
    "scheme": "Scheme",
    "precondition": "Precondition",
    "noise": "Noise",
    "h": "Step size h",
    "M": "Particles M",
    "T": "End time T",
    "seed": "Seed",
    "observable": "Observable to average",
    "start": "Start every particle at",
    "start_regime": "Start in regime",
    "reject_radius": "Reject beyond radius",
    "title": "Title",
    "labels": "Names of the coordinates",
}
SLIDING = ("scale", "h")
_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("formula", "observable", "title"), typed.read_text),
    "beta": typed.read_list,
    "start": typed.read_point,
    "M": typed.read_count,
    "labels": typed.read_names,
}
_HINTS = {
    "start": "its regime's start",
    "start_regime": "any, at random",
    "reject_radius": "automatic",
    "labels": "length; mass",
}


def setting_field(explorer: Explorer, key: str, kind: type[Problem] = Mixture) -> Field:
    schemes = {name: SCHEMES[name].label for name in kind.schemes()}
    label = LABELS[key]
    if choices := {"rule": RULE_LABELS, "scheme": schemes, "noise": NOISES}.get(key):
        options = {text: name for name, text in choices.items()}
        return Field(explorer, key, mui.Select(label=label, options=options, **SMALL))
    if key == "precondition":
        return Flag(explorer, key, mui.Checkbox(label=label, size="small", margin=(0, 8)))
    read, stops = _READERS.get(key, typed.read_number), geometric_stops if key in SLIDING else None
    return Entry(explorer, key, label, read, stops=stops, hint=_HINTS.get(key, ""))
