"""A lesson: a scenario file with a [lesson] table, which asks a question and offers trials."""

import copy
import functools
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from .. import fields
from ..errors import ScenarioError, quoted, suggestion
from ..formula.parameters import Parameters
from ..rates import foreign_keys
from .document import NAMES, SECTIONS, Document, checked_outline, checked_table, kind_of, parts_of
from .toml_text import parse_toml
from .view import PLOTS, SETTING_CONTROLS, SPEEDS, STUDIES, TABS

LESSON_FORMAT = 1
FOLDER = Path(__file__).parent.parent / "presets" / "lessons"
_LONGEST_TEXT, _LONGEST_LABEL, _MOST_ENTRIES = 1500, 120, 12
_SECTION_OF = {key: section for section, keys in SECTIONS.items() for key in keys}

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Claim:
    says: str  # a number as the text has it, such as "83%"
    of: str  # a command and a key of its JSON, such as "law.occupancy.1"
    within: float | None


@dataclass(frozen=True, eq=False)
class Trial:
    label: str
    text: str
    document: Document  # the scene with this trial's changes
    tab: str
    study: str
    plots: tuple[str, ...]
    claims: tuple[Claim, ...]


@dataclass(frozen=True, eq=False)
class Lesson:
    name: str  # empty unless it ships with the package
    source: Document
    title: str
    scene: str
    question: str
    choices: tuple[str, ...]
    answer: int | None  # from 1
    because: str
    tab: str
    speed: str
    controls: tuple[str, ...]
    plots: tuple[str, ...]
    trials: tuple[Trial, ...]

    @property
    def document(self) -> Document:
        return without_lesson(self.source)


def _is_lesson_key(key: object) -> bool:
    return str(key).strip().lower() == "lesson"


def holds_lesson(document: Document) -> bool:
    return any(map(_is_lesson_key, document))


def without_lesson(document: Document) -> Document:
    return {key: value for key, value in document.items() if not _is_lesson_key(key)}


class _Table:
    """Reads the keys of one table, naming it in each error."""

    def __init__(self, table: Any, name: str, known: Collection[str]) -> None:
        self.values, self._name = checked_table(table, name, known), name

    def field(self, key: str) -> str:
        return f"{self._name}, {key}"

    def text(self, key: str, longest: int = _LONGEST_TEXT, needed: bool = True) -> str:
        words = " ".join(fields.text(self.values.get(key, ""), self.field(key), longest).split())
        if needed and not words:
            raise ScenarioError(self.field(key), "is missing. Give it as text, in quotes.")
        return words

    def choice(self, key: str, options: Collection[str], default: str) -> str:
        value = self.values.get(key, default)
        return fields.choice(str(value).removesuffix(".0"), self.field(key), options)

    def each(self, key: str, read: Callable[[Any, str], Entry]) -> tuple[Entry, ...]:
        entries = self.values.get(key, [])
        if not isinstance(entries, list) or len(entries) > _MOST_ENTRIES:
            problem = f"must be a list of up to {_MOST_ENTRIES} entries, not {quoted(entries)}."
            raise ScenarioError(self.field(key), problem)
        return tuple(read(entry, f"{self.field(key)} {n}") for n, entry in enumerate(entries, 1))


def _changed(scene: Document, changes: Any, field: str) -> Document:
    document, part = copy.deepcopy(checked_outline(scene)), kind_of(scene).part
    changes = checked_table(changes, field, [*NAMES, *_SECTION_OF, *SECTIONS, part, "parameters"])
    if "parameters" in changes:
        known = Parameters(document.get("parameters"))
        document["parameters"] = known.updated(changes.pop("parameters")).table()
    for section, keys in SECTIONS.items():
        changes |= checked_table(changes.pop(section, {}), f"{field}.{section}", keys)
    for key in foreign_keys(str(changes["rule"]).strip().lower()) if "rule" in changes else ():
        document["rates"].pop(key, None)
    numbers = [str(number) for number in range(1, len(parts_of(document)) + 1)]
    for number, own in checked_table(changes.pop(part, {}), f"{field}.{part}", numbers).items():
        if not isinstance(own, dict) or not isinstance(parts_of(document)[int(number) - 1], dict):
            raise ScenarioError(field, f"must name a key of the {part}, as {part}.{number}.start.")
        parts_of(document)[int(number) - 1] |= own
    for key, value in changes.items():
        (document if key in NAMES else document[_SECTION_OF[key]])[key] = value
    return document


def _plot(entry: Any, name: str) -> str:
    return fields.choice(entry, name, PLOTS)


def _claim(entry: Any, name: str) -> Claim:
    table = _Table(entry, name, ("says", "of", "within"))
    within = table.values.get("within")
    return Claim(
        table.text("says", _LONGEST_LABEL),
        table.text("of", _LONGEST_LABEL),
        None if within is None else fields.positive(within, table.field("within")),
    )


def _trial(scene: Document, tab: str, plots: tuple[str, ...], entry: Any, name: str) -> Trial:
    table = _Table(entry, name, ("label", "text", "set", "tab", "study", "plots", "claims"))
    return Trial(
        table.text("label", _LONGEST_LABEL),
        table.text("text", needed=False),
        _changed(scene, table.values.get("set", {}), table.field("set")),
        table.choice("tab", TABS, tab),
        table.choice("study", STUDIES, STUDIES[0]),
        table.each("plots", _plot) or plots,
        table.each("claims", _claim),
    )


def lesson_from(document: Document, name: str = "") -> Lesson:
    """Its scenarios are validated when they are run."""
    if "trial" in document:
        raise ScenarioError("trial", "belongs to the lesson. Begin each with [[lesson.trial]].")
    outline = checked_outline(document)
    if "lesson" not in outline:
        raise ScenarioError("lesson", "is missing. Add a [lesson] table to the scenario file.")
    given = outline["lesson"]
    version = given.get("format", LESSON_FORMAT) if isinstance(given, dict) else LESSON_FORMAT
    if fields.whole(version, "lesson, format", 1, 10**6) > LESSON_FORMAT:
        problem = f"is {version}, newer than this mixsde reads. Upgrade mixsde."
        raise ScenarioError("lesson, format", problem)
    words = ("title", "scene", "question", "choices", "answer", "because")
    table = _Table(
        given, "lesson", ("format", *words, "tab", "speed", "controls", "plots", "trial")
    )
    plots = table.each("plots", _plot)
    choices = table.each("choices", lambda entry, field: fields.text(entry, field, _LONGEST_LABEL))
    answer, tab = table.values.get("answer"), table.choice("tab", TABS, TABS[0])
    if answer is not None and not choices:
        raise ScenarioError(table.field("answer"), "needs choices. List them, or leave it out.")
    if answer is not None:
        position = (
            choices.index(answer) + 1 if isinstance(answer, str) and answer in choices else answer
        )
        answer = fields.whole(position, table.field("answer"), 1, len(choices))
    return Lesson(
        name=name,
        source=outline,
        title=table.text("title", _LONGEST_LABEL),
        scene=table.text("scene", needed=False),
        question=table.text("question"),
        choices=choices,
        answer=answer,
        because=table.text("because", needed=False),
        tab=tab,
        speed=table.choice("speed", SPEEDS, "1"),
        controls=table.each("controls", functools.partial(fields.choice, options=SETTING_CONTROLS)),
        plots=plots,
        trials=table.each("trial", functools.partial(_trial, without_lesson(outline), tab, plots)),
    )


@functools.cache
def shipped_lessons() -> dict[str, Lesson]:
    """In their order of teaching, which is the number before each file's name."""
    paths = {path.stem.partition("-")[2]: path for path in sorted(FOLDER.glob("*.toml"))}
    return {
        name: lesson_from(parse_toml(path.read_bytes(), name, print), name)
        for name, path in paths.items()
    }


def shipped_lesson(name: str, field: str) -> Lesson:
    if name not in (known := shipped_lessons()):
        raise ScenarioError(field, f"names no lesson: {quoted(name)}. {suggestion(name, known)}")
    return known[name]
