"""Scenarios that come from outside: in the address, or in a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from mixsde_core import Scenario, ScenarioError
from mixsde_core.io.address import Address, View, address_of, read_fragment, to_fragment
from mixsde_core.io.document import document_of
from mixsde_core.io.link import STAMP
from mixsde_core.io.scenario_file import document_in
from mixsde_core.problems.scenario import PROBLEMS

from ..browser.components import AddressBar, FilePicker
from ..limits import scenario_for_dashboard, too_large
from ..state import VIEW_KEYS, Explorer, Remark
from ..work.job import Refresher
from ..work.task import Task, Work
from ..work.visit import Visit

Reader = Callable[[Callable[[str], object]], Address]  # is given somewhere to leave its notes
_LINK = "The link"
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")


def _is_table(name: str, content: bytes) -> bool:
    text = content[:1_000_000].decode("latin-1")
    plain = text.lower().replace("\0", "")
    scenario_like = STAMP.search(text) or any(f"[{kind.part}]" in plain for kind in PROBLEMS)
    return PurePath(name).suffix.lower() in _TABLES and not scenario_like


class Opening:
    def __init__(
        self,
        explorer: Explorer,
        visit: Visit,
        open_tab: Callable[[str], None],
        open_table: Callable[[str, bytes], None],
        first: Address | None,
    ) -> None:
        self._explorer, self._open_tab, self._open_table = explorer, open_tab, open_table
        self._first = first
        self._work: Work = lambda task: None
        self._loader = Refresher(visit, lambda: self._work, partial(self._refuse, "That"))
        self._kept_for: Scenario | None = None  # a bad link stays in the address while this runs
        self._fits_link = True
        self._keepsake: str | None = None  # from a page that lost its connection
        self.address = AddressBar(visit.guarded(self._follow_address))
        self.picker = FilePicker(self._open_file, text="Open", takes_drops=True)
        explorer.param.watch(lambda event: self._clear_refusal(), "edited")
        explorer.param.watch(self._write_address, ["scenario", "opened", *VIEW_KEYS])
        explorer.param.watch(self._write_keepsake, ["scenario", "refusal", "preset"])

    def _clear_refusal(self) -> None:
        if self._explorer.remark.is_refusal:
            self._explorer.remark = Remark()

    def _write_address(self, *events: object) -> None:
        explorer = self._explorer
        if not explorer.opened or explorer.scenario == self._kept_for:
            return
        self._kept_for = None
        try:
            fragment = to_fragment(explorer.scenario, explorer.view)
        except ScenarioError as error:
            fragment = ""
            if self._fits_link:
                explorer.remark = Remark(f"A link to this scenario {error.problem}")
        self._fits_link = bool(fragment)
        self.address.send(fragment=fragment)

    def _write_keepsake(self, *events: object) -> None:
        if self._explorer.opened:
            self.address.send(keepsake=self._explorer.keepsake())

    def _follow_address(self, message: dict[str, Any]) -> None:
        self._keepsake = message.get("keepsake")
        if fragment := message.get("fragment"):
            now = document_of(self._explorer.scenario)
            now = self._first.document if self._first and not self._explorer.opened else now
            self._load(_LINK, lambda note: read_fragment(str(fragment), now))
        elif self._first is not None and not self._explorer.opened:
            self.open("The scenario", self._first)
        else:
            self._explorer.opened, self._kept_for = True, None
            self._write_address()

    def open(self, source: str, address: Address) -> None:
        self._load(source, lambda note: address)

    def _open_file(self, name: str, content: bytes | None) -> None:
        if content is None:
            self._refuse("The file", too_large(name))
        elif _is_table(name, content):
            self._open_table(name, content)
        else:
            self._load("The file", lambda note: address_of(document_in(content, name, note)))

    def _load(self, source: str, read: Reader, **changes: Any) -> None:
        def work(task: Task) -> None:
            notes: list[str] = []
            try:
                document, view = read(notes.append)
                scenario = scenario_for_dashboard(document, **changes)
            except ScenarioError as error:
                retry = partial(self._load, source, read, **changes)
                task.post(partial(self._refuse, source, error, retry))
            else:
                task.post(partial(self._show, scenario, view, " ".join(notes), source == _LINK))

        self._work = work
        self._loader.request()

    def _show(self, scenario: Scenario, view: View | None, notes: str, is_link: bool) -> None:
        """Only a link says how to present. A lesson waits at its start for the prediction."""
        explorer, self._kept_for = self._explorer, None
        tab = "live" if explorer.tab in ("data", "paper") else explorer.tab
        plots = explorer.plots if explorer.lesson is None else ()
        view = view or replace(explorer.view, tab=tab, lesson=None, plots=plots)
        same_lesson = view.lesson is explorer.lesson  # as for one of its trials
        explorer.remark = Remark(notes)
        explorer.open_scenario(
            scenario, same_lesson or view.lesson is None, view.lesson is not None
        )
        explorer.param.update(study=view.study, speed=view.speed, plots=view.plots)
        if not same_lesson:
            explorer.lesson = view.lesson
        if is_link:
            explorer.param.update(present=view.present, theme=view.theme or explorer.theme)
        explorer.opened = True
        if self._keepsake is not None:
            explorer.restore(self._keepsake)
            self._keepsake = None
        self._open_tab(view.tab)
        self._write_address()

    def _refuse(self, source: str, error: ScenarioError, retry: Any = bool) -> None:
        explorer = self._explorer
        actions = [
            (f"Open with {key} = {value:{',' * isinstance(value, int)}}", partial(retry, **remedy))
            for remedy in error.remedies
            for key, value in remedy.items()
        ]
        if error.field == "link":
            text = f"{_LINK} {error.problem}"
        else:
            text = f"{source} was not opened. {error.problem if error.field == 'file' else error}"
        if source == _LINK:
            self._kept_for = explorer.scenario
            text += " What is running is not the link's scenario."
        explorer.remark = Remark(text, True, actions)
        explorer.opened = True
