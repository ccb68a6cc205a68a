"""Refusals and warnings in plain words, with a button for each remedy."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core import RunWarning, ScenarioError
from mixsde_core.diagnostics.offering_auto import MENDED_BY_AUTO
from mixsde_core.errors import RunStoppedError, message_of
from mixsde_core.formula.parameters import UnknownNameError
from mixsde_core.problems.scenario import chosen_by_auto

from ..wording import for_the_page
from .layout import column
from .state import Explorer, Remark
from .work.failure import FailureError

_SETTING_NAMES = {"scale": "the rate scale"}
_MOST_BUTTONS = 3
_LOSES_PATHS = ("unstable_step", "rejected_paths")  # so their remedy starts the run again
_IN_SIGHT = {"position": "sticky", "bottom": "0", "z-index": "2"}  # where the page scrolls

Action = tuple[str, Callable[[], None]]


def _remedy_action(explorer: Explorer, changes: dict[str, Any], restart: bool = False) -> Action:
    if "target" in changes:
        label = "Split it into its modes"
    elif changes.get("precondition"):
        label = "Precondition"
    elif "matrix" in changes:
        label = "Convert the matrix"
    elif "rule" in changes:
        label = f"Use the rule {changes['rule']}"
    else:
        key, value = next(iter(changes.items()))
        shown = value if isinstance(value, str) else f"{value:,.7g}"
        label = f"Set {_SETTING_NAMES.get(key, key)} to {shown}"
    return label, lambda: explorer.apply_remedy(changes, restart)


def stop_message(refusal: ScenarioError) -> str:
    """Empty unless the refusal came from a run that was under way."""
    stopped = isinstance(refusal, RunStoppedError | FailureError)
    return f"The run was stopped: {refusal.problem}" * stopped


class Notice:
    """Built once and refilled: a message that changes every frame must not rebuild the page."""

    def __init__(self, tone: str) -> None:
        self._actions: Sequence[Action] = ()
        self._text = pn.pane.HTML(
            disable_math=True,
            sizing_mode="stretch_width",
            align="center",
            margin=(4, 10),
            styles={"font-size": "0.8125rem", "color": "var(--ink)", "flex": "1 0 14rem"},
        )
        self._buttons = [
            mui.Button(
                size="small",
                variant="outlined",
                margin=(3, 6),
                align="center",
                sx={"whiteSpace": "nowrap", "textTransform": "none", "background": "var(--paper)"},
                on_click=lambda event, index=index: self._act(index),
            )
            for index in range({"problem": _MOST_BUTTONS, "warning": 2}.get(tone, 1))
        ]
        self.layout = pn.Row(
            self._text,
            *self._buttons,
            visible=False,
            sizing_mode="stretch_width",
            margin=(2, 8),
            css_classes=[f"notice-{tone}"],
            styles={
                "background": f"var(--{tone})",
                "flex-wrap": "wrap",
                "border-left": f"4px solid var(--{tone}-edge)",
                "border-radius": "4px",
            },
        )

    def _act(self, index: int) -> None:
        if index < len(self._actions):
            self._actions[index][1]()

    def show(self, text: str, actions: Sequence[Action] = ()) -> None:
        self._actions = actions
        self._text.object = f'<div role="status">{html.escape(text)}</div>'
        for index, button in enumerate(self._buttons):
            label = actions[index][0] if index < len(actions) else ""
            button.param.update(label=label, visible=bool(label))
        self.layout.visible = bool(text)

    def warn(self, explorer: Explorer, warnings: Sequence[RunWarning], otherwise: str = "") -> None:
        """Shows the first, with a button for its remedy."""
        first = warnings[0] if warnings else RunWarning("", otherwise)
        restart = first.code in _LOSES_PATHS
        by_hand = {key: value for key, value in first.remedy.items() if key != "auto"}
        actions = [_remedy_action(explorer, by_hand, restart)] if by_hand else []
        untried = set(explorer.draft.kind.automatic) - chosen_by_auto(explorer.scenario).keys()
        if (
            first.code in MENDED_BY_AUTO
            and untried
            and "target" not in by_hand
            and explorer.lesson is None
        ):
            actions.insert(0, ("Use Auto", explorer.leave_to_auto))
        self.show(first.message, actions)


class Notices:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._refusal = Notice("problem")
        self._plan = Notice("news")
        self._remarks = {True: Notice("problem"), False: Notice("news")}
        self._warnings: list[Notice] = []
        self.layout = column(
            self._refusal.layout,
            self._plan.layout,
            *(notice.layout for notice in self._remarks.values()),
            margin=(0, 0, 4, 0),
            styles=_IN_SIGHT,
        )
        explorer.param.watch(lambda event: self._plan.show(event.new), "plan_outcome")
        explorer.param.watch(self._show_refusal, "refusal")
        explorer.param.watch(self._show_remark, "remark")
        explorer.param.watch(self._show_warnings, ["warnings", "tab", "guessing"])

    def _show_remark(self, event: Any) -> None:
        dismiss = "Dismiss", lambda: self._explorer.param.update(remark=Remark())
        for is_refusal, notice in self._remarks.items():
            own = is_refusal == event.new.is_refusal
            notice.show(event.new.text * own, [*event.new.actions[: _MOST_BUTTONS - 1], dismiss])

    def _show_refusal(self, event: object) -> None:
        explorer, refusal = self._explorer, self._explorer.refusal
        if refusal is None:
            self._refusal.show("")
            return
        key, of_a_part = refusal.field, refusal.component is not None
        label = explorer.labels.get((key, of_a_part)) or explorer.labels.get((key, not of_a_part))
        named = for_the_page(message_of(refusal, "Rates" if key == "matrix" else label or key))
        named = named[0].upper() + named[1:]
        remedies = [_remedy_action(explorer, changes) for changes in refusal.remedies]
        if isinstance(refusal, UnknownNameError) and (names := refusal.names):
            offer = f"Add {'sliders' if names[1:] else 'a slider'} for {', '.join(names)}"
            remedies = [(offer[:60], lambda: explorer.add_parameters(names))]
        self._refusal.show(
            stop_message(refusal) or f"Not applied, so the last good scenario stays. {named}",
            [*remedies[: _MOST_BUTTONS - 1], ("Undo", explorer.undo)],
        )

    def _show_warnings(self, *events: object) -> None:
        explorer = self._explorer
        warnings = explorer.warnings if explorer.tab == "live" and not explorer.guessing else ()
        while len(self._warnings) < len(warnings):
            self._warnings.append(Notice("warning"))
            self.layout.append(self._warnings[-1].layout)
        for index, notice in enumerate(self._warnings):
            notice.warn(explorer, warnings[index:])
