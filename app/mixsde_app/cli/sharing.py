"""The commands that show a scenario to others: serve, lesson, record and show."""

import re
from argparse import Namespace
from pathlib import Path

from mixsde_core import ScenarioError
from mixsde_core.export import saving
from mixsde_core.io.address import lesson_fragment, to_fragment
from mixsde_core.io.lesson import Lesson, lesson_from, shipped_lesson, shipped_lessons
from mixsde_core.io.scenario_file import read_address
from mixsde_core.io.writing import write_atomically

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


def _lesson_in(source: str) -> Lesson | None:
    if source in shipped_lessons() and not Path(source).is_file():
        return shipped_lessons()[source]
    view = read_address(source, bool).view
    return view.lesson if view else None


def record(arguments: Namespace) -> None:
    from ..player.recording import lesson_recording, run_recording

    if not arguments.out:
        raise ScenarioError("--out", "is missing. Name the file to write, such as run.html.")
    with progress_bar("Recording") as progress:
        if (chosen := _lesson_in(arguments.scenario)) is None:
            content = run_recording(given_scenario(arguments)[0], (0, 1), progress)
        else:
            documents = [chosen.document, *(trial.document for trial in chosen.trials)]
            scenarios = [given_scenario(arguments, document)[0] for document in documents]
            content = lesson_recording(chosen, scenarios, progress)
    for path in arguments.out:
        write_atomically(path, content, "--out")


def show(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    for path in arguments.out:
        saving.save_as(scenario, path, "--out")
    if arguments.link is not None:
        print(_link(arguments, to_fragment(scenario)))
    elif not arguments.out:
        kind = "json" if arguments.json else "py" if arguments.python else "toml"
        print_exactly(saving.scenario_content(scenario, kind))
