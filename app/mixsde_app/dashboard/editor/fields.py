"""Input fields bound to the draft. Each shows its own refusal, right beneath it."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core import Scenario
from mixsde_core.problems.scenario import chosen_by_auto, problem_of

from ... import typed
from ...wording import for_the_page
from ..browser.components import FoldHeading
from ..inputs import on_input, set_quietly
from ..layout import SMALL, Drawer, column, row
from ..state import Explorer, Place

_ROUND_STEPS = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.25, 8)  # these divide a round T
# The label is there for screen readers; the box beside the slider shows it.
_UNLABELLED = ".MuiFormLabel-root { position: absolute !important; clip-path: inset(50%); }"


def geometric_stops(value: float) -> list[float]:
    """Round values from about a tenth of `value` to ten times it."""
    decade = round(math.log10(value))
    return [float(f"{step}e{power}") for power in (decade - 1, decade) for step in _ROUND_STEPS] + [
        10.0 ** (decade + 1)
    ]


class Field:
    """One key of the draft: of a component if `component` is given, else a setting."""

    def __init__(
        self, explorer: Explorer, key: str, widget: Any, component: Callable[[], int] | None = None
    ) -> None:
        self.key, self.widget = key, widget
        self._explorer = explorer
        self._component: Callable[[], int | None] = component or (lambda: None)
        self._committing = False
        self.message = pn.pane.Str(
            visible=False,
            margin=(0, 6, 4, 8),
            sizing_mode="stretch_width",
            stylesheets=[
                "pre { font: inherit; font-size: 0.75rem; color: var(--problem-edge); margin: 0;"
                " white-space: pre-wrap; overflow-wrap: anywhere; }"
            ],
            css_classes=["field-problem"],
        )
        self.control = widget
        explorer.labels[key, component is not None] = widget.label
        on_input(widget, self._commit)
        explorer.param.watch(self.show_refusal, "refusal")
        if component is None:
            explorer.param.watch(self._follow_twin, "edited")
            explorer.param.watch(self._follow_auto, "scenario")

    @property
    def _value(self) -> Any:
        return self._explorer.draft.table(self.key, self._component()).get(self.key)

    @property
    def _default(self) -> Any:
        if self._component() is not None:
            return None
        scenario = self._explorer.scenario
        is_drafts = isinstance(problem_of(scenario), self._explorer.draft.kind)
        chosen = chosen_by_auto(scenario) if is_drafts else {}
        return chosen.get(self.key, getattr(Scenario, self.key, None))

    def _follow_auto(self, event: Any) -> None:
        if any(self.key in chosen_by_auto(scenario) for scenario in (event.old, event.new)):
            self.follow_draft()

    def _commit(self, value: Any) -> None:
        self._committing = True
        self._store(value)
        self._committing = False

    def _store(self, value: Any) -> None:
        self._explorer.set_value(self.key, value, self._component())

    def _follow_twin(self, event: object) -> None:
        """A setting may have a second field, above the plots."""
        if self._explorer.last_edit == Place(self.key) and not self._committing:
            self.follow_draft()

    def _show(self, value: Any) -> None:
        set_quietly(self.widget, value=value)

    def follow_draft(self) -> None:
        self._show(self._default if self._value is None else self._value)
        self.show_refusal()

    def _is_at(self, key: str) -> bool:
        return key == self.key

    def show_refusal(self, *events: object) -> None:
        refusal, (key, component) = self._explorer.refusal, self._explorer.fault
        # All-zero weights are no one component's fault, but a start may be the run's own.
        anywhere = component is None and key not in ("start", "matrix", "scale")
        here = bool(refusal) and self._is_at(key) and (anywhere or component == self._component())
        self.widget.error_state = here
        text = for_the_page(refusal.problem) if here else ""
        text = re.sub("^[a-z]+ ", lambda word: word[0].capitalize(), text)
        self.message.param.update(object=text, visible=here)


class Flag(Field):
    def show_refusal(self, *events: object) -> None:
        """A box has no room for one; the notice under the plots says it."""


class Entry(Field):
    """A text box, with a slider beside it while it holds one number and `stops` is given."""

    def __init__(
        self,
        explorer: Explorer,
        key: str,
        label: str,
        read: Callable[[str], Any] = typed.read_number,
        *,
        component: Callable[[], int] | None = None,
        stops: Callable[[float], list[float]] | None = None,
        hint: str = "",
    ) -> None:
        box = mui.TextInput(label=label, placeholder=hint, max_length=20_000, **SMALL)
        super().__init__(explorer, key, box, component)
        self._read, self._stops_around = read, stops
        self._stops: list[float] = []
        if stops is not None:
            self._slider = mui.IntSlider(
                label=label,
                show_value=False,
                tooltips=False,
                align="center",
                stylesheets=[_UNLABELLED],
                **SMALL | {"margin": (0, 6, 0, 0)},
            )
            on_input(self._slider, self._slid)
            self.control = row(box, self._slider)

    def _commit(self, value: Any) -> None:
        super()._commit(self._read(value))
        self.follow_draft() if self._value is None else self._place_slider(self._value)

    def _show(self, value: Any) -> None:
        text = f"{value:,}" if self.key == "M" and isinstance(value, int) else typed.write(value)
        if self.key == "labels" and isinstance(value, list):
            text = "; ".join(value)
        super()._show(text)
        self._place_slider(value)

    def _place_slider(self, value: Any) -> None:
        if self._stops_around is None:
            return
        self._slider.visible = not isinstance(value, list | None)
        if not isinstance(value, int | float) or not 0 <= abs(value) < 1e100:
            return
        if self._stops_around is not geometric_stops or value > 1e-100:
            stops = self._stops_around(value)
            self._stops = self._stops if self._keeps_stops(value, stops) else stops
        if self._stops:
            nearest = min(range(len(self._stops)), key=lambda i: abs(self._stops[i] - value))
            set_quietly(self._slider, end=len(self._stops) - 1, value=nearest)
            self._slider.value_label = typed.write(value)  # or it would speak the stop's number

    def _keeps_stops(self, value: float, new: list[float]) -> bool:
        """So that the thumb moves when a value is typed, and not the scale beneath it."""
        old = self._stops
        if not old or not new or not old[0] < value < old[-1]:
            return False
        return self._stops_around is geometric_stops or old[-1] - old[0] < 20 * (
            new[-1] - new[0]
        ) < 60 * (old[-1] - old[0])

    def _slid(self, stop: int) -> None:
        if stop < len(self._stops):
            super()._show(typed.write(self._stops[stop]))
            self._slider.value_label = typed.write(self._stops[stop])
            super()._commit(self._stops[stop])


def lay_out(*fields: Field) -> list[Any]:
    """Fields side by side, with their messages across the full width below."""
    controls = [field.control for field in fields]
    return [row(*controls) if len(controls) > 1 else controls[0], *(f.message for f in fields)]


class Fields(dict[str, Field]):
    """By key. Each is made when it is first asked for."""

    def __init__(self, make: Callable[[str], Field]) -> None:
        self._make = make

    def __missing__(self, key: str) -> Field:
        self[key] = field = self._make(key)
        field.follow_draft()
        return field


class Fold:
    """Controls that are out of sight until their heading is pressed."""

    def __init__(self, title: str, make: Callable[[], Iterable[Any]]) -> None:
        drawer, self._heading = Drawer(make), FoldHeading(text=title)
        self._heading.param.watch(lambda event: drawer.show(event.new), "open")
        self.layout = column(self._heading, drawer.layout)

    def sum_up(self, summary: str) -> None:
        self._heading.summary = summary
