"""The sidebar's second half: how the run is made and, for a mixture, its rates."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core.formula.latex import number
from mixsde_core.problems.mixture.problem import Mixture
from mixsde_core.problems.problem import Problem
from mixsde_core.problems.scenario import chosen_by_auto, problem_of
from mixsde_core.problems.sde.problem import SwitchingSDE
from mixsde_core.rates import OWN_KEYS, RULE_NAMES

from ..layout import LINK, Drawer, column, heading, row, small_print, typeset
from ..state import Explorer
from .fields import Fields, Fold, lay_out
from .planner import Planner
from .settings import LABELS, setting_field

Maker = Callable[[], list[Any]]  # of parts of the layout
_CHOICES = {"rule": "the rule", "scale": "its scale", "scheme": "the scheme"}
_CHOICES |= {"precondition": "preconditioning"}


class _Settings:
    """It rests while the draft is of another kind."""

    def __init__(
        self, explorer: Explorer, kind: type[Problem], own_start: Maker, extras: Maker = list
    ) -> None:
        self._explorer, self._kind = explorer, kind
        self._fields = Fields(lambda key: setting_field(explorer, key, kind))
        explorer.labels |= {(key, False): label for key, label in LABELS.items()}
        own = "scale" if "precondition" in kind.unused else "precondition"
        # A general SDE's question is its observable, so there it is not folded away.
        shown, folded = ([], ["observable"]) if kind.stationary else (["observable"], [])
        self._more = Fold(
            "More settings",
            lambda: [
                *self._section(
                    "scheme", own, "noise seed", *folded, "start", "start_regime reject_radius"
                ),
                *own_start(),
                *self._section("title", "labels"),
                *extras(),
            ],
        )
        auto = mui.Button(
            label="Auto", icon="auto_awesome", on_click=lambda _: explorer.leave_to_auto(), **LINK
        )
        self._chosen = small_print()
        self._run = [row(heading("Run"), pn.HSpacer(), auto), self._chosen]
        self._run += self._section(*shown, "h", "M T")
        self._run += [self._more.layout]
        explorer.param.watch(self._follow_draft, "replaced")
        explorer.param.watch(self._follow_title, "preset")
        explorer.param.watch(self._show_scenario, "scenario")
        self._follow_draft()

    def _section(self, *rows: str) -> list[Any]:
        """Each row is a field's key, or several with spaces between."""
        return [
            part for keys in rows for part in lay_out(*(self._fields[key] for key in keys.split()))
        ]

    def _follow_title(self, event: object) -> None:
        if "title" in self._fields:
            self._fields["title"].follow_draft()

    def _follow_draft(self, *events: object) -> None:
        for field in self._fields.values() if self._explorer.draft.kind is self._kind else ():
            field.follow_draft()

    def _show_scenario(self, *events: object) -> None:
        scenario = self._explorer.scenario
        chosen = [_CHOICES.get(key, key) for key in chosen_by_auto(scenario)]
        text = f"Auto chose {', '.join(chosen)}. What you set yourself is kept."
        self._chosen.param.update(object=text, visible=bool(chosen))
        self._more.sum_up(
            problem_of(scenario).scheme.name + ", preconditioned" * scenario.precondition
        )


class SdeSettings(_Settings):
    def __init__(self, explorer: Explorer, own_start: Maker) -> None:
        super().__init__(explorer, SwitchingSDE, own_start)
        self.layout = column(*self._run)
        self._show_scenario()


class MixtureSettings(_Settings):
    def __init__(
        self, explorer: Explorer, own_start: Maker, planner: Callable[[], Planner]
    ) -> None:
        super().__init__(
            explorer,
            Mixture,
            own_start,
            lambda: [row(heading("Plan for an accuracy")), planner().layout],
        )
        self._rate = typeset()
        self._rate.param.update(align="center", margin=(4, 6, 0, 10))
        self._own_keys = {key: Drawer(partial(self._section, key)) for key in OWN_KEYS.values()}
        drawers = [drawer.layout for drawer in self._own_keys.values()]
        self._rule = Fold("Rule", lambda: [*self._section("rule"), *drawers])
        self.layout = column(
            row(heading("Switching"), self._rate),
            *self._section("scale"),
            self._rule.layout,
            *self._run,
        )
        explorer.param.watch(self._follow_rule, "edited")
        self._follow_rule()
        self._show_scenario()

    def _follow_rule(self, *events: object) -> None:
        for rule, key in OWN_KEYS.items():
            if self._explorer.last_edit.key == "rule":
                self._fields[key].follow_draft()
            self._own_keys[key].show(self._explorer.draft.table("rule").get("rule") == rule)

    def _show_scenario(self, *events: object) -> None:
        scenario = self._explorer.scenario
        if not isinstance(mixture := problem_of(scenario), Mixture):
            return
        super()._show_scenario()
        self._rule.sum_up(RULE_NAMES[scenario.rule])
        scale = "" if scenario.scale == 1 else rf"{number(scenario.scale, 4)}\,"
        rate = mixture.rates.rule.latex
        rate = rf"\left({rate}\right)" if scale and scenario.formula else rate
        self._rate.object = rf"$q_{{i \to j}} = {scale}{rate}$"
