"""Whatever goes wrong in the page's work is shown in the page, and never as finished."""

import queue
import time

import panel as pn
import panel_material_ui as mui
import pytest
from bokeh.document import Document
from panel.io.state import set_curdoc

from mixsde_app.dashboard.exchange import downloads
from mixsde_app.dashboard.exchange.saving import Saving
from mixsde_app.dashboard.state import Explorer
from mixsde_app.dashboard.tabs.race import RaceTab
from mixsde_app.dashboard.tabs.tune import TuneTab
from mixsde_app.dashboard.work import projectionist
from mixsde_app.dashboard.work.job import Job, Refresher
from mixsde_app.dashboard.work.visit import Visit
from mixsde_core import Gaussian, Scenario, ScenarioError, load, tune


class LoopedVisit(Visit):
    """The test's own thread is its event loop."""

    gone = False

    def __init__(self):
        self.told, self._posts = [], queue.Queue()
        super().__init__(self.told.append)

    def post(self, callback):
        self._posts.put(self.guarded(callback))

    def run_until(self, condition):
        while not condition():
            self._posts.get(timeout=120)()


@pytest.fixture
def visit():
    with set_curdoc(Document()):
        yield LoopedVisit()


def fail(*arguments):
    raise StopIteration


def refuse(task):
    raise ScenarioError("h", "is too large.")


def fail_and_carry_on(task):
    task.post(fail)
    while True:
        task.progress(0)


def outcome(visit, job):
    visit.run_until(lambda: not job.running)
    return job.progress[0].object, job.notice.layout[0].object * job.notice.layout.visible


@pytest.mark.parametrize(
    "work",
    [
        fail,
        lambda task: task.post(fail),
        lambda task: task.post_always(fail),
        lambda task: [task.post_latest(bool), task.post_latest(fail)],
        fail_and_carry_on,
    ],
)
def test_a_job_fails_with_its_thread_or_with_what_it_posts(work, visit, caplog):
    (job := Job(visit, "Go", lambda: work, queued=False)).start()
    status, notice = outcome(visit, job)
    assert status == "Failed" and "error of its own (StopIteration)" in notice
    assert "Traceback" in caplog.text


def test_a_refusal_and_a_sound_job_are_no_failures(visit, caplog):
    (job := Job(visit, "Go", lambda: refuse, queued=False)).start()
    assert outcome(visit, job) == ("Not run", '<div role="status">h: is too large.</div>')
    job.start(lambda task: task.post(bool))
    status, notice = outcome(visit, job)
    assert status.startswith("Finished in") and not (notice or visit.told or caplog.text)


def test_a_job_that_its_visitor_left_does_not_seem_to_work_on(visit):
    visit.gone = True
    (job := Job(visit, "Go", lambda: lambda task: task.progress(0), queued=False)).start()
    assert outcome(visit, job)[0].startswith("Cancelled")


def test_a_view_that_cannot_be_drawn_says_so_and_can_be_asked_for_again(visit):
    refusals = []
    refresher = Refresher(visit, lambda: lambda task: task.post(fail), refusals.append)
    for count in (1, 2):
        refresher.request()
        visit.run_until(lambda count=count: len(refusals) == count)
    assert "StopIteration" in str(refusals[1])


def test_tune_shows_a_warning_that_has_no_remedy(visit):
    explorer = Explorer()
    explorer.scenario = Scenario([Gaussian(0, 0.7), Gaussian(12, 0.5)], rule="gibbs", h=0.4)
    tab = TuneTab(explorer, visit, "tune")
    found = tune(explorer.scenario, rules="gibbs")
    tab._job.start(lambda task: task.post(lambda: tab._show(found)))
    assert outcome(visit, tab._job)[0].startswith("Finished")
    assert "No rates come within 0.05" in tab._advice.layout[0].object


def test_a_widgets_callback_that_fails_is_shown(visit):
    box = mui.TextInput()
    box.param.watch(fail, "value")
    box._server_change(pn.state.curdoc, "", None, "value", "", "typed")
    assert "StopIteration" in visit.told[0]


def test_a_live_run_that_fails_is_shown(visit, monkeypatch):
    monkeypatch.setattr(projectionist, "moment_of", fail)
    explorer = Explorer()
    player = projectionist.Projectionist(explorer, visit, bool)
    player.load(explorer.draft.document, restart=True, playing=True, chase=False)
    player.thread.start()
    visit.run_until(lambda: explorer.refusal)
    player.close()
    assert "StopIteration" in str(explorer.refusal)


def test_a_download_that_fails_is_shown(visit, monkeypatch):
    monkeypatch.setattr(downloads, "samples_npz", fail)
    dialog, sent = Saving(Explorer(), visit).dialog, []
    monkeypatch.setattr(dialog, "_send_msg", sent.append)
    dialog._handle_msg({"opened": True})
    choices = [choice for offer in sent[0]["offers"] for choice in offer["choices"]]
    dialog._handle_msg(next(choice for choice in choices if choice["label"] == "NPZ"))
    visit.run_until(lambda: sent[-1].get("failed"))
    assert "StopIteration" in sent[-1]["status"]


def test_a_race_ends_though_a_frame_takes_under_a_tick_of_windows_clock(visit, monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0.015625)
    monkeypatch.setattr("mixsde_app.dashboard.tabs.race._SECONDS", 0.3)
    explorer = Explorer()
    explorer.scenario = load("example1", M=100, T=1)
    tab = RaceTab(explorer, visit, "race")
    explorer.tab = "race"
    tab._job.start()
    assert outcome(visit, tab._job)[0].startswith("Finished")
