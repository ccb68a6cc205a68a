"""How many steps each frame takes, and when it is due."""

import math

FRAME_SECONDS = 1 / 30
_RUN_SECONDS = 30  # for the whole run at speed one, unless that leaves under a step a frame
_WORK_SECONDS = 0.025  # of sampling in one frame, so that a pause or an edit is never kept long


class Pace:
    def __init__(self) -> None:
        self.due = 0.0
        self._last: float | None = None
        self._owed = 0.0
        self._affordable = 1.0

    def rest(self) -> None:
        """Time spent paused or on another scenario is not made up afterwards."""
        self._last, self._owed, self._affordable = None, 0.0, 1.0

    def steps_now(self, now: float, total_steps: int, speed: float, least: float = 0) -> int:
        """`least` is the seconds that even a run of few steps should last."""
        unhurried = min(1 / FRAME_SECONDS, total_steps / least if least else math.inf)
        per_second = speed * max(unhurried, total_steps / _RUN_SECONDS)
        interval = max(FRAME_SECONDS, 1 / per_second)
        elapsed = interval if self._last is None else min(now - self._last, 3 * interval)
        self._owed = min(self._owed + per_second * elapsed, self._affordable + 1)
        steps = max(1, math.floor(min(self._owed, self._affordable)))
        self._owed = max(self._owed - steps, -1)
        self._last, self.due = now, max(self.due + interval, now + interval / 2)
        return steps

    def record(self, steps: int, seconds: float, others_waiting: int = 0) -> None:
        """In a crowd a frame gets fewer steps, so that turns come round sooner."""
        allowed = _WORK_SECONDS / min(1 + others_waiting, 5)
        self._affordable = max(1.0, min(steps * allowed / seconds, 8.0 * steps))
