"""A real Dask scheduler and two worker processes, on loopback."""

import _thread
import asyncio
import contextlib
import json
import signal
import socket
import subprocess
import sys
import threading

import pytest
from distributed import Client

from helpers import numbers_of, slow
from mixsde_app.cli import main
from mixsde_core import Regime, Scenario, ScenarioError, converge, load, run
from mixsde_core.engine import cluster as engine

pytestmark = pytest.mark.xdist_group("cluster")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


class Cluster:
    def __init__(self, stack, folder, workers):
        self._stack, self._folder, self.address = stack, folder, free_address()
        self.scheduler = self._start("scheduler", "--port", self.address.rpartition(":")[2])
        self.workers = [
            self._start("worker", self.address, "--nthreads", "1", "--no-nanny")
            for _ in range(workers)
        ]
        with Client(self.address, timeout=120, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=120)

    def _start(self, role, *words):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *words, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self._stack.enter_context(subprocess.Popen(command, cwd=self._folder, **quiet))
        self._stack.callback(process.kill)
        return process


@contextlib.contextmanager
def started(folder, workers=2):
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, folder, workers)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def killing(process, at):
    def progress(share):
        if share >= at and process.poll() is None:
            assert share < 1
            process.kill()
            process.wait()

    return progress


@pytest.mark.parametrize(
    "scenario",
    [
        load("example2", M=1_100_000, h=0.4, T=8),
        load("example3", M=20_000, scheme="mala", T=5),
        slow(Scenario(regimes=[Regime(lambda t, x: t - x, 1)], M=20_000, T=1)),
    ],
    ids=["whole groups", "single chunks", "a Python function"],
)
def test_a_client_gives_the_local_result(cluster, scenario):
    with Client(cluster.address, set_as_default=False) as client:
        assert numbers_of(run(scenario, scheduler=client)) == numbers_of(run(scenario))
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 2


class HeldUp:
    """A `progress` that holds up the client's transfers, and calls `then` on the third tick."""

    def __init__(self, client, then=None):
        self._client, self._then, self.shares = client, then or self.let_go, []
        client._gather_semaphore = asyncio.Semaphore(0)

    def let_go(self):
        self._client.loop.add_callback(self._client._gather_semaphore.release)

    def __call__(self, share):
        if self._client._gather_future is not None and len(self.shares) < 3:
            self.shares.append(share)
            if len(self.shares) == 3:
                self._then()


def test_a_transfer_that_outlasts_a_tick_is_waited_for(cluster):
    scenario = load("example1", M=20_000, T=1)
    with Client(cluster.address, set_as_default=False) as client:
        result = run(scenario, scheduler=client, progress=(held := HeldUp(client)))
    assert held.shares == [0, 0, 0] and numbers_of(result) == numbers_of(run(scenario))


class Stop(Exception):
    pass


def raise_stop():
    raise Stop


def press_ctrl_c():
    threading.Timer(0.05, _thread.interrupt_main).start()  # so that it comes during a wait


@pytest.mark.parametrize(("stop", "error"), [(raise_stop, Stop), (press_ctrl_c, KeyboardInterrupt)])
def test_a_run_stops_during_a_transfer_and_leaves_its_client_usable(cluster, stop, error, request):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    scenario = load("example1", M=20_000, T=1)
    with Client(cluster.address, set_as_default=False) as client:
        with pytest.raises(error):
            run(scenario, scheduler=client, progress=(held := HeldUp(client, stop)))
        held.let_go()
        assert numbers_of(run(scenario, scheduler=client)) == numbers_of(run(scenario))


def test_the_commands_take_an_address(cluster, capsys, tmp_path, monkeypatch):
    def printed(*words):
        assert main([*words, "--M", "9000", "--json", "--scheduler", cluster.address]) == 0
        return json.loads(capsys.readouterr().out)

    local = load("example1", M=9000)
    assert printed("run", "example1")["estimate"] == run(local).estimate
    rows = printed("converge", "example1", "--hs", "0.4,0.2")["rows"]
    assert [row["tvd"] for row in rows] == [row.tvd for row in converge(local, [0.4, 0.2]).rows]
    monkeypatch.setattr("mixsde_app.cli.commands.EXAMPLES", ("example1",))
    row = printed("reproduce", "--out", str(tmp_path))["rows"][0]
    assert row["run"]["estimate"] == run(local.replace(h=0.4)).estimate


def test_a_bad_rate_on_a_worker_is_the_local_error(cluster):
    scenario = load("bull-and-bear", matrix=[[0, "110 - x"], [1, 0]], M=20_000)
    errors = []
    for scheduler in (None, cluster.address):
        with pytest.raises(ScenarioError, match="negative") as caught:
            run(scenario, scheduler=scheduler)
        errors.append(str(caught.value))
    assert errors[0] == errors[1]


@pytest.mark.slow
def test_a_killed_worker_changes_nothing_and_a_killed_scheduler_loses_nothing(tmp_path):
    scenario, path = load("example1", M=4_000_000, T=20), tmp_path / "progress"
    local = numbers_of(run(scenario))
    with started(tmp_path) as own:
        result = run(scenario, scheduler=own.address, progress=killing(own.workers[0], 0.3))
        assert own.workers[0].poll() == -9 and numbers_of(result) == local
        with pytest.raises(ScenarioError, match="scheduler: has stopped"):
            run(
                scenario,
                scheduler=own.address,
                progress=killing(own.scheduler, 0.3),
                checkpoint=path,
            )
        with pytest.raises(ScenarioError, match="scheduler: can't reach"):
            run(scenario, scheduler=own.address)
    shares = []
    assert numbers_of(run(scenario, checkpoint=path, progress=shares.append)) == local
    assert shares[0] >= 0.3


@pytest.mark.slow
def test_a_scheduler_with_no_worker_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "WORKERLESS_SECONDS", 1)
    with started(tmp_path, workers=0) as idle, pytest.raises(ScenarioError, match="no worker"):
        run(load("example1"), scheduler=idle.address)
