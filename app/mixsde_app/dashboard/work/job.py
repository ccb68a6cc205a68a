"""Two ways to run tasks: from a button with a progress bar, and whenever a view is stale."""

import html
import threading
from collections.abc import Callable

import panel as pn

from mixsde_core import ScenarioError

from ...wording import duration
from ..layout import filler, main_button
from .task import Task
from .visit import Visit

_STATUS = {"color": "var(--muted)", "font-size": "0.8125rem"}


class Job:
    """`prepare` runs on the event loop at each start, and returns the work for the thread."""

    def __init__(
        self,
        visit: Visit,
        label: str,
        prepare: Callable[[], Callable[[Task], None]],
        on_refusal: Callable[[ScenarioError | None], None],
        icon: str = "play_arrow",
        queued: bool = True,
    ) -> None:
        self._queued = queued
        self._visit, self._idle = visit, {"label": label, "icon": icon}
        self._prepare, self._on_refusal = prepare, on_refusal
        self._task: Task | None = None
        self.button = main_button(on_click=self._clicked)
        self._status = pn.pane.HTML(margin=(0, 12), sizing_mode="stretch_width", styles=_STATUS)
        self._share = 0.0
        self.progress = filler(self._status, least=11)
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
        self._on_refusal(None)
        work = self._prepare()
        task = self._task = Task(self._visit, self.report)
        self.button.param.update(label="Cancel", icon="stop")
        self.report(0, "Working…")
        threading.Thread(
            target=self._run, args=(work, task), name="mixsde-job", daemon=True
        ).start()

    def report(self, share: float, status: str) -> None:
        self._share = share
        self.say(status)

    def say(self, status: str) -> None:
        percent = round(100 * self._share)
        look = f"linear-gradient(90deg, var(--accent) {percent}%, var(--faint) 0)"
        role = f'role="progressbar" aria-label="Progress" aria-valuenow="{percent}"'
        bar = f'<div {role} style="height:4px;background:{look}"></div>'
        self._status.object = html.escape(status) + bar * self.running

    def _finish(self, status: str, refusal: ScenarioError | None = None) -> None:
        self._task = None
        self.button.param.update(**self._idle)
        self.say(status)
        if refusal is not None:
            self._on_refusal(refusal)

    def _run(self, work: Callable[[Task], None], task: Task) -> None:
        if (refusal := task.attempt(work, self._queued)) is not None:
            task.post(lambda: self._finish("Not run", refusal))
        else:
            task.post(lambda: self._finish(f"Finished in {duration(task.seconds)}"))


class Refresher:
    """Keeps a view up to date. One task runs at a time, and a burst of requests costs two."""

    _PATIENCE = 0.6  # seconds; a task that is overtaken and older than this is cancelled

    def __init__(
        self,
        visit: Visit,
        prepare: Callable[[], Callable[[Task], None]],
        on_refusal: Callable[[ScenarioError], None],
        queued: bool = True,
    ) -> None:
        self._queued = queued
        self._visit, self._prepare, self._on_refusal = visit, prepare, on_refusal
        self._task: Task | None = None
        self._wanted = False

    def request(self, patiently: bool = False) -> None:
        """A patient request lets the running task finish."""
        self._wanted = True
        if self._task is not None:
            self._task.deadline = self._task.deadline if patiently else self._PATIENCE
            return
        self._wanted, self._task = False, Task(self._visit, lambda share, status: None)
        work = (self._prepare(), self._task)
        threading.Thread(target=self._run, args=work, name="mixsde-job", daemon=True).start()

    def cancel(self) -> None:
        self._wanted = False
        if self._task is not None:
            self._task.cancelled = True

    def _run(self, work: Callable[[Task], None], task: Task) -> None:
        if (refusal := task.attempt(work, self._queued)) is not None:
            task.post(lambda: self._on_refusal(refusal))
        task.post_always(self._finished)

    def _finished(self) -> None:
        self._task = None
        if self._wanted:
            self.request()
