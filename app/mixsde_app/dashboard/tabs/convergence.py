"""The convergence tab: the three errors apart, and what accuracy costs."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core import Scenario, ScenarioError, fields
from mixsde_core.convergence import particle_sweep, time_sweep
from mixsde_core.convergence.order import affordable_particles, scenarios_for
from mixsde_core.convergence.particle_sweep import SEEDS, against_particles
from mixsde_core.convergence.series import Sweep
from mixsde_core.convergence.step_sweep import SETTLING, StepStudy
from mixsde_core.convergence.time_sweep import against_time
from mixsde_core.export.findings import STEP_HEADING, Findings, plotted_findings
from mixsde_core.plotting.studies import TVD_LABEL, error_label
from mixsde_core.problems.scenario import problem_of
from mixsde_core.schemes import SCHEMES

from ... import typed
from ...wording import fitted_order
from ..inputs import on_input, set_quietly
from ..layout import TOOL, WRAPPING, Table, stack, toolbar, wide
from ..limits import MAX_STUDY_PARTICLES
from ..state import Explorer
from ..work.job import Job
from ..work.sizing import round_steps, timely_particles
from ..work.task import Task
from ..work.visit import Visit
from .step_table import step_records, step_script, step_table
from .sweep_view import SweepView

_VIEWS = {
    "Bias: step h": "bias",
    "Start: time T": "start",
    "Noise: particles M": "noise",
    "Computing time": "cost",
}
_POINTS = "Points are runs, ± two standard errors or TVD's floor; hollow if lost in noise."
_LAW = "Lines: noise-free values, from the chain's law."
_PROMISE = (
    "A result has three errors: bias from the step h, what is left of the start at time T, and "
    "noise from having only M particles. Choose one above, and a study of a few seconds shows "
    "how fast it falls."
)
_HEADINGS = {
    "bias": STEP_HEADING,
    "start": "What is left of the start, against T",
    "noise": "Noise against the number of particles",
    "cost": "Error against computing time",
}


def _named(schemes: Iterable[str]) -> dict[str, str]:
    return {SCHEMES[scheme].name: scheme for scheme in schemes}


class ConvergenceTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer, self._tab = explorer, tab
        self._found: dict[str, tuple[Scenario, Any]] = {}  # by study; "cost" shares "bias"
        self._running = ""
        self._against = mui.RadioButtonGroup(
            options=_VIEWS, value=explorer.study, sx=WRAPPING, **TOOL
        )
        self._schemes = mui.CheckButtonGroup(
            options=_named(SCHEMES), value=[explorer.scenario.scheme], sx=WRAPPING, **TOOL
        )
        self._richardson = mui.Checkbox(label="Extrapolate", **TOOL)
        self._boxes = {
            "hs": mui.TextInput(label="Step sizes", **wide(12.5)),
            "M": mui.TextInput(label="Particles for each", **wide(8.5)),
        }
        self._suggested = dict.fromkeys(self._boxes, "")
        self._job = Job(visit, "Run study", self._prepare, self._show_refusal)
        self._view, self._table = SweepView(), Table("Runs", 9.4)
        self.layout = stack(
            pn.Column,
            toolbar(self._against, self._job.button, self._job.progress),
            toolbar(*self._boxes.values(), self._schemes, self._richardson),
            self._job.notice.layout,
            *self._job.awaiting(_PROMISE, stack(pn.Column, self._view.layout, self._table.layout)),
        )
        explorer.findings[tab] = self._findings
        explorer.param.watch(self._opened, "tab")
        explorer.param.watch(self._scenario_changed, "scenario")
        on_input(self._against, self._opened)
        self._against.param.watch(lambda event: explorer.param.update(study=event.new), "value")
        explorer.param.watch(self._follow_study, "study")
        on_input(self._schemes, self._schemes_changed)
        self._richardson.param.watch(lambda event: self._show(), "value")

    @property
    def _study(self) -> str:
        return "bias" if self._against.value == "cost" else self._against.value

    def _follow_study(self, event: Any) -> None:
        if event.new in self._against.options.values():
            self._against.value = event.new

    def _is_current(self, study: str) -> bool:
        return study in self._found and self._found[study][0] == self._explorer.scenario

    def _opened(self, event: object) -> None:
        self._view.in_sight = self._explorer.tab == self._tab
        if not self._view.in_sight:
            return
        self._offer_what_suits()
        if self._job.running and self._running != self._study:
            self._job.cancel()
            self._found.pop(self._running, None)
        # A lesson's trial asks for the study, and so does choosing another after the first.
        asked = self._explorer.lesson is not None or (isinstance(event, str) and self._running)
        if asked and not self._is_current(self._study) and not self._job.running:
            self._job.start()
        self._show()

    def _offer_what_suits(self) -> None:
        """A general SDE has no equilibrium to start away from, or to average along."""
        scenario = self._explorer.scenario
        problem = problem_of(scenario)
        views = {k: v for k, v in _VIEWS.items() if v in ("bias", "cost") or problem.stationary}
        schemes = _named(problem.schemes())
        if schemes != self._schemes.options:
            chosen = self._against.value if self._against.value in views.values() else "bias"
            set_quietly(self._against, options=views, value=chosen)
            set_quietly(self._schemes, options=schemes, value=[scenario.scheme])
        self._boxes["hs"].visible = self._schemes.visible = self._study == "bias"
        self._richardson.visible = self._table.layout.visible = self._against.value == "bias"

    def _schemes_changed(self, event: object) -> None:
        if self._explorer.tab == self._tab and self._running:
            self._job.start()

    def _scenario_changed(self, event: Any) -> None:
        self._offer_what_suits()
        if event.old.scheme != event.new.scheme and self._explorer.tab != self._tab:
            self._schemes.value = [event.new.scheme]
        if self._explorer.lesson is not None and self._explorer.tab == self._tab:
            self._job.start()
        elif self._found and not self._is_current(self._study):
            self._job.cancel()
            self._job.say("The scenario has changed since this study. Run it again.")
        self._view.set_stale(not self._is_current(self._study))

    def _show_refusal(self, refusal: ScenarioError | None) -> None:
        for key, box in self._boxes.items():
            box.error_state = refusal is not None and refusal.field == key
        if refusal is not None and refusal.field in self._boxes:
            self._job.notice.show(f"{self._boxes[refusal.field].label}: {refusal.problem}")
        else:
            self._job.notice.show(str(refusal or ""))

    def _prepare(self) -> Callable[[Task], None]:
        """A box that still holds our own suggestion gets a new one."""
        self._running, scenario = self._study, self._explorer.scenario
        texts = {
            key: "" if box.value == self._suggested[key] else box.value
            for key, box in self._boxes.items()
        }
        if self._running == "bias":
            return partial(self._study_steps, scenario, texts, list(self._schemes.value))
        return partial(self._sweep, self._running, scenario, texts["M"])

    def _study_steps(
        self, scenario: Scenario, texts: dict[str, str], schemes: list[str], task: Task
    ) -> None:
        rows = scenarios_for(scenario, typed.read_list(texts["hs"]) or round_steps(scenario))
        study = StepStudy(rows, [name for name in SCHEMES if name in schemes])
        particles = _particles(texts["M"]) or timely_particles(
            study.scenarios, affordable_particles(study.scenarios), task.progress
        )
        used = {"hs": ", ".join(f"{row.h:.6g}" for row in rows), "M": f"{particles:,}"}
        task.post(lambda: self._suggest({key: used[key] for key in used if not texts[key].strip()}))
        task.post(partial(self._keep, "bias", scenario, study.snapshot()))
        for _ in study.fill(particles, task.progress):
            task.post_latest(partial(self._keep, "bias", scenario, study.snapshot()))

    def _sweep(self, study: str, scenario: Scenario, particles: str, task: Task) -> None:
        sweeps = against_time if study == "start" else against_particles
        sizes = time_sweep if study == "start" else particle_sweep
        count = _particles(particles) or timely_particles(
            sizes.sampled_rows(scenario), sizes.default_particles(scenario), task.progress
        )
        task.post(lambda: self._suggest({} if particles.strip() else {"M": f"{count:,}"}))
        for sweep in sweeps(scenario, count, task.progress):
            task.post_latest(partial(self._keep, study, scenario, copy.deepcopy(sweep)))

    def _keep(self, study: str, scenario: Scenario, finding: StepStudy | Sweep) -> None:
        self._found[study] = scenario, finding
        self._show()

    def _suggest(self, texts: dict[str, str]) -> None:
        for key, text in texts.items():
            if self._boxes[key].value.strip() in ("", self._suggested[key]):  # not typed meanwhile
                self._boxes[key].value = self._suggested[key] = text

    def _show(self) -> None:
        self._view.set_stale(not self._is_current(self._study))
        if self._study not in self._found:
            return
        scenario, finding = self._found[self._study]
        match self._against.value:
            case "bias":
                self._show_steps(scenario, finding)
            case "start":
                labels = "|Mean at T − mean once settled|", TVD_LABEL + " from settled"
                key = f"{_LAW} The step's bias is taken out. " * (not finding.note) + _POINTS
                labels = ("|Mean at T − exact|", TVD_LABEL) if finding.note else labels
                titles = ("Error left from the start", "Distance from equilibrium")
                self._view.show(finding.plots("End time T", labels, titles), key, finding.note)
            case "noise":
                labels = "Standard deviation of the estimate", TVD_LABEL + " from the chain's law"
                key = f"Each point is from {SEEDS} seeds. Both estimators take as many steps."
                titles = ("Noise in the estimate", "Noise in the histogram")
                self._view.show(finding.plots("Particles M", labels, titles), key, finding.note)
            case _:
                key = f"Lines: the least RMS error of any of these steps in that time. {_POINTS}"
                titles = ("Error against computing time", "TVD against computing time")
                known = problem_of(scenario).exact() is not None
                labels = "Error" if known else error_label(scenario), TVD_LABEL
                plots = finding.against_seconds().plots("Processor seconds", labels, titles)
                self._view.show(plots, key, finding.note)

    def _findings(self) -> Findings | None:
        if not self._is_current(self._study) or not self._view.shown:
            return None
        scenario, finding = self._found[self._study]
        plotted = plotted_findings(
            self._against.value, _HEADINGS[self._against.value], scenario, self._view.shown
        )
        if self._against.value != "bias" or not (records := step_records(finding)):
            return plotted
        return replace(
            plotted, records=records, html=step_table(finding), script=step_script(finding)
        )

    def _show_steps(self, scenario: Scenario, study: StepStudy) -> None:
        track = next(iter(study.tracks.values()))
        fits = {"Error": track.convergence.error_fit, "TVD": track.convergence.tvd_fit}
        titles = [
            f"{name}: {track.name} has fitted order {fitted_order(fit)}"
            if fit
            else f"{name} against step size"
            for name, fit in fits.items()
        ]
        sweep, stationary = (
            study.against_step(self._richardson.value),
            problem_of(scenario).stationary,
        )
        settled = f"It is read at {SETTLING}·T, to leave only bias. " * stationary
        key = f"{_LAW} {settled}" * bool(track.biases) + _POINTS
        plots = sweep.plots("Step size h", (error_label(scenario), TVD_LABEL), titles, study.steps)
        self._view.show(plots, key, sweep.note)
        self._table.show(step_table(study))
        runs = list(track.runs.values())
        if problem_of(scenario).exact() is None:
            self._view.advice.show(
                "The exact mean can't be computed here, so the run at the least h stands in for it."
            )
        elif runs and all(
            unmixed := [[w for w in run.warnings if w.code == "not_mixed"] for run in runs]
        ):
            self._view.advice.show(f"These errors are not from h alone. {unmixed[-1][0].message}")
        elif len(runs) == len(study.steps) and not fits["Error"] and not track.biases:
            more = min(10 * runs[0].scenario.M, MAX_STUDY_PARTICLES)
            remedy = f"Run with {more:,} particles", partial(self._rerun_with, more)
            self._view.advice.show(
                "Too few errors stand clear of the noise to fit an order.", [remedy]
            )

    def _rerun_with(self, particles: int) -> None:
        self._boxes["M"].value = f"{particles:,}"
        self._job.start()


def _particles(text: str) -> int | None:
    count = typed.read_count(text)
    return None if count is None else fields.whole(count, "M", 1, MAX_STUDY_PARTICLES)
