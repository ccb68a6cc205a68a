"""Two scenarios run side by side through the same stretch of time."""

from dataclasses import dataclass

import numpy as np

from ..model.formula.expression import Floats
from ..model.scenario import Scenario
from .live import Frame, LiveRun
from .target import target_of

_NEAREST_GOAL = 0.05


@dataclass(frozen=True, eq=False)
class Standing:
    frame: Frame
    work: Floats  # kernel operations for each particle, at each time of the frame's history
    arrival: tuple[float, float] | None  # (time, work) from which TVD has stayed under the goal


class Race:
    def __init__(self, first: Scenario, second: Scenario) -> None:
        self.runs = LiveRun(first), LiveRun(second)
        floor = target_of(first).tvd_floor(first.M)
        self.goal = None if floor is None else max(_NEAREST_GOAL, float(f"{2 * floor:.1g}"))

    def advance_to(self, share: float) -> list[Standing]:
        """To that share of T."""
        standings = []
        for run in self.runs:
            ensemble = run.ensemble
            run.advance(round(share * run.scenario._steps) - ensemble.steps)
            frame = run.frame()
            history = frame.history
            work = history.t / ensemble.h * ensemble.step_cost / run.scenario.M
            (outside,) = np.nonzero(~(history.tvd <= (self.goal or -1)))
            since = outside[-1] + 1 if len(outside) else 0
            arrived = since < len(work) and not frame.result.rejected > 0.01 * run.scenario.M
            standings.append(
                Standing(
                    frame, work, (float(history.t[since]), float(work[since])) if arrived else None
                )
            )
        return standings
