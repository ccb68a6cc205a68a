"""One visitor's state. It is changed only on the server's event loop."""

from typing import Any

import param

from mixsde_core import Scenario, ScenarioError, load
from mixsde_core.io.scenario_file import read_document

from .draft import Draft

FIRST_PRESET = "example1"
OWN = "own"  # in place of a preset's name
SPEEDS = {"¼×": 0.25, "½×": 0.5, "1×": 1.0, "2×": 2.0, "5×": 5.0, "20×": 20.0, "Fastest": 1e9}


class Explorer(param.Parameterized):
    scenario = param.ClassSelector(class_=Scenario, doc="The last good one, which is running.")
    problem = param.ClassSelector(class_=ScenarioError, doc="Why the draft is not running.")
    warnings = param.Parameter(default=())
    preset = param.Parameter(default=FIRST_PRESET, doc="OWN once the mixture is edited.")
    axes = param.Parameter(default=(0, 1), doc="The coordinates viewed, above one dimension.")
    playing = param.Boolean(default=True)
    finished = param.Boolean(default=False)
    speed = param.Number(default=1.0)
    tab = param.Integer(default=0)

    edited = param.Event(doc="The draft has changed, and wants checking.")
    replaced = param.Event(doc="The draft changed other than by typing, so fields must follow.")

    def __init__(self) -> None:
        super().__init__(scenario=load(FIRST_PRESET))
        self.draft = Draft(read_document(FIRST_PRESET))
        self._last_good = Draft(self.draft.document)
        self.own_draft: Draft | None = None
        self.last_key = ""
        self.wants_restart = False

    def set_value(self, key: str, value: Any, component: int | None = None) -> None:
        self.draft.set(key, value, component)
        self.last_key = key
        if component is not None:
            self.preset = OWN
        self.param.trigger("edited")

    def announce_rewrite(self, own: bool = False) -> None:
        """Call after changing the draft directly; `own` if its mixture is now no preset's."""
        self.last_key = ""
        if own:
            self.preset = OWN
        self.param.trigger("replaced")
        self.param.trigger("edited")

    def apply_remedy(self, changes: dict[str, Any]) -> None:
        for key, value in changes.items():
            self.draft.set(key, value)
        self.announce_rewrite()

    def open_preset(self, name: str) -> None:
        """A look at a preset does not lose the visitor's own mixture."""
        if self.preset == OWN:
            self.own_draft = self.draft
        self.draft = (
            self.own_draft if name == OWN and self.own_draft else Draft(read_document(name))
        )
        self.wants_restart = True
        self.param.update(preset=name, playing=True)
        self.announce_rewrite()

    def discard_edits(self) -> None:
        self.draft = Draft(self._last_good.document)
        self.announce_rewrite()

    def accept(self, document: dict[str, Any], scenario: Scenario) -> None:
        self._last_good = Draft(document)
        axes = self.axes if max(self.axes) < max(scenario.dimension, 2) else (0, 1)
        self.param.update(scenario=scenario, problem=None, axes=axes)

    @property
    def settled(self) -> bool:
        """Whether the draft's mixture is the one running, so edits can be worked out from it."""
        return self.problem is None and self.draft.components == self._last_good.components
