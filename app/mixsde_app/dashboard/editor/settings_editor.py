"""The sidebar's second half: how the run is made and, for a mixture, its rates."""

from collections.abc import Iterable
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core.model.formula.latex import number
from mixsde_core.model.rules import OWN_KEYS, RULE_LABELS
from mixsde_core.model.schemes import GENERAL_SCHEMES, NOISES, SCHEMES

from ... import typed
from ..state import Explorer
from .fields import (
    Choice,
    Drawer,
    Entry,
    Field,
    Flag,
    geometric_stops,
    heading,
    lay_out,
    row,
    typeset,
)
from .planner import Planner


class _Settings:
    """It rests while the draft is of the other kind."""

    def __init__(
        self, explorer: Explorer, general: bool, schemes: Iterable[str], *own: Field
    ) -> None:
        self._explorer, self._general = explorer, general
        part = "regime" if general else "component"
        fields: list[Field] = [
            *own,
            Entry(explorer, "scale", "Rate scale", stops=geometric_stops),
            Choice(explorer, "scheme", "Scheme", {name: SCHEMES[name].label for name in schemes}),
            Entry(explorer, "h", "Step size h", stops=geometric_stops),
            Entry(explorer, "M", "Particles M", typed.read_count),
            Entry(explorer, "T", "End time T"),
            Entry(explorer, "seed", "Seed"),
            Entry(explorer, "observable", "Observable to average", typed.read_text),
            Choice(explorer, "noise", "Noise", NOISES),
            Entry(
                explorer,
                "start",
                "Start every particle at",
                typed.read_list,
                hint=f"its {part}'s start",
            ),
            Entry(explorer, "start_regime", "Start in regime", hint="any, at random"),
            Entry(explorer, "reject_radius", "Reject beyond radius", hint="automatic"),
            Entry(explorer, "title", "Title", typed.read_text),
            Entry(
                explorer,
                "labels",
                "Names of the coordinates",
                typed.read_names,
                hint="length; mass",
            ),
        ]
        self._fields = {field.key: field for field in fields}
        explorer.param.watch(self._follow_draft, "replaced")
        explorer.param.watch(lambda event: self._fields["title"].follow_draft(), "preset")
        self._follow_draft()

    def _section(self, *rows: str) -> list[Any]:
        """Each row is a field's key, or several with spaces between."""
        return [
            part for keys in rows for part in lay_out(*(self._fields[key] for key in keys.split()))
        ]

    def _folded(self, label: str, *parts: Any) -> list[Any]:
        drawer = Drawer(*parts)

        def toggle(event: object) -> None:
            drawer.show(not drawer.layout.visible)
            button.icon = "expand_more" if drawer.layout.visible else "chevron_right"

        look = {"variant": "text", "size": "small", "margin": (0, 0, 4, 0), "icon": "chevron_right"}
        button = mui.Button(label=label, on_click=toggle, **look)
        return [button, drawer.layout]

    def _follow_draft(self, *events: object) -> None:
        for field in self._fields.values() if self._explorer.draft.general == self._general else ():
            field.follow_draft()


class GeneralSettings(_Settings):
    def __init__(self, explorer: Explorer, own_start: Field) -> None:
        super().__init__(explorer, True, GENERAL_SCHEMES)
        rarer = self._section("scheme", "scale", "noise", "reject_radius", "title", "labels")
        self.layout = pn.Column(
            row(heading("Run")),
            *self._section("observable", "start start_regime", "h", "M T seed"),
            *self._folded("Scheme, rate scale, noise and names", *rarer, *lay_out(own_start)),
            sizing_mode="stretch_width",
        )


class MixtureSettings(_Settings):
    def __init__(self, explorer: Explorer, own_start: Field, planner: Planner) -> None:
        super().__init__(
            explorer,
            False,
            SCHEMES,
            Choice(explorer, "rule", "Rate rule", RULE_LABELS),
            Entry(explorer, "formula", "Rate, in rho_from, rho_to and x", typed.read_text),
            Entry(explorer, "beta", "β, one for each component", typed.read_list),
            Flag(explorer, "precondition", "Precondition: steps sized to each component"),
        )
        self._rate = typeset()
        self._rate.param.update(align="center", margin=(0, 6, 0, 10))
        self._own_keys = {key: Drawer(*self._section(key)) for key in OWN_KEYS.values()}
        rarer = self._section("precondition", "observable", "noise", "start", "start_regime")
        rarer += [*self._section("reject_radius", "title", "labels"), *lay_out(own_start)]
        self.layout = pn.Column(
            row(heading("Switching"), self._rate),
            *self._section("rule"),
            self._own_keys["formula"].layout,
            *self._section("scale"),
            self._own_keys["beta"].layout,
            row(heading("Run")),
            *self._section("scheme", "h", "M T seed"),
            planner.layout,
            *self._folded("Preconditioning, observable, starts and names", *rarer),
            sizing_mode="stretch_width",
        )
        explorer.param.watch(self._follow_rule, "edited")
        explorer.param.watch(self._show_rate, "scenario")
        self._follow_rule()
        self._show_rate()

    def _follow_rule(self, *events: object) -> None:
        for rule, key in OWN_KEYS.items():
            if self._explorer.last_edit.key == "rule":
                self._fields[key].follow_draft()
            self._own_keys[key].show(self._explorer.draft.table("rule").get("rule") == rule)

    def _show_rate(self, *events: object) -> None:
        if (scenario := self._explorer.scenario)._general:
            return
        scale = "" if scenario.scale == 1 else rf"{number(scenario.scale, 4)}\,"
        rate = scenario._rates.rule.latex
        rate = rf"\left({rate}\right)" if scale and scenario._rates.rule.own else rate
        self._rate.object = rf"$q_{{i \to j}} = {scale}{rate}$"
