"""What the Save dialog offers, for the scenario and for the tab in view."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from mixsde_core import Scenario, ScenarioError
from mixsde_core.engine.batch import Progress
from mixsde_core.export.findings import Findings
from mixsde_core.export.python_script import RUN, to_python
from mixsde_core.export.saving import (
    FIGURE_FORMATS,
    TABLE_FORMATS,
    findings_content,
    scenario_content,
)
from mixsde_core.io.address import to_fragment
from mixsde_core.io.document import parts_in
from mixsde_core.plotting.chart import render
from mixsde_core.plotting.clip import clip
from mixsde_core.problems.scenario import problem_of

from ..browser.components import SaveDialog
from ..notices import stop_message
from ..state import Explorer
from ..work.task import Task
from ..work.visit import Visit
from . import downloads

Maker = Callable[[Progress], bytes]
Offer = dict[str, Any]


def _offer(title: str, hint: str, *choices: dict[str, Any]) -> Offer:
    return {"title": title, "hint": hint, "choices": list(choices)}


def _at_once(make: Callable[..., bytes], *arguments: Any) -> Maker:
    return lambda progress: make(*arguments)


class Saving:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._visit = explorer, visit
        self._makers: dict[str, Maker] = {}  # by the file's name
        self._task: Task | None = None
        self.dialog = SaveDialog(self._handle)

    def _file(
        self, label: str, ending: str, maker: Maker, of: Scenario | None = None
    ) -> dict[str, Any]:
        words = re.findall(
            r"\w+",
            (of or self._explorer.scenario)
            .title.lower()
            .removeprefix("sde:")
            .removeprefix("target:")
            .partition(":")[0],
        )
        name = ("-".join(words)[:40] or "mixsde") + ending
        self._makers[name] = maker
        return {"label": label, "key": name}

    def _tab_offers(self, found: Findings) -> Iterator[Offer]:
        def files(name: str, kinds: Sequence[str], make: Any, what: Any) -> list[dict[str, Any]]:
            return [
                self._file(k.upper(), f"-{name}.{k}", _at_once(make, what, k), found.scenario)
                for k in kinds
            ]

        for chart in found.charts:
            figures = files(chart.name, FIGURE_FORMATS, render, chart)
            yield _offer(chart.title, "a figure for print, of this tab as it is now", *figures)
        if found.records:
            tables = files(found.name, TABLE_FORMATS, findings_content, found)
            yield _offer("Table", "the numbers behind this tab", *tables)

    def _ways_to_share(self) -> Iterator[Offer]:
        explorer, scenario = self._explorer, self._explorer.scenario
        try:
            link = {"label": "Copy", "text": to_fragment(scenario, explorer.view), "link": True}
            yield _offer("Link", "opens this scenario and seed, shown as now", link)
        except ScenarioError as error:
            yield _offer("Link", error.problem)
        yield self._recording()

    def _recording(self) -> Offer:
        explorer = self._explorer
        recorded = partial(downloads.recording, explorer.scenario, explorer.lesson, explorer.axes)
        hint = f"one file that plays this {'lesson' if explorer.lesson else 'run'}, with no server"
        return _offer("Recording", hint, self._file("HTML", "-recording.html", recorded))

    def _offers(self) -> Iterator[Offer]:
        explorer, scenario = self._explorer, self._explorer.scenario
        found = {tab: findings for tab, read in explorer.findings.items() if (findings := read())}
        here = found.get(explorer.tab)
        toml = self._file("TOML", ".toml", _at_once(scenario_content, scenario, "toml"))
        yield _offer("Scenario", "to open here, or to give to the command line", toml)
        script = to_python(
            *((here.scenario, here.script) if here and here.script else (scenario, RUN))
        )
        yield _offer(
            "Python",
            "a script that gives "
            + ("this tab's numbers" if here and here.script else "the run's numbers at T"),
            {"label": "Copy", "text": script},
            self._file("Script", ".py", _at_once(script.encode)),
        )
        yield _offer(
            "Samples",
            f"all {scenario.M:,} particles at T, from a run of the present settings",
            self._file("CSV, zipped", "-samples.zip", partial(downloads.samples_zip, scenario)),
            self._file("NPZ", "-samples.npz", partial(downloads.samples_npz, scenario)),
        )
        film = partial(clip, scenario, axes=explorer.axes, dark=explorer.dark)
        hint = "the run from its start, for slides, in the present theme"
        yield _offer("Clip", hint, self._file("GIF", "-clip.gif", film))
        yield self._recording()
        chains = self._file("NetCDF", "-chains.nc", partial(downloads.chains, scenario))
        if problem_of(scenario).stationary:
            yield _offer("Chains", "eight long ones, for ArviZ", chains)
        studies = [findings for tab, findings in found.items() if tab not in ("live", "paper")]
        studies = [s for s in studies if parts_in(s.scenario) == parts_in(scenario)]
        report = self._file("HTML", "-report.html", partial(downloads.report, scenario, studies))
        yield _offer("Report", "one file: the run, and every study that is up to date", report)
        if here is not None:
            yield from self._tab_offers(here)

    def _handle(self, message: dict[str, Any]) -> None:
        if self._task is not None:
            self._task.cancelled = True
        if "opened" in message:
            self._makers.clear()
            stale = "Your last edit was refused, so this is the last good scenario."
            offers = self._ways_to_share() if message["opened"] == "Share" else self._offers()
            self.dialog.send(offers=list(offers), status=stale * bool(self._explorer.refusal))
        elif (name := message.get("key")) in self._makers:
            work = partial(self._make, name, self._makers[name])
            self._task = Task(self._visit, work, self._ended, self._report)
            self.dialog.send(status="Working…")

    def _report(self, status: str, share: float) -> None:
        self.dialog.send(status=f"{status}. Close to cancel.")

    def _make(self, name: str, maker: Maker, task: Task) -> None:
        content = maker(task.progress)
        task.post(partial(self.dialog.send, name=name, content=content, status=f"Saved {name}."))

    def _ended(self, task: Task) -> None:
        if task.refusal and not task.cancelled:
            self.dialog.send(status=stop_message(task.refusal) or str(task.refusal), failed=True)
