"""A lesson as its card shows it."""

from typing import Any

from mixsde_core.io.lesson import Lesson


def outline(lesson: Lesson) -> dict[str, Any]:
    return {"name": lesson.name, "title": lesson.title, "question": lesson.question}


def card_content(lesson: Lesson) -> dict[str, Any]:
    return {
        **outline(lesson),
        **{key: getattr(lesson, key) for key in ("scene", "choices", "answer", "because", "plots")},
        "trials": [
            {key: getattr(trial, key) for key in ("label", "text", "plots")}
            for trial in lesson.trials
        ],
    }
