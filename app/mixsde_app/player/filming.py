"""Advances a live run, and gives what the browser needs to play that stretch."""

import math
from dataclasses import dataclass

import numpy as np

from mixsde_core.dynamics.particle import REGIME_ROW
from mixsde_core.estimators.live import Frame, LiveRun
from mixsde_core.problems.problem import Problem

from .moments import frames_of
from .packing import Message
from .scene import Scene

_RUN_SECONDS = 30  # at speed one, unless that would be under 30 steps a second
_SHORTEST_SECONDS = 8
_MOST_FRAMES = 36  # a second; the browser glides between them
_MOMENTS = 3  # a second
_FEWEST_MOMENTS = 60  # in a run


@dataclass(frozen=True)
class Pace:
    steps_a_second: float
    steps_a_frame: int
    steps_a_moment: int

    @classmethod
    def of(cls, problem: Problem, speed: float) -> "Pace":
        steps = problem.steps
        rate = speed * max(steps / _RUN_SECONDS, min(30, steps / _SHORTEST_SECONDS))
        moment = max(min(rate / _MOMENTS, steps / _FEWEST_MOMENTS), 1)
        # An SDE's paths are drawn whole, so they keep their detail at any speed.
        frame = math.ceil(min(rate / _MOST_FRAMES, moment if problem.stationary else steps / 300))
        return cls(rate, frame, frame * max(round(moment / frame), 1))


def still_of(scene: Scene, frame: Frame) -> Message:
    cloud, count = frame.cloud, scene.particles
    x = np.where(cloud.counted, cloud.x[list(scene.axes)], np.nan)[None, :, :count]
    (still,) = frames_of(scene, x, cloud.regimes[None, :count], [frame.result.steps], [frame.t])
    return still | {"wait": 0}


def filmed(run: LiveRun, scene: Scene, steps: int, pace: Pace) -> list[Message]:
    """Each frame's `wait` is the seconds from the one before."""
    ensemble, before = run.ensemble, run.ensemble.steps
    film = run.film(steps, scene.particles, pace.steps_a_frame)
    states = np.array(list(film.values()))
    x = states[:, list(scene.axes)].astype(np.float64)
    x = np.where(np.isnan(states[:, :1]), 0 if ensemble.simulation.counts_rejected else np.nan, x)
    times = [ensemble.t - (ensemble.steps - step) * ensemble.h for step in film]
    frames = frames_of(scene, x, states[:, REGIME_ROW], list(film), times)
    for frame, taken in zip(frames, np.diff([before, *film]).tolist(), strict=True):
        frame["wait"] = taken / pace.steps_a_second
    return frames
