"""The sidebar's second half: switching rates and how the run is made."""

import panel as pn
import panel_material_ui as mui

from mixsde_core.model.formula.latex import number
from mixsde_core.model.rules import OWN_KEYS, RULE_LABELS
from mixsde_core.model.schemes import NOISES, SCHEMES

from .. import typed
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
from .mixture_editor import MixtureEditor
from .planner import Planner
from .state import Explorer


class SettingsEditor:
    def __init__(self, explorer: Explorer, mixture: MixtureEditor, planner: Planner) -> None:
        self._explorer = explorer
        fields: list[Field] = [
            Choice(explorer, "rule", "Rate rule", RULE_LABELS),
            Entry(explorer, "formula", "Rate, in rho_from, rho_to and x", typed.read_text),
            Flag(explorer, "precondition", "Precondition: steps sized to each component"),
            Entry(explorer, "scale", "Rate scale", stops=geometric_stops),
            Entry(explorer, "beta", "β, one for each component", typed.read_list),
            Choice(explorer, "scheme", "Scheme", {name: s.label for name, s in SCHEMES.items()}),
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
                hint="its component's start",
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
        self._rate = typeset()
        self._rate.param.update(align="center", margin=(0, 6, 0, 10))

        def section(*rows: str) -> list[object]:
            return [
                part
                for keys in rows
                for part in lay_out(*(self._fields[key] for key in keys.split()))
            ]

        self._folded = (
            "precondition",
            "observable",
            "noise",
            "start",
            "start_regime",
            "reject_radius",
            "title",
            "labels",
        )
        self._more = Drawer(*section(*self._folded), *lay_out(mixture.start))
        self._own_keys = {key: Drawer(*section(key)) for key in OWN_KEYS.values()}
        self._unfold = mui.Button(
            label="Preconditioning, observable, starts and names",
            variant="text",
            size="small",
            margin=(0, 0, 4, 0),
            icon="chevron_right",
            on_click=self._fold,
        )
        self.layout = pn.Column(
            row(heading("Switching"), self._rate),
            *section("rule"),
            self._own_keys["formula"].layout,
            *section("scale"),
            self._own_keys["beta"].layout,
            row(heading("Run")),
            *section("scheme", "h", "M T seed"),
            planner.layout,
            self._unfold,
            self._more.layout,
            sizing_mode="stretch_width",
        )
        explorer.param.watch(self._follow_draft, "replaced")
        explorer.param.watch(self._follow_rule, "edited")
        explorer.param.watch(self._show_rate, "scenario")
        explorer.param.watch(lambda event: self._fields["title"].follow_draft(), "preset")
        self._follow_draft()
        self._follow_rule()
        self._show_rate()

    def _fold(self, *events: object) -> None:
        self._more.show(not self._more.layout.visible)
        self._unfold.icon = "expand_more" if self._more.layout.visible else "chevron_right"

    def _follow_draft(self, *events: object) -> None:
        for field in self._fields.values():
            field.follow_draft()

    def _follow_rule(self, *events: object) -> None:
        for rule, key in OWN_KEYS.items():
            if self._explorer.last_edit.key == "rule":
                self._fields[key].follow_draft()
            self._own_keys[key].show(self._explorer.draft.table("rule").get("rule") == rule)

    def _show_rate(self, *events: object) -> None:
        scenario = self._explorer.scenario
        scale = "" if scenario.scale == 1 else rf"{number(scenario.scale, 4)}\,"
        rate = scenario._rates.rule.latex
        rate = rf"\left({rate}\right)" if scale and scenario._rates.rule.own else rate
        self._rate.object = rf"$q_{{i \to j}} = {scale}{rate}$"
