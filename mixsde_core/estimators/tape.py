"""A live run that can go back. It keeps a few recent copies of itself, and its changes of settings,
from which the seed gives any earlier step again.
"""

from collections import deque
from collections.abc import Callable

from ..problems.scenario import Scenario
from .live import LiveRun

_COPIES = 3
OPERATIONS_PER_TICK = 1_000_000_000


class Tape:
    def __init__(self, scenario: Scenario) -> None:
        self.head = LiveRun(scenario)
        self._changes = [(0, scenario)]  # each from that count of steps on
        self._copies: deque[tuple[LiveRun, int]] = deque(maxlen=_COPIES)  # with the changes made

    def mark(self, watched: int) -> None:
        """Makes it quick to come back to about the step that is `watched`, now and later."""
        steps = [run.ensemble.steps for run, _ in self._copies]
        has_room = len(steps) < _COPIES or steps[1] <= watched
        if has_room and self.head.ensemble.steps > max(steps, default=-1):
            self._copies.append((self.head.copy(), len(self._changes)))

    def at(self, step: int, tick: Callable[[], object] = bool) -> LiveRun:
        """A copy of the run at that step, which may lie ahead. `tick` may raise, to stop this."""
        kept = [*self._copies, (self.head, len(self._changes))]
        earlier = [(run, made) for run, made in kept if run.ensemble.steps <= step]
        run, made = earlier[-1] if earlier else (LiveRun(self._changes[0][1]), 1)
        run = run.copy()
        for stop, scenario in [*(c for c in self._changes[made:] if c[0] <= step), (step, None)]:
            while (left := min(stop - run.ensemble.steps, run.ensemble.steps_left)) > 0:
                tick()
                run.film(min(left, max(OPERATIONS_PER_TICK // run.ensemble.step_cost, 1)))
            if scenario is not None:
                run.retune(scenario, chase=True)
        run.take_history(self.head)
        return run

    def cut(
        self, step: int, scenario: Scenario, chase: bool = False, tick: Callable[[], object] = bool
    ) -> bool:
        """Carries on from that step under `scenario`; or if that makes no sense, says False."""
        if not self.head.is_tunable_to(scenario, chase):
            return False
        run = self.at(step, tick)
        changes = [change for change in self._changes if change[0] <= step]
        if scenario is not run.scenario:
            if not run.retune(scenario, chase=True):
                return False
            changes.append((run.ensemble.steps, scenario))
        self.head, self._changes = run, changes
        self._copies = deque((c for c in self._copies if c[0].ensemble.steps < step), _COPIES)
        return True
