"""One HTML file that plays a run or a lesson, with no server and no network.

Users' text travels in its data, which the scripts show only as text. The title alone is markup.
"""

import base64
import hashlib
import html
import math
from collections.abc import Sequence

from mixsde_core import Scenario
from mixsde_core.engine.batch import Progress
from mixsde_core.estimators.live import SHOWN_PARTICLES, LiveRun
from mixsde_core.estimators.sampling import after_search, in_parts
from mixsde_core.estimators.tape import OPERATIONS_PER_TICK
from mixsde_core.io.document import holds_functions
from mixsde_core.io.lesson import Lesson
from mixsde_core.io.link import stamp
from mixsde_core.io.view import SPEEDS
from mixsde_core.version import VERSION

from . import SCRIPTS, asset
from .colours import VARIABLES
from .filming import Pace, still_of
from .lesson_card import card_content
from .moments import moment_of
from .packing import Message, packed
from .scene import Scene

RECORDING_FORMAT = 1
_MOST_BYTES = 6_600_000  # of data, which base 64 makes a third longer
_MOST_FRAMES = 500
_LAYOUT = """
body { margin: 0; height: 100vh; display: flex; flex-direction: column;
  font: 0.875rem/1.4 Roboto, Helvetica, Arial, sans-serif; }
h1 { font-size: 1.125rem; font-weight: 500; margin: 0.6rem 0.8rem 0.1rem; overflow-wrap: anywhere; }
main { flex: 1; min-height: 0; display: flex; gap: 0.5rem; padding: 0.3rem; }
#lesson { flex: 0 0 20rem; align-self: start; max-height: 100%; }
#player { flex: 1; min-width: 0; }
@media (max-width: 700px) { main { display: block; --tall: auto; } }
"""


def _run(scene: Scene, speed: float, size: int, progress: Progress) -> Message:
    """In about `size` bytes. Every frame has its numbers, as no server can give them later."""
    report = after_search(scene.scenario, progress) or progress
    run, problem = LiveRun(scene.scenario), scene.problem
    pace, frames, moments = Pace.of(problem, speed), list[Message](), list[Message]()
    stride, before = 1, 0
    while True:
        frame = run.frame(scene.axes)
        wait = (frame.result.steps - before) / pace.steps_a_second
        frames.append(still_of(scene, frame) | {"wait": wait})
        moments.append(moment_of(scene, frame))
        if frame.finished:
            break
        if len(frames) <= 2:  # an SDE's moments are larger after the first
            spare = size - len(packed(scene.message(1)))
            count = min(spare // len(packed({"one": [frames[-1], moments[-1]]})) - 3, _MOST_FRAMES)
            stride = math.ceil(problem.steps / max(count, 1)) if frames[1:] else 1
        before = run.ensemble.steps
        while run.ensemble.steps < before + stride and not run.ensemble.finished:
            most = max(OPERATIONS_PER_TICK // run.ensemble.step_cost, 1)
            run.film(min(before + stride - run.ensemble.steps, most))
            report(run.ensemble.steps / problem.steps)
    warnings = (f"Warning: {warning.message}" for warning in frame.result.warnings)
    moments[-1]["notes"] = " ".join([moments[-1]["notes"], *warnings]).strip()
    return {
        "scene": scene.message(stride) | scene.later_message(),
        "frames": frames,
        "moments": moments,
    }


def _page(title: str, content: Message, scenario: Scenario) -> bytes:
    script = "".join(asset(f"{name}.js") for name in SCRIPTS)
    script += asset("lesson_card.js").partition("export ")[0] + asset("recording.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    controls, card, title = asset("controls.css"), asset("lesson_card.css"), html.escape(title)
    source = "" if holds_functions(scenario) else f' data-scenario="{stamp(scenario)}"'
    lines = [
        f'<!DOCTYPE html><html lang="en" data-format="{RECORDING_FORMAT}"{source}>',
        f'<meta charset="utf-8"><meta name="generator" content="mixsde {VERSION}">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{VARIABLES}{controls}{asset('player.css')}{_LAYOUT}</style>",
        f'<h1>{title}</h1><main><aside id="lesson" hidden></aside><div id="player"></div></main>',
        f'<template id="lesson-style"><style>{controls}{card}</style></template>',
        '<script id="recording" type="application/octet-stream">',
        f"{base64.b64encode(packed(content)).decode()}</script>",
        f'<script type="module">{script}</script></html>',
    ]
    return "\n".join(lines).encode()


def run_recording(scenario: Scenario, axes: tuple[int, ...], progress: Progress) -> bytes:
    run = _run(Scene.of(scenario, axes), 1, _MOST_BYTES, progress)
    return _page(scenario.title or "mixsde", {"runs": [run]}, scenario)


def lesson_recording(lesson: Lesson, scenarios: Sequence[Scenario], progress: Progress) -> bytes:
    """`scenarios` are its scene's, and then each trial's. All are shown as on the Live tab."""
    first, *trials = scenarios
    particles, speed = SHOWN_PARTICLES // (1 + len(trials) // 3), min(SPEEDS[lesson.speed], 20)
    scenes = [Scene.of(first, particles=particles, guessing=bool(lesson.choices))]
    scenes += [Scene.of(trial, particles=particles) for trial in trials]
    sizes = [1, *[3] * len(trials)]
    runs = [
        _run(scene, speed, _MOST_BYTES * size // sum(sizes), report)
        for scene, size, report in zip(scenes, sizes, in_parts(progress, sizes), strict=True)
    ]
    return _page("mixsde", {"runs": runs, "lesson": card_content(lesson)}, first)
