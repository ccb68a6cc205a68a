"""The commands that show a scenario to others: serve, lesson and show."""

import re
from argparse import Namespace
from pathlib import Path

from mixsde_core import ScenarioError
from mixsde_core.export import saving
from mixsde_core.io.address import lesson_fragment, to_fragment
from mixsde_core.io.lesson import Lesson, lesson_from, shipped_lesson, shipped_lessons
from mixsde_core.io.scenario_file import read_address

from .claims import check_claims
from .given import given_scenario
from .output import print_exactly, print_note, progress_bar


def serve(arguments: Namespace) -> None:
    from ..dashboard.server import serve  # Panel takes a second to import

    source, origins = arguments.scenario, arguments.allow_websocket_origin
    first = None if source is None else read_address(source, print_note)
    serve(arguments.address, arguments.port, origins, arguments.show, first)


def _link(arguments: Namespace, fragment: str) -> str:
    return f"{arguments.link.partition('#')[0]}#{fragment}"


def _lesson_named(source: str) -> Lesson:
    if re.fullmatch("[a-z-]+", source) and not Path(source).is_file():
        return shipped_lesson(source, "lesson")
    document, view = read_address(source, print_note)
    return view.lesson if view and view.lesson else lesson_from(document)


def lesson(arguments: Namespace) -> None:
    if arguments.lesson is None:
        for one in shipped_lessons().values():
            print(f"{one.title}\n  {_link(arguments, lesson_fragment(one))}")
        return
    chosen = _lesson_named(arguments.lesson)
    with progress_bar("", "Checking its numbers"):
        verdicts = list(check_claims(chosen))
    wrong = [
        f"trial {one.trial} says {one.claim.says}, but {one.claim.of} is {one.found:.6g}."
        for one in verdicts
        if not one.holds
    ]
    if wrong:
        problem = f"{' '.join(wrong)} Mend the number, or allow for noise with `within`."
        raise ScenarioError("lesson", problem)
    for verdict in verdicts:
        trial, says = chosen.trials[verdict.trial - 1], verdict.claim.says
        shared = (chosen.scene, chosen.question, *chosen.choices, chosen.because)
        if not any(says in text for text in (*shared, trial.label, trial.text)):
            print_note(f"Trial {verdict.trial} claims {says}, but its text doesn't say so.")
    print_note(f"Trials that can be run: {len(chosen.trials)}. Claims that hold: {len(verdicts)}.")
    print(_link(arguments, lesson_fragment(chosen)))


def show(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    for path in arguments.out:
        saving.save_as(scenario, path, "--out")
    if arguments.link is not None:
        print(_link(arguments, to_fragment(scenario)))
    elif not arguments.out:
        kind = "json" if arguments.json else "py" if arguments.python else "toml"
        print_exactly(saving.scenario_content(scenario, kind))
