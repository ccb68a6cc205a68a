"""The Plan button: chooses the scheme, h, M and T for a tolerance, and applies them."""

from functools import partial

import panel_material_ui as mui

from mixsde_core import Plan, Scenario, ScenarioError, plan

from ... import typed
from ...wording import duration
from ..layout import SMALL, row
from ..limits import most_particles
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task, Work
from ..work.visit import Visit


class Planner:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer = explorer
        self._tolerance = mui.TextInput(label="Error to stay within", value="0.02", **SMALL)
        self._job = Job(
            visit, "Plan h, M, T", self._prepare, self._show_refusal, icon="auto_fix_high"
        )
        self._applied: Scenario | None = None
        self.layout = row(self._tolerance, self._job.button)
        explorer.param.watch(self._scenario_changed, "scenario")

    def _say(self, text: str) -> None:
        self._explorer.plan_outcome = text

    def _show_refusal(self, refusal: ScenarioError | None) -> None:
        self._tolerance.error_state = refusal is not None and refusal.field == "tolerance"
        self._say(str(refusal or ""))

    def _scenario_changed(self, event: object) -> None:
        if self._explorer.scenario != self._applied:
            self._job.cancel()
            self._say("")

    def _prepare(self) -> Work:
        scenario, tolerance = self._explorer.scenario, typed.read_count(self._tolerance.value)
        self._say("Comparing schemes and step sizes…")

        def work(task: Task) -> None:
            task.post(partial(self._apply, plan(scenario, tolerance, progress=task.progress)))

        return work

    def _apply(self, found: Plan) -> None:
        if (chosen := found.scenario) is None:
            self._say(found.warnings[0].message)
            return
        self._applied = chosen.replace(M=min(chosen.M, most_particles(chosen)))
        seconds = duration(found.seconds or 0)
        text = f"The plan is {chosen.scheme} at h = {chosen.h:g} to T = {chosen.T:g}. "
        text += f"With {chosen.M:,} particles, a run in one go takes about {seconds}."
        if self._applied != chosen:
            text += f" That is over the live limit, so {self._applied.M:,} run here."
        self._say(text)
        self._explorer.apply_remedy(
            {key: getattr(self._applied, key) for key in ("scheme", "noise", "h", "M", "T")},
            restart=True,
        )
