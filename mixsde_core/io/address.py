"""What follows the # of the dashboard's address. A browser never sends that in a request."""

from dataclasses import dataclass, replace
from typing import NamedTuple
from urllib.parse import parse_qsl

from ..errors import ScenarioError
from ..problems.scenario import Scenario
from .document import Document, check_storable
from .lesson import Lesson, holds_lesson, lesson_from, shipped_lesson
from .link import pack, read_stamp, stamp, unpack
from .view import CONTROLS, PLOTS, SPEEDS, STUDIES, TABS, THEMES

MAX_LINK = 64_000  # characters; the least that a current browser keeps is about 80,000
KEYS = ("tab", "study", "speed", "theme", "present", "plots", "lesson", "mixsde")
_OPTIONS = {"tab": TABS, "study": STUDIES, "speed": SPEEDS, "theme": THEMES}


@dataclass(frozen=True)
class View:
    tab: str = "live"
    study: str = "bias"
    speed: str = "1"
    theme: str = ""  # the system's own
    present: tuple[str, ...] | None = None  # the controls on the projector; None off it
    lesson: Lesson | None = None
    plots: tuple[str, ...] = ()  # the only ones on the live tab, the largest first; or else all


class Address(NamedTuple):
    document: Document
    view: View | None  # None leaves the page as it is


def _check_length(fragment: str) -> str:
    if len(fragment) > MAX_LINK:
        problem = f"needs {len(fragment):,} characters, over the limit of {MAX_LINK:,}."
        raise ScenarioError("link", f"{problem} Share the scenario as a file.")
    return fragment


def lesson_fragment(lesson: Lesson) -> str:
    return _check_length(f"lesson={lesson.name or pack(lesson.source)}")


def to_fragment(scenario: Scenario, view: View | None = None) -> str:
    view = view or View()
    usual = (view.lesson and lesson_address(view.lesson).view) or View()
    parts = [
        f"{key}={value}"
        for key in _OPTIONS
        if (value := getattr(view, key)) != getattr(usual, key) or key == "tab"
    ]
    parts += [] if view.present is None else [f"present={','.join(view.present) or 'none'}"]
    parts += [] if view.plots == usual.plots else [f"plots={','.join(view.plots) or 'all'}"]
    parts += [] if view.lesson is None else [lesson_fragment(view.lesson)]
    return _check_length("&".join([*parts, stamp(check_storable(scenario))]))


def lesson_address(lesson: Lesson) -> Address:
    view = View(tab=lesson.tab, speed=lesson.speed, lesson=lesson, plots=lesson.plots)
    return Address(lesson.document, view)


def address_of(document: Document) -> Address:
    """Of what a file holds."""
    is_lesson = holds_lesson(document)
    return lesson_address(lesson_from(document)) if is_lesson else Address(document, None)


def read_fragment(fragment: str, open_now: Document | None = None) -> Address:
    """A tab or control that this release lacks is passed over.

    A link such as #theme=dark, which only says how to show things, shows what is `open_now`.
    """
    given = dict(parse_qsl(_check_length(fragment).rpartition("#")[2]))
    if name := given.get("lesson"):
        own = name[0].isdigit()
        lesson = lesson_from(unpack(name)) if own else shipped_lesson(name.rstrip("."), "link")
        document, view = lesson_address(lesson)
        # The page writes the tab first, so a link that has it but no scenario was cut short.
        document = read_stamp(fragment) if given.keys() & {"tab", "mixsde"} else document
    elif given and given.keys() <= {*_OPTIONS, "present", "plots"}:
        if open_now is None or "tab" in given:
            problem = "holds no scenario, so it is damaged or cut short. Copy the whole address."
            raise ScenarioError("link", problem)
        document, view = open_now, None
    else:
        document, view = read_stamp(fragment), None
    view = replace(
        view or View(),
        **{key: given[key] for key, known in _OPTIONS.items() if given.get(key) in known},  # type: ignore[arg-type]
    )
    if "present" in given:
        view = replace(view, present=tuple(c for c in CONTROLS if c in given["present"].split(",")))
    if "plots" in given:
        view = replace(view, plots=tuple(p for p in given["plots"].split(",") if p in PLOTS))
    return Address(document, view)
