"""The list of lessons, and the card that leads through the one that is open."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mixsde_core.io.address import Address, lesson_address
from mixsde_core.io.lesson import Lesson, shipped_lessons

from ...player.lesson_card import card_content, outline
from ..browser.components import LessonCard, LessonMenu
from ..state import Explorer


def _content(lesson: Lesson) -> dict[str, Any]:
    names = list(shipped_lessons())
    later = names[names.index(lesson.name) + 1 :] if lesson.name else []
    return card_content(lesson) | {"next": outline(shipped_lessons()[later[0]]) if later else None}


class Lessons:
    def __init__(self, explorer: Explorer, open_address: Callable[[str, Address], None]) -> None:
        self._explorer, self._open = explorer, open_address
        outlines = list(map(outline, shipped_lessons().values()))
        self.menu = LessonMenu(self._handle, lessons=outlines)
        self.card = LessonCard(self._handle, visible=False)
        explorer.param.watch(self._show, "lesson")
        explorer.commands["first lesson"] = lambda: self._handle({"open": outlines[0]["name"]})

    def _show(self, event: Any) -> None:
        content = {} if event.new is None else _content(event.new)
        self.card.param.update(lesson=content, visible=bool(content))
        self._explorer.guessing = bool(content.get("choices"))

    def _handle(self, message: dict[str, Any]) -> None:
        explorer, lesson = self._explorer, self._explorer.lesson
        if (name := message.get("open")) in shipped_lessons():
            explorer.lesson = None  # so that the same one starts afresh
            self._open("The lesson", lesson_address(shipped_lessons()[name]))
        elif lesson is not None and message.get("trial") in range(len(lesson.trials)):
            trial = lesson.trials[message["trial"]]
            view = replace(explorer.view, tab=trial.tab, study=trial.study, plots=trial.plots)
            self._open("The trial", Address(trial.document, view))
        elif "guessed" in message:
            explorer.guessing = False
        elif "leave" in message:
            explorer.param.update(lesson=None, speed="1", plots=())
