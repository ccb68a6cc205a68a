"""The convergence tab: error and TVD against h, filling in as the runs finish."""

from collections.abc import Callable, Sequence
from functools import partial

import panel as pn
import panel_material_ui as mui

from mixsde_core import Convergence, Result, Scenario, ScenarioError, converge
from mixsde_core.model.scenario import step_size
from mixsde_core.model.schemes import SCHEMES
from mixsde_core.studies.convergence import (
    error_in_noise,
    scenarios_for,
    suggested_particles,
    tvd_in_noise,
)
from mixsde_core.studies.target import exact_of

from ..figures import beside_error, fitted_order, plus_minus, short
from . import typed
from .convergence_plots import error_plot, tvd_plot
from .fields import heading, heading_html
from .job import Job, Task
from .limits import MAX_STUDY_PARTICLES
from .notices import Notice
from .plots.canvas import stack
from .state import Explorer
from .tables import new_table, table_html
from .theme import PLOT_THEME
from .visit import Visit

_HEADINGS = ("h", "Estimate", "Error", "TVD", "TVD noise floor", "Seconds", "Notes")
_SHORT_WARNINGS = {
    "not_mixed": "not mixed by T",
    "unstable_step": "unstable step",
    "rejected_paths": "some paths exploded",
    "step_adjusted": "step shortened to fit T",
    "undefined_observable": "observable undefined",
}


def _table_row(row: Result) -> list[str]:
    lost = ["error"] * (row.error is not None and error_in_noise(row))
    lost += ["TVD"] * (row.tvd is not None and tvd_in_noise(row))
    notes = [f"{' and '.join(lost)} lost in noise"] * bool(lost)
    notes += [_SHORT_WARNINGS.get(warning.code, warning.message) for warning in row.warnings]
    return [
        f"{row.h:.4g}",
        plus_minus(row.estimate, row.mc_error),
        beside_error(row.error, row.mc_error),
        short(row.tvd),
        short(row.tvd_floor, 2),
        f"{row.seconds:.2f}",
        "; ".join(notes),
    ]


class ConvergenceTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: int) -> None:
        self._explorer, self._tab = explorer, tab
        self._studied: Scenario | None = None
        box = {"size": "small", "margin": (0, 4), "sx": {"& input::placeholder": {"opacity": 0.7}}}
        self._boxes = {
            "hs": mui.TextInput(label="Step sizes", width=260, **box),
            "M": mui.TextInput(label="Particles for each", width=150, **box),
        }
        self._suggested = dict.fromkeys(self._boxes, "")
        self._job = Job(visit, "Run study", self._prepare, self._show_problem)
        self._problem, self._advice = Notice("problem"), Notice("warning")
        self._plots = [
            pn.pane.HoloViews(sizing_mode="stretch_both", linked_axes=False, theme=PLOT_THEME)
            for _ in "ab"
        ]
        self._titles = [heading(""), heading("")]
        self._table = new_table(height=160)
        self.layout = stack(
            pn.Column,
            pn.Row(
                self._job.button,
                *self._boxes.values(),
                self._job.progress,
                sizing_mode="stretch_width",
                margin=(4, 0, 4, 4),
            ),
            self._problem.layout,
            stack(
                pn.Row,
                *(
                    stack(pn.Column, pn.Row(t), p)
                    for t, p in zip(self._titles, self._plots, strict=True)
                ),
            ),
            self._table,
            self._advice.layout,
        )
        explorer.param.watch(self._opened, "tab")
        explorer.param.watch(self._scenario_changed, "scenario")

    def _opened(self, event: object) -> None:
        if self._explorer.tab == self._tab and self._explorer.scenario != self._studied:
            self._job.start()

    def _scenario_changed(self, event: object) -> None:
        if self._studied is not None and self._explorer.scenario != self._studied:
            self._job.cancel()
            self._job.say("The scenario has changed since this study. Run it again.")

    def _show_problem(self, problem: ScenarioError | None) -> None:
        for key, box in self._boxes.items():
            box.error_state = problem is not None and problem.field == key
        if problem is not None and problem.field in self._boxes:
            self._problem.show(f"{self._boxes[problem.field].label}: {problem.problem}")
        else:
            self._problem.show("" if problem is None else str(problem))

    def _prepare(self) -> Callable[[Task], None]:
        """A box that still holds our own suggestion gets a new one."""
        self._studied = self._explorer.scenario
        texts = {
            key: "" if box.value == self._suggested[key] else box.value
            for key, box in self._boxes.items()
        }
        return partial(self._study, self._studied, texts)

    def _study(self, scenario: Scenario, texts: dict[str, str], task: Task) -> None:
        hs = [row.h for row in scenarios_for(scenario, typed.read_list(texts["hs"]))]
        particles = typed.read_count(texts["M"])
        scenario = scenario.replace(
            M=suggested_particles(scenario, hs) if particles is None else particles
        )
        if scenario.M > MAX_STUDY_PARTICLES:
            problem = f"is over {MAX_STUDY_PARTICLES:,}. Lower it, or use `mixsde converge`."
            raise ScenarioError("M", problem)
        used = {"hs": ", ".join(f"{h:.6g}" for h in hs), "M": f"{scenario.M:,}"}
        task.post(lambda: self._suggest({key: used[key] for key in used if not texts[key].strip()}))
        steps = [step_size(scenario.T, h) for h in hs]

        def show(study: Convergence) -> None:
            task.post(lambda: self._show(scenario, steps, study))

        show(Convergence(()))
        converge(scenario, hs, progress=task.progress, on_row=show)

    def _suggest(self, texts: dict[str, str]) -> None:
        self._suggested |= texts
        for key, text in texts.items():
            self._boxes[key].value = text

    def _show(self, scenario: Scenario, hs: Sequence[float], study: Convergence) -> None:
        order = SCHEMES[scenario.scheme].order
        for pane, plot in zip(self._plots, (error_plot, tvd_plot), strict=True):
            pane.object = plot(hs, study, order)
        for title, name, fit in zip(
            self._titles, ("Error", "TVD"), (study.error_fit, study.tvd_fit), strict=True
        ):
            title.object = heading_html(
                name + (f": fitted order {fitted_order(fit)}" if fit else " against step size")
            )
        self._table.object = table_html(_HEADINGS, map(_table_row, study.rows))
        unmixed = [w for row in study.rows for w in row.warnings if w.code == "not_mixed"]
        if exact_of(scenario) is None:
            self._advice.show("The exact mean can't be computed here, so the error is unknown.")
        elif unmixed:
            self._advice.show(f"These errors are not from h alone. {unmixed[0].message}")
        elif len(study.rows) == len(hs) and study.error_fit is None:
            more = min(10 * scenario.M, MAX_STUDY_PARTICLES)
            self._advice.show(
                "Too few errors stand clear of the noise to fit an order.",
                [(f"Run with {more:,} particles", lambda: self._rerun_with(more))],
            )
        else:
            self._advice.show("")

    def _rerun_with(self, particles: int) -> None:
        self._boxes["M"].value = f"{particles:,}"
        self._job.start()
