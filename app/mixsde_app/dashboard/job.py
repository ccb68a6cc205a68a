"""A long computation on its own thread, with a button to start or cancel it and a progress bar."""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

import panel as pn
import panel_material_ui as mui

from mixsde_core import ScenarioError

from ..palette import MUTED
from ..wording import duration
from .visit import Visit

_REPORT_SECONDS = 0.4
_REDRAW_SECONDS = 1.5
_log = logging.getLogger(__name__)


class Task:
    """What the work sees: a way to report progress, and to update the page."""

    def __init__(self, job: "Job", visit: Visit) -> None:
        self.cancelled = False
        self._job, self._visit = job, visit
        self._began = self._reported = self._sampling_since = time.monotonic()
        self._held: Callable[[], object] | None = None
        self._drawn = -math.inf

    def post(self, callback: Callable[[], object]) -> None:
        """On the event loop, unless the task has been cancelled by then."""
        self._visit.post(lambda: None if self.cancelled else callback())

    def post_latest(self, callback: Callable[[], object]) -> None:
        """Like `post`, but held back, and dropped if overtaken: redrawing slows the work."""
        self._held = callback
        self.flush(_REDRAW_SECONDS)

    def flush(self, unless_within: float = 0) -> None:
        if self._held is not None and time.monotonic() - self._drawn >= unless_within:
            self.post(self._held)
            self._held, self._drawn = None, time.monotonic()

    def progress(self, share: float) -> None:
        """Raises once the task is cancelled or its tab is closed, which stops the work."""
        if self.cancelled or self._visit.gone:
            raise CancelledError
        self.flush(_REDRAW_SECONDS)
        now = time.monotonic()
        if share == 0:  # work of unknown length, which says nothing of the pace to come
            self._sampling_since = now
        elif now - self._reported >= _REPORT_SECONDS:
            self._reported, left = now, max((now - self._sampling_since) * (1 - share) / share, 1)
            self.post(lambda: self._job.report(share, f"About {duration(left)} left"))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began


class Job:
    """`prepare` runs on the event loop at each start, and returns the work for the thread."""

    def __init__(
        self,
        visit: Visit,
        label: str,
        prepare: Callable[[], Callable[[Task], None]],
        on_problem: Callable[[ScenarioError | None], None],
        icon: str = "play_arrow",
    ) -> None:
        self._visit, self._idle = visit, {"label": label, "icon": icon}
        self._prepare, self._on_problem = prepare, on_problem
        self._task: Task | None = None
        self.button = mui.Button(
            size="small",
            disable_elevation=True,
            sx={"whiteSpace": "nowrap"},
            margin=(0, 4),
            align="center",
            on_click=self._clicked,
        )
        self._bar = mui.LinearProgress(value=0, margin=(2, 0), sizing_mode="stretch_width")
        self._status = pn.pane.HTML(margin=0, styles={"color": MUTED, "font-size": "13px"})
        self.progress = pn.Column(
            self._status, self._bar, sizing_mode="stretch_width", margin=(0, 12), align="center"
        )
        self._finish("")

    @property
    def running(self) -> bool:
        return self._task is not None

    def _clicked(self, event: object) -> None:
        self.cancel() if self.running else self.start()

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancelled = True
            self._finish("Cancelled. What was finished is kept.")

    def start(self) -> None:
        self.cancel()
        self._on_problem(None)
        work = self._prepare()
        task = self._task = Task(self, self._visit)
        self.button.param.update(label="Cancel", icon="stop")
        self.report(0, "Working out the noise-free values")
        threading.Thread(
            target=self._run, args=(work, task), name="mixsde-job", daemon=True
        ).start()

    def report(self, share: float, status: str) -> None:
        self._bar.value, self._status.object = round(100 * share), status

    def say(self, status: str) -> None:
        self._status.object = status

    def _finish(self, status: str, problem: ScenarioError | None = None) -> None:
        self._task = None
        self.button.param.update(**self._idle)
        self.say(status)
        if problem is not None:
            self._on_problem(problem)

    def _run(self, work: Callable[[Task], None], task: Task) -> None:
        try:
            work(task)
            task.flush()
        except CancelledError:
            return
        except ScenarioError as error:
            problem = error
        except Exception:
            _log.exception("a study failed")
            problem = ScenarioError("scenario", "could not be studied. Try other settings.")
        else:
            task.post(lambda: self.report(1, ""))
            task.post(lambda: self._finish(f"Finished in {duration(task.seconds)}"))
            return
        task.post(lambda: self._finish("Not run", problem))
