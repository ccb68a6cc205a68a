"""Lessons: their numbers, their format and their links."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import SAMPLES
from mixsde_app.cli import main
from mixsde_app.cli.claims import check_claims
from mixsde_app.dashboard.limits import scenario_for_dashboard
from mixsde_core import ScenarioError, load
from mixsde_core.io.address import View, lesson_fragment, read_fragment, to_fragment
from mixsde_core.io.document import parts_of, scenario_from
from mixsde_core.io.lesson import lesson_from, shipped_lessons
from mixsde_core.io.toml_text import parse_toml
from mixsde_core.io.view import CONTROLS, PLOTS, SPEEDS, STUDIES, TABS

TEXT = (SAMPLES / "lesson1.toml").read_text(encoding="utf-8")
# Links to these are stored in people's slides.
NAMES = (
    *("one-particle", "rates-depend-on-x", "alpha-is-not-the-mass", "three-errors"),
    *("exploding-paths", "time-average", "faster-switching", "distant-modes"),
    "one-density",
)


def lesson_in(text):
    return lesson_from(parse_toml(text.encode(), "lesson.toml", pytest.fail))


def numbers_in(text):
    found = re.findall(r"(?<![\w.])[0-9][0-9,]*(?:\.[0-9]+)?%?", text)
    return {float(n.rstrip("%,").replace(",", "")) / (100 if n[-1] == "%" else 1) for n in found}


@pytest.mark.parametrize("name", NAMES)
def test_every_number_in_a_lesson_is_a_setting_or_a_claim_that_holds(name):
    lesson = shipped_lessons()[name]
    verdicts = list(check_claims(lesson))
    assert verdicts and [one for one in verdicts if not one.holds] == []

    def settings(document):
        scenario_for_dashboard(document)
        return numbers_in(json.dumps(document)) | {*range(1, len(parts_of(document)) + 1)}

    known = set()
    for trial in lesson.trials:
        claimed = numbers_in(" ".join(claim.says for claim in trial.claims))
        own, said = claimed | settings(trial.document), numbers_in(f"{trial.label} {trial.text}")
        assert said <= own, trial.label
        known |= own
    right = lesson.choices[lesson.answer - 1]
    assert numbers_in(f"{lesson.scene} {lesson.question} {right} {lesson.because}") <= known


def test_the_three_errors_answer_is_the_trial_with_the_least_error():
    lesson = shipped_lessons()["three-errors"]
    errors = {v.trial: v.found for v in check_claims(lesson) if v.claim.of == "law.error"}
    assert "Lengthen T" in lesson.trials[min(errors, key=errors.get) - 1].label


@pytest.mark.parametrize(("says", "holds"), [("83%", True), ("84%", False), ("83.0%", False)])
def test_a_claim_may_be_off_by_its_rounding_and_no_more(says, holds):
    lesson = shipped_lessons()["alpha-is-not-the-mass"]
    trial = replace(lesson.trials[0], claims=[replace(lesson.trials[0].claims[0], says=says)])
    assert [one.holds for one in check_claims(replace(lesson, trials=[trial]))] == [holds]


def assert_is_the_frozen_lesson(lesson):
    assert (lesson.title, lesson.scene) == ("Every key of a lesson", "Two bumps, on two lines.")
    assert (lesson.question, lesson.because) == ("Which holds more?", "It has the larger weight.")
    assert (lesson.choices, lesson.answer) == (("The left", "The right"), 2)
    assert (lesson.tab, lesson.speed, lesson.controls) == ("step", "0.5", ("h", "M"))
    plain, changed = lesson.trials
    assert (plain.tab, changed.tab, changed.study) == ("step", "convergence", "noise")
    scene, trial = scenario_from(plain.document), scenario_from(changed.document)
    assert (scene.beta, scene.components[1].weight) == ((1, 2), 3)
    assert (trial.rule, trial.beta, trial.h, trial.components[1].weight) == ("gibbs", None, 0.2, 1)
    assert [one.holds for one in check_claims(lesson)] == [True]


def test_the_frozen_lesson_and_its_frozen_link_open_whole():
    assert_is_the_frozen_lesson(lesson_in(TEXT))
    document, view = read_fragment((SAMPLES / "link1-view.txt").read_text().strip())
    assert_is_the_frozen_lesson(view.lesson)
    assert replace(view, lesson=None) == View("convergence", "cost", "5", "dark", ("play", "h"))
    assert scenario_from(document) == load(SAMPLES / "lesson1.toml", seed=7)


@given(
    st.builds(
        View,
        *map(st.sampled_from, (TABS, STUDIES, list(SPEEDS), ["", "light", "dark"])),
        st.none()
        | st.sets(st.sampled_from(CONTROLS)).map(lambda s: tuple(sorted(s, key=CONTROLS.index))),
        st.none() | st.sampled_from(list(shipped_lessons().values())),
        st.lists(st.sampled_from(PLOTS), unique=True).map(tuple),
    )
)
def test_any_view_survives_a_link(view):
    assert read_fragment(to_fragment(load("example1"), view)).view == view


@pytest.mark.parametrize("cut", [1, 40, 300])
def test_a_lessons_link_that_is_cut_short_says_so(cut):
    lesson = lesson_in(TEXT)
    for link in (lesson_fragment(lesson), to_fragment(load("example1"), View(lesson=lesson))):
        with pytest.raises(ScenarioError, match="damaged"):
            read_fragment(link[: -cut - 1])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[lesson]\nformat = 1", "[lesson]\nformat = 2", "newer"),
        ("answer = 2", "answer = 3", "answer: is 3"),
        ("question =", "questoin =", "Did you mean 'question'"),
        ('question = "Which holds more?"', "", "question: is missing"),
        ('tab = "step"', 'tab = "stop"', "Did you mean 'step'"),
        ('["h", "M"]', '"h"', "controls: must be a list"),
        ("component.2.weight", "component.3.weight", "Choose from 1, 2"),
        ("component.2.weight", "component.2", "must name a key"),
        ("h = 0.2", "h = -1", "trial 2, set: h: is -1"),
        ('["h", "M"]', '["steps"]', "scale, h, M, T"),
        ("[[lesson.trial]]", "[[trial]]", "Begin each with [[lesson.trial]]"),
        ('says = "50%"', "says = 0.5", "Put it in quotes"),
        ('says = "50%"', 'says = "half"', "Give a number"),
        ("run.occupancy.2", "run.ocupancy.2", "Did you mean 'occupancy'"),
        ("run.occupancy.2", "run.occupancy", "Name one number"),
        ("run.occupancy.2", "__import__.os", "Choose from run, law"),
        ('says = "50%"', 'says = "75%"', "says 75%, but run.occupancy.2 is 0."),
    ],
)
def test_a_mistake_in_a_lesson_is_named(old, new, words, tmp_path, capsys):
    (path := tmp_path / "mine.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    assert main(["lesson", str(path)]) == 2
    assert words in capsys.readouterr().err


def test_an_answer_may_be_its_text_and_a_change_may_name_its_table():
    text = TEXT.replace("answer = 2", 'answer = "The right"').replace("h = 0.2", "run.h = 0.2")
    assert text.count("run.h") == 1
    assert_is_the_frozen_lesson(lesson_in(text))


@pytest.mark.parametrize(("written", "noted"), [("50%", False), ("60%", True)])
def test_a_claim_that_the_text_does_not_make_is_noted(written, noted, tmp_path, capsys):
    (path := tmp_path / "mine.toml").write_text(TEXT.replace("holds 50%", f"holds {written}"))
    assert main(["lesson", str(path)]) == 0
    assert ("its text doesn't say so" in capsys.readouterr().err) == noted


def test_the_command_lists_the_lessons_and_prints_a_link_to_ones_own(capsys):
    assert main(["lesson", "--link", "http://host:1/"]) == 0
    links = re.findall(r"http://host:1/#\S+", capsys.readouterr().out)
    assert tuple(read_fragment(link).view.lesson.name for link in links) == NAMES
    assert main(["lesson", str(SAMPLES / "lesson1.toml")]) == 0
    assert_is_the_frozen_lesson(read_fragment(capsys.readouterr().out.strip()).view.lesson)
