"""Follows one particle through Euler's steps, one at a time."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ..engine.dissection import Dissection, Move
from ..errors import ScenarioError
from ..problems.scenario import Scenario, problem_of
from ..schemes import EULER_SCHEMES

_TRAIL = 400
_STRIDE = 32
_SEARCH_OPERATIONS = 2_000_000  # about a second
_LONGEST_SEARCH = 20_000


def _under_euler(scenario: Scenario) -> Scenario:
    """With a shorter step, if h·q would pass one."""
    if scenario.scheme in EULER_SCHEMES:
        return scenario
    try:
        return scenario.replace(scheme="euler")
    except ScenarioError as error:
        if not error.remedies:
            raise
        return scenario.replace(**error.remedies[0], scheme="euler")


class Walk:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = _under_euler(scenario)
        self.problem = problem_of(self.scenario)
        self._dissection, self.h = Dissection(self.problem.simulation()), self.problem.h
        self.note = ""
        if self.scenario.scheme != scenario.scheme:
            name = problem_of(scenario).scheme.name
            self.note = f"This is Euler's step, at h = {self.h:.4g}. Your run takes {name}'s."
        if self.problem.walled:
            self.note += " Near a wall the step is taken in a coordinate that keeps it inside, so "
            self.note += "the drift and the noise shown are what that comes to in x."
        self._coming: deque[Move] = deque(self._dissection.advance(1))
        self.trail: deque[Move] = deque([self._coming.popleft()], _TRAIL)
        self.skipped_first = not self.move.drift.any()  # at a component's centre nothing pulls
        if self.skipped_first:
            self.step()

    @property
    def move(self) -> Move:
        return self.trail[-1]

    @property
    def exploded(self) -> bool:
        return not np.isfinite(self.move.new_x).all()

    @property
    def finished(self) -> bool:
        return self.exploded or self._steps_left == 0

    @property
    def _steps_left(self) -> int:
        """Towards a target that stands still, a particle goes on past T."""
        return _STRIDE if self.problem.stationary else self.problem.steps - self.move.number

    def step(self) -> None:
        if not self.finished:
            if not self._coming:
                self._coming.extend(self._dissection.advance(min(_STRIDE, self._steps_left)))
            self.trail.append(self._coming.popleft())

    def step_to_switch(self, tick: Callable[[], object] = bool) -> bool:
        """Whether one came within a bounded search. `tick` may raise, to stop it."""
        for _ in range(min(_SEARCH_OPERATIONS // self._dissection.step_cost, _LONGEST_SEARCH)):
            if self.finished:
                break
            self.step()
            if self.move.new_regime != self.move.regime:
                return True
            tick()
        return False
