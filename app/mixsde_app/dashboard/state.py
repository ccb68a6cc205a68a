"""One visitor's state. It is changed only on the server's event loop."""

import copy
import dataclasses
import functools
import json
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import param

from mixsde_core import DataFit, Scenario, ScenarioError, load, presets
from mixsde_core.errors import MIXED_DIMENSIONS, RunStoppedError
from mixsde_core.export.findings import Findings
from mixsde_core.io.address import View
from mixsde_core.io.document import document_of, parts_of
from mixsde_core.io.scenario_file import read_document
from mixsde_core.io.view import TABS
from mixsde_core.problems.scenario import problem_of

from .draft import Draft

FIRST_PRESET = "example1"
OWN, TAUGHT = "own", "lesson"  # in place of a preset's name
VIEW_KEYS = [field.name for field in dataclasses.fields(View)]
RATE_TABS: tuple[str, ...] = ("rates", "tune", "race")
_SCHEME_TABS: tuple[str, ...] = ("step", "convergence")
_UNDO_DEPTH = 200
_KEPT = 60_000  # characters, that go to the browser with each edit
_ONE_GESTURE_SECONDS = 0.7  # changes to one field that come this fast are undone together


class Place(NamedTuple):
    """A field of the editor."""

    key: str
    component: int | None = None

    @property
    def is_drag(self) -> bool:
        return self.key.startswith("drag ")


class Version(NamedTuple):
    document: dict[str, Any]
    preset: str


class Remark(NamedTuple):
    text: str = ""
    is_refusal: bool = False
    actions: Sequence[tuple[str, Callable[[], None]]] = ()


@functools.cache
def preset_titles() -> dict[str, str]:
    return dict(sorted((read_document(name)["title"], name) for name in presets()))


def tabs_for(scenario: Scenario) -> list[str]:
    problem = problem_of(scenario)
    lacking = () if problem.stationary and problem.has_potential else RATE_TABS
    lacking += () if problem.schemes() else _SCHEME_TABS
    return [name for name in TABS if name not in lacking]


def _preset_of(document: dict[str, Any]) -> str:
    name = preset_titles().get(document.get("title", ""))
    same = (
        name is not None and Draft(document_of(load(name))).components == Draft(document).components
    )
    return name if name and same else OWN


class Explorer(param.Parameterized):
    scenario = param.ClassSelector(class_=Scenario, doc="The last good one, which is running.")
    refusal = param.ClassSelector(class_=ScenarioError, doc="Why the draft is not running.")
    plan_outcome = param.String(default="")
    warnings = param.Parameter(default=())
    preset = param.Parameter(default=FIRST_PRESET, doc="OWN once the mixture is edited.")
    axes = param.Parameter(default=(0, 1), doc="The coordinates viewed, above one dimension.")
    show_law = param.Boolean(default=False)
    remark = param.Parameter(default=Remark(), doc="About a link or a file.")
    data = param.ClassSelector(class_=DataFit, doc="The fit whose data is drawn with the run.")
    opened = param.Boolean(default=False, doc="Whether the address has been read.")
    guessing = param.Boolean(default=False, doc="A lesson awaits a prediction, so answers hide.")

    dark = param.Boolean(default=False, doc="Whether the page is, by choice or by the system's.")

    # The View, which the link keeps.
    tab = param.String(default=View.tab)
    study = param.String(default=View.study)
    speed = param.String(default=View.speed)
    theme = param.String(default=View.theme)
    present = param.Parameter(default=None)
    lesson = param.Parameter(default=None)
    plots = param.Parameter(default=())

    edited = param.Event(doc="The draft has changed, and wants checking.")
    replaced = param.Event(doc="The draft changed other than by typing, so fields must follow.")

    def __init__(self) -> None:
        super().__init__(scenario=load(FIRST_PRESET))
        self.draft = Draft(read_document(FIRST_PRESET))
        self.own_draft: Draft | None = None
        self.last_edit = self.fault = Place("")
        self.wants_restart = False
        self.wants_playing: bool | None = True  # of the next run; None leaves that to the visitor
        self._good = [Version(Draft(self.draft.document).document, FIRST_PRESET)]
        self._undone: list[Version] = []
        self._gesture = Place(""), 0.0
        # What each tab that has been opened shows now; None if that is stale or missing.
        self.findings: dict[str, Callable[[], Findings | None]] = {}
        self.labels: dict[tuple[str, bool], str] = {}  # of each key, and whether it is a part's
        self.keys: dict[str, dict[str, Callable[[], None]]] = {}  # by tab, then by command
        self.commands = {"undo": self.undo, "redo": self.redo}  # which work on any tab

    @property
    def view(self) -> View:
        return View(**{name: getattr(self, name) for name in VIEW_KEYS})

    def offers(self, control: str) -> bool:
        """A projector shows only the controls that were chosen."""
        return self.present is None or control in self.present

    def press(self, command: str) -> None:
        (self.commands | self.keys.get(self.tab, {})).get(command, bool)()

    def _become_own(self) -> None:
        """A preset's title would mislabel whatever is saved of another mixture."""
        if self.draft.document.get("title") in preset_titles():
            self.draft.set("title", None)
        self.preset = OWN if self.lesson is None else TAUGHT

    def set_rate(self, i: int, j: int, value: Any) -> None:
        self.draft.set_rate(i, j, value)
        self.last_edit = Place("matrix", i)
        self._become_own()
        self.param.trigger("edited")

    def set_parameter(self, name: str, value: Any) -> None:
        self.draft.set_parameter(name, value)
        self.last_edit = Place(f"parameter {name}")
        self.param.trigger("edited")

    def add_parameters(self, names: Sequence[str]) -> None:
        for name in names:
            self.draft.set_parameter(name, 1)
        self.announce_rewrite(own=True)

    def leave_to_auto(self) -> None:
        self.draft.leave_to_auto()
        self.announce_rewrite(restart=True)

    def open_scenario(self, scenario: Scenario, playing: bool = True, taught: bool = False) -> None:
        """From a link, a file or a fit. What was there before is one Undo away."""
        document = document_of(scenario)
        if self.preset == OWN:
            self.own_draft = self.draft
        self.draft, self.last_edit = Draft(document), Place("")
        self.preset, self.wants_playing = TAUGHT if taught else _preset_of(document), playing
        self.accept(document, scenario)
        if not self.opened:
            del self._good[:-1]
        self.announce_rewrite(restart=True)

    def set_value(self, key: str, value: Any, component: int | None = None) -> None:
        self.draft.set(key, value, component)
        self.last_edit = Place(key, component)
        if component is not None:
            self._become_own()
        self.param.trigger("edited")

    def announce_rewrite(self, own: bool = False, restart: bool = False, drag: str = "") -> None:
        """Call after changing the draft directly; `own` if its mixture is now no preset's.

        The edits of one `drag` are undone together, and the particles follow them.
        """
        self.last_edit, self.wants_restart = Place(drag and f"drag {drag}"), restart
        if own:
            self._become_own()
        self.param.trigger("replaced")
        self.param.trigger("edited")

    def apply_remedy(self, changes: dict[str, Any], restart: bool = False) -> None:
        if "target" in changes:
            self.draft = Draft(document_of(self.scenario.replace(**changes)))
            self.announce_rewrite(own=True, restart=True)
            return
        for key, value in changes.items():
            self.draft.set(key, copy.deepcopy(value))
        self.announce_rewrite(restart=restart)

    def open_preset(self, name: str) -> None:
        """A look at a preset does not lose the visitor's own mixture."""
        if self.preset == OWN:
            self.own_draft = self.draft
        own = self.own_draft if name == OWN else None
        self.draft = own or Draft(read_document(name))
        self.wants_playing = True
        self.param.update(preset=name, lesson=None, plots=self.plots if self.lesson is None else ())
        self.announce_rewrite(restart=True)

    def keepsake(self) -> str:
        """What a link leaves out: the draft, the visitor's own scenario, and the latest history."""
        own, history = self.own_draft and self.own_draft.document, self._good
        while len(text := json.dumps([self.draft.document, self.preset, own, history])) > _KEPT:
            if len(history) == 1:
                break
            history = history[len(history) // 2 :]
        return text

    def restore(self, keepsake: str) -> None:
        document, self.preset, own, history = json.loads(keepsake)
        self.draft, self.own_draft = Draft(document), own and Draft(own)
        self._good = [Version(*entry) for entry in history]
        self.announce_rewrite()
        self.param.trigger("preset")

    @property
    def can_undo(self) -> bool:
        return self.refusal is not None or len(self._good) > 1

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    @property
    def _draft_is_last_good(self) -> bool:
        return self.draft.document == self._good[-1].document

    def undo(self) -> None:
        """Back to the last good scenario; from a good one, to the one before it."""
        running = self.refusal is None or isinstance(self.refusal, RunStoppedError)
        if running and self._draft_is_last_good and len(self._good) > 1:
            self._undone.append(self._good.pop())
        self._return_to_last_good()

    def redo(self) -> None:
        if self._undone:
            self._good.append(self._undone.pop())
            self._return_to_last_good()

    def _return_to_last_good(self) -> None:
        self.draft, self.preset = Draft(self._good[-1].document), self._good[-1].preset
        self.announce_rewrite()

    def accept(self, document: dict[str, Any], scenario: Scenario) -> None:
        place, then = self._gesture
        # An edit that Undo overtook is still reported, but must not enter the history.
        news = document != self._good[-1].document and not self._draft_is_last_good
        if scenario != self.scenario and news:
            unbroken = place.is_drag or time.perf_counter() - then < _ONE_GESTURE_SECONDS
            if place.key and place == self.last_edit and unbroken and len(self._good) > 1:
                self._good.pop()
            self._undone.clear()
            self._good = [*self._good[-_UNDO_DEPTH:], Version(document, self.preset)]
            self._gesture = self.last_edit, time.perf_counter()
        elif self.draft.document == document:
            self._good[-1] = Version(document, self.preset)
        axes = self.axes if max(self.axes) < max(scenario.dimension, 2) else (0, 1)
        tab = self.tab if self.tab in tabs_for(scenario) else "live"
        self.param.update(scenario=scenario, refusal=None, axes=axes, tab=tab)

    def refuse(self, refusal: ScenarioError) -> None:
        """A clash between fields is shown at the edit that caused it, and stays there."""
        clash = refusal.remedies or refusal.problem.startswith(MIXED_DIMENSIONS)
        if isinstance(refusal, RunStoppedError):
            self.fault = Place("")
        elif not clash or not self.last_edit.key:
            self.fault = Place(refusal.field, refusal.component and refusal.component - 1)
        elif self.refusal is None or self.refusal.field != refusal.field:
            self.fault = self.last_edit
        self.refusal = refusal

    @property
    def _running_parts(self) -> list[dict[str, Any]]:
        return parts_of(self._good[-1].document)

    def is_running(self, index: int) -> bool:
        """Whether the draft's component is the running scenario's."""
        return self.draft.components[index : index + 1] == self._running_parts[index : index + 1]

    @property
    def is_checked(self) -> bool:
        """Whether the draft has been run or refused."""
        return self.refusal is not None or self._draft_is_last_good

    @property
    def settled(self) -> bool:
        """Whether the draft's mixture is the one running, so edits can be worked out from it."""
        return self.refusal is None and self.draft.components == self._running_parts
