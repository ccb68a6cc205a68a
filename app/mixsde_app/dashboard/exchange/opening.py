"""Scenarios that come from outside: in the address, or in a file."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any

from mixsde_core import Scenario, ScenarioError
from mixsde_core.io.link import STAMP, read_fragment, to_fragment
from mixsde_core.io.scenario_file import document_in

from ..browser.components import AddressBar, FilePicker
from ..limits import scenario_for_dashboard, too_large
from ..state import Explorer, Remark
from ..work.job import Refresher
from ..work.task import Task
from ..work.visit import Visit

Reader = Callable[[Callable[[str], object]], Any]  # is given somewhere to leave its notes
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")


def _is_table(name: str, content: bytes) -> bool:
    text = content[:1_000_000].decode("latin-1")
    scenario_like = STAMP.search(text) or re.search(
        r"\[\[(component|regime)", text.lower().replace("\0", "")
    )
    return PurePath(name).suffix.lower() in _TABLES and not scenario_like


class Opening:
    """`first` is shown to a visitor who comes with no link."""

    def __init__(
        self,
        explorer: Explorer,
        visit: Visit,
        open_tab: Callable[[str], None],
        open_table: Callable[[str, bytes], None],
        first: Scenario | None,
    ) -> None:
        self._explorer, self._open_tab, self._open_table = explorer, open_tab, open_table
        self._first = first
        self._work: Callable[[Task], None] = lambda task: None
        self._loader = Refresher(
            visit, lambda: self._work, partial(self._refuse, "That"), queued=False
        )
        self._kept_for: Scenario | None = None  # a bad link stays in the address while this runs
        self._fits_link = True
        self.address = AddressBar(self._follow_address, margin=0)
        self.picker = FilePicker(
            self._open_file,
            text="Open",
            hint="A scenario file, a saved result or a table of data. Or drop one on the page",
            takes_drops=True,
            css_classes=["in-header"],
        )
        explorer.param.watch(lambda event: self._clear_problem(), "edited")
        explorer.param.watch(self._write_address, ["scenario", "tab", "opened"])

    def _clear_problem(self) -> None:
        if self._explorer.remark.is_problem:
            self._explorer.remark = Remark()

    def _write_address(self, *events: object) -> None:
        explorer = self._explorer
        if not explorer.opened or explorer.scenario == self._kept_for:
            return
        self._kept_for = None
        try:
            fragment = to_fragment(explorer.scenario, explorer.tab)
        except ScenarioError as error:
            fragment = ""
            if self._fits_link:
                explorer.remark = Remark(f"A link to this scenario {error.problem}")
        self._fits_link = bool(fragment)
        self.address.send(fragment=fragment)

    def _follow_address(self, fragment: Any) -> None:
        if fragment:
            self._load("The link", lambda note: read_fragment(str(fragment)), {})
            return
        if self._first is not None and not self._explorer.opened:
            self._explorer.open_scenario(self._first)
        self._explorer.opened = True
        self._kept_for = None
        self._write_address()

    def _open_file(self, name: str, content: bytes | None) -> None:
        if content is None:
            self._refuse("The file", too_large(name))
        elif _is_table(name, content):
            self._open_table(name, content)
        else:
            self._load("The file", lambda note: (document_in(content, name, note), None), {})

    def _load(self, source: str, read: Reader, changes: dict[str, Any]) -> None:
        def work(task: Task) -> None:
            notes: list[str] = []
            try:
                document, tab = read(notes.append)
                scenario = scenario_for_dashboard(document, **changes)
            except ScenarioError as error:
                retry = [partial(self._load, source, read, changes | r) for r in error.remedies]
                task.post(partial(self._refuse, source, error, retry))
            else:
                task.post(partial(self._show, scenario, tab, " ".join(notes)))

        self._work = work
        self._loader.request()

    def _show(self, scenario: Scenario, tab: str | None, notes: str) -> None:
        explorer, self._kept_for = self._explorer, None
        explorer.remark = Remark(notes)
        explorer.open_scenario(scenario)
        explorer.opened = True
        self._open_tab(tab or ("live" if explorer.tab in ("data", "paper") else explorer.tab))
        self._write_address()

    def _refuse(self, source: str, error: ScenarioError, retries: Any = ()) -> None:
        explorer = self._explorer
        labels = [
            f"Open with {key} = {value:,}"
            if isinstance(value, int)
            else f"Open with {key} = {value}"
            for r in error.remedies
            for key, value in r.items()
        ]
        if error.field == "link":
            text = f"The link {error.problem}"
        else:
            text = f"{source} was not opened. {error.problem if error.field == 'file' else error}"
        if source == "The link":
            self._kept_for = explorer.scenario
            text += " What is running is not the link's scenario."
        explorer.remark = Remark(text, True, list(zip(labels, retries, strict=False)))
        explorer.opened = True
