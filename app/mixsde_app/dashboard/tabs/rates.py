"""The rates tab: what the switching looks like and how well it mixes, as the sliders move."""

import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import panel as pn
import panel_material_ui as mui

from mixsde_core import Mixing, Scenario, mixing
from mixsde_core.estimators.tabular import table_html
from mixsde_core.export.findings import Findings, findings_of
from mixsde_core.plotting.rates import Headroom, rates_chart, rates_subplot, switches_subplot
from mixsde_core.problems.scenario import mixture_of, problem_of
from mixsde_core.tuning.switch_record import (
    SwitchRecord,
    holding_times,
    rate_profile,
    record_switches,
)

from ...wording import flow_table, mixing_facts
from ..inputs import on_input, set_quietly
from ..layout import Table, dim, heading, row, stack, toolbar, wide
from ..notices import Notice
from ..plots.canvas import SteadyRange
from ..plots.cards import PlotCards
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task
from ..work.visit import Visit

_PROMISE = (
    "How fast does the run forget its start, and where do the particles switch? Above two "
    "dimensions that takes a simulation."
)
_MEANINGS = {
    "Spectral gap": "how fast the start is forgotten",
    "Relaxation time": "one over the gap",
    "Plain Langevin's gap": "the ceiling for switching in place",
    "Asymptotic variance": "of the time average",
    "Highest h·q": "Euler needs at most 1",
}
_TILES = """
section { display: flex; flex-wrap: wrap; gap: 8px; color: var(--muted); font-size: 0.75rem; }
section div { flex: 1 0 7rem; padding: 6px 10px; border: 1px solid var(--faint);
  border-radius: 6px; }
b { display: block; color: var(--ink); font-size: 1.2rem; font-weight: 500; }
"""


def _tiles(values: dict[str, str]) -> str:
    tiles = (
        f"<div>{html.escape(name)}<b>{html.escape(values.get(name, '…'))}</b>{meaning}</div>"
        for name, meaning in _MEANINGS.items()
    )
    return f"<section>{''.join(tiles)}</section>"


def _steady_headroom() -> Headroom:
    span = SteadyRange(None, 0.15, from_zero=True)

    def headroom(height: float) -> float:
        span.fit(0, height)
        return span.high

    return headroom


class RatesTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer, self._tab = explorer, tab
        self._measured: Scenario | None = None
        self._plots = PlotCards({"Rates": 1, "Where switches happen": 1})
        self._rate_room, self._switch_room = _steady_headroom(), _steady_headroom()
        self._numbers = pn.pane.HTML(
            _tiles({}), stylesheets=[_TILES], sizing_mode="stretch_width", margin=(2, 8, 8, 8)
        )
        self._origin = mui.Select(label="Draw rates out of", options=[1], **wide(9.5))
        self._flows, self._advice = Table("Flows", 7), Notice("warning")
        self._job = Job(visit, "Measure", self._prepare, icon="straighten")
        title = heading(
            "Flow between regimes: switches in unit time for each particle, as seen in a run",
            sizing_mode="stretch_width",
        )
        parts = self._numbers, self._plots.layout, row(title, self._origin), self._flows.layout
        self._results = stack(pn.Column, *parts)
        self.layout = stack(
            pn.Column,
            toolbar(self._job.button, self._job.progress),
            self._job.notice.layout,
            *self._job.awaiting(_PROMISE, self._results),
            self._advice.layout,
            self._plots.channel.layout,
        )
        explorer.param.watch(self._refresh, ["tab", "scenario"])
        on_input(self._origin, lambda origin: self._job.start())

    def _refresh(self, *events: object) -> None:
        """In 1-D and 2-D it takes about a second, so it follows the sidebar unasked."""
        explorer = self._explorer
        if explorer.tab == self._tab and explorer.scenario.dimension <= 2:
            self._job.start()
            return
        self._job.cancel()
        if self._measured is not None and self._measured != explorer.scenario:
            dim(True, self._results)
            self._job.say("The scenario has changed since this was measured.")

    def _prepare(self) -> Callable[[Task], None]:
        scenario = self._measured = self._explorer.scenario
        numbers = [m + 1 for m in mixture_of(scenario).density.active]
        origin = self._origin.value if self._origin.value in numbers else numbers[0]
        dim(False, self._results)
        set_quietly(self._origin, options=numbers, value=origin, visible=len(numbers) > 2)
        if not problem_of(scenario).scheme.switches:
            scenario = scenario.replace(scheme="mala", noise="gaussian")
        return partial(self._measure, scenario, origin - 1)

    def _measure(self, scenario: Scenario, origin: int, task: Task) -> None:
        profile = rate_profile(scenario, origin)
        task.post(partial(self._plots.show, [rates_subplot(scenario, profile, self._rate_room)]))
        if scenario.dimension == 1 and problem_of(scenario).balanced:  # quick enough to lead
            task.post(partial(self._show_numbers, mixing(scenario)))
        else:
            task.post(lambda: self._numbers.param.update(object=_tiles({})))
        record = record_switches(scenario, task.progress)
        switches = switches_subplot(scenario, record, self._switch_room)
        task.post(partial(self._plots.show, [None, switches]))
        task.post(partial(self._show_flows, record))
        found = mixing(scenario, progress=task.progress)
        task.post(partial(self._show_numbers, found))
        findings = replace(findings_of(found), charts=[rates_chart(scenario, profile, record)])
        task.post(partial(self._keep, findings))

    def _keep(self, findings: Findings) -> None:
        measured = self._measured
        self._explorer.findings[self._tab] = lambda: (
            findings if self._explorer.scenario == measured else None
        )

    def _show_flows(self, record: SwitchRecord) -> None:
        table = flow_table(record.flows.tolist(), holding_times(record.flows, record.occupancy))
        self._flows.show(table_html(*table))

    def _show_numbers(self, found: Mixing) -> None:
        self._numbers.object = _tiles(mixing_facts(found))
        self._advice.warn(self._explorer, found.warnings)
