"""The tuning tab: gap, bias and time against scale for every rule, and a button for the best."""

from functools import partial

import panel as pn
import panel_material_ui as mui

from mixsde_core import Scenario, Tuning, tune
from mixsde_core.estimators.tabular import table_html
from mixsde_core.export.findings import Findings, findings_of
from mixsde_core.plotting.studies import TUNING_MEASURES, tuning_plots
from mixsde_core.rates import RULES

from ... import typed
from ...wording import tuning_table
from ..layout import TOOL, Table, dim, small_print, stack, toolbar, wide
from ..notices import Notice
from ..plots.sweep_plots import SweepPlots
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task, Work
from ..work.visit import Visit

_PROMISE = (
    "Which rates reach the target soonest? Every rule is tried at many scales, and the best is put "
    "into the sidebar. Undo takes it back."
)
_KEY = (
    "Each rule is tried up to the highest scale that the scheme and h allow. A line ends where "
    "the accuracy is never reached. Dots mark the setting before and after. With two "
    "regimes, Density over β lies exactly on Density, and Gibbs on Barker."
)


class TuneTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer = explorer
        self._found: Tuning | None = None
        self._answered: tuple[tuple[Scenario, str, list[str]], Tuning] | None = None
        self._tolerance = mui.TextInput(label="Accuracy, as a TVD", value="0.05", **wide(9.5))
        self._transport = mui.Checkbox(label="Allow transport", value=True, **TOOL)
        self._advice = Notice("warning")
        self._job = Job(visit, "Find and apply the best", self._prepare, icon="auto_fix_high")
        self._plots, self._table = SweepPlots(len(TUNING_MEASURES)), Table("Tuning", 5.25)
        controls = (self._job.button, self._tolerance, self._transport, self._job.progress)
        self.layout = stack(
            pn.Column,
            toolbar(*controls),
            self._job.notice.layout,
            *self._job.awaiting(
                _PROMISE, self._plots.layout, small_print(_KEY), self._table.layout
            ),
            self._advice.layout,
        )
        explorer.param.watch(self._scenario_changed, "scenario")
        explorer.findings[tab] = self._findings

    def _findings(self) -> Findings | None:
        return findings_of(self._found) if self._is_current and not self._job.running else None

    @property
    def _is_current(self) -> bool:
        known = (self._found.before, self._found.after) if self._found else ()
        return any(setting.scenario == self._explorer.scenario for setting in known)

    def _scenario_changed(self, event: object) -> None:
        dim(not self._is_current, self._plots.layout, self._table.layout)
        if not self._is_current and (self._found or self._job.running):
            self._job.cancel()
            self._job.say("The scenario has changed since these curves were drawn.")

    def _prepare(self) -> Work:
        rules = [rule for rule in RULES if rule != "transport" or self._transport.value]
        question = self._explorer.scenario, self._tolerance.value, rules
        if self._answered is not None and self._answered[0] == question:
            return partial(self._apply, self._answered[1])
        return partial(self._tune, *question)

    def _tune(self, scenario: Scenario, tolerance: str, rules: list[str], task: Task) -> None:
        def show(found: Tuning) -> None:
            task.post_latest(partial(self._show, found))

        found = tune(
            scenario,
            typed.read_number(tolerance),
            rules=rules,
            progress=task.progress,
            on_setting=show,
        )
        show(found)
        task.flush()
        self._answered = (scenario, tolerance, rules), found
        self._apply(found, task)

    def _apply(self, found: Tuning, task: Task) -> None:
        best = found.after.scenario
        changes = {key: getattr(best, key) for key in ("rule", "scale", "formula")}
        changes["beta"] = best.beta and list(best.beta)
        task.post(partial(self._show, found))
        task.post(partial(self._explorer.apply_remedy, changes, True))

    def _show(self, found: Tuning) -> None:
        self._found = found
        dim(not self._is_current, self._plots.layout, self._table.layout)
        self._plots.show(tuning_plots(found))
        self._table.show(table_html(*tuning_table(found)))
        simulated = found.before.scenario.dimension > 2
        note = "Above 2-D only the time is measured, by simulation." * simulated
        self._advice.warn(self._explorer, found.warnings, otherwise=note)
