"""Two ways to run tasks: from a button with a progress bar, and whenever a view is stale."""

import html
from collections.abc import Callable
from typing import Any

import panel as pn

from mixsde_core import ScenarioError

from ...wording import duration
from ..layout import column, filler, invitation, main_button
from ..notices import Notice
from .failure import FailureError
from .task import Task, Work
from .visit import Visit

_STATUS = {"color": "var(--muted)", "font-size": "0.8125rem"}


class Job:
    """`prepare` runs on the event loop and returns the work, unless `start` is given some.

    A refusal shows in `notice`, unless `on_refusal` takes it.
    """

    def __init__(
        self,
        visit: Visit,
        label: str,
        prepare: Callable[[], Work],
        on_refusal: Callable[[ScenarioError | None], None] | None = None,
        icon: str = "play_arrow",
        queued: bool = True,
    ) -> None:
        self._visit, self._prepare, self._queued = visit, prepare, queued
        self._idle, self.notice = {"label": label, "icon": icon}, Notice("problem")
        self._on_refusal = on_refusal or (lambda refusal: self.notice.show(str(refusal or "")))
        self._task: Task | None = None
        self.button = main_button(on_click=self._clicked)
        self._status = pn.pane.HTML(margin=(0, 12), sizing_mode="stretch_width", styles=_STATUS)
        self.progress = filler(self._status, least=11)
        self._invitation, self._awaited = column(), list[Any]()
        self._finish("")

    def awaiting(self, promise: str, *parts: Any) -> list[Any]:
        """Until the job first starts, what it will show is told in the place of those parts."""
        words = f"<p>{html.escape(promise)}</p><p>Press <b>{self._idle['label']}</b> to begin.</p>"
        self._invitation, self._awaited = invitation(words), list(parts)
        for part in parts:
            part.visible = False
        return [self._invitation, *parts]

    @property
    def running(self) -> bool:
        return self._task is not None

    def _clicked(self, event: object) -> None:
        self.cancel() if self.running else self.start()

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancelled = True
            self._ended(self._task)

    def start(self, work: Work | None = None) -> None:
        self.cancel()
        self._on_refusal(None)
        self._invitation.visible = False
        while self._awaited:
            self._awaited.pop().visible = True
        work = work or self._prepare()
        self._task = Task(self._visit, work, self._ended, self.say, self._queued)
        self.button.param.update(label="Cancel", icon="stop")
        self.say("Working…")

    def say(self, status: str, share: float = 0) -> None:
        percent = round(100 * share)
        look = f"linear-gradient(90deg, var(--accent) {percent}%, var(--faint) 0)"
        role = f'role="progressbar" aria-label="Progress" aria-valuenow="{percent}"'
        bar = f'<div {role} style="height:4px;background:{look}"></div>'
        self._status.object = html.escape(status) + bar * self.running

    def _finish(self, status: str) -> None:
        self._task = None
        self.button.param.update(**self._idle)
        self.say(status)

    def _ended(self, task: Task) -> None:
        if task is not self._task:
            return
        if task.cancelled:
            self._finish("Cancelled. What was finished is kept.")
        elif task.refusal is None:
            self._finish(f"Finished in {duration(task.seconds)}")
        else:
            self._finish("Failed" if isinstance(task.refusal, FailureError) else "Not run")
            self._on_refusal(task.refusal)


class Refresher:
    """Keeps a view up to date. One task runs at a time, and a burst of requests costs two."""

    _PATIENCE = 0.6  # seconds; a task that is overtaken and older than this is cancelled

    def __init__(
        self,
        visit: Visit,
        prepare: Callable[[], Work],
        on_refusal: Callable[[ScenarioError], None],
    ) -> None:
        self._visit, self._prepare, self._on_refusal = visit, prepare, on_refusal
        self._task: Task | None = None
        self._wanted = False

    def request(self, patiently: bool = False) -> None:
        """A patient request lets the running task finish."""
        self._wanted = self._task is not None
        if self._task is None:
            self._task = Task(self._visit, self._prepare(), self._ended, queued=False)
        elif not patiently:
            self._task.deadline = self._PATIENCE

    def _ended(self, task: Task) -> None:
        self._task = None
        if task.refusal and not task.cancelled:
            self._on_refusal(task.refusal)
        if self._wanted:
            self.request()
