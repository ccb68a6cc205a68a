"""Coarse clocks, a damaged cache of compiled code, and a cluster that lacks mixsde."""

import errno
import importlib.util
import io
import pickle
import sys
import time
from types import SimpleNamespace

import pytest
from numba.core import caching, config

from helpers import ROOT
from mixsde_core import ScenarioError, load, run
from mixsde_core.engine.cluster import ClusterRun
from mixsde_core.engine.kernel.compiling import entry_point
from mixsde_core.estimators.result import processor_seconds


def test_a_run_within_one_tick_of_the_threads_clock_still_has_a_cost(monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "thread_time", lambda: 0.015625)
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(ticks)))
    assert processor_seconds(run(load("example1", M=100, T=1))) >= 1


def test_a_fine_clock_of_the_threads_own_is_preferred(monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "thread_time", lambda: 1000.0 * next(ticks))
    assert processor_seconds(run(load("example1", M=100, T=1))) == 1000


def test_nothing_is_timed_by_the_monotonic_clock_which_is_as_coarse_on_windows():
    sources = [path for folder in ("app", "mixsde_core") for path in (ROOT / folder).rglob("*.py")]
    assert [path.name for path in sources if b"monotonic(" in path.read_bytes()] == []


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Makes an entry point afresh, as a new process would, and says if it came from the cache."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    (source := tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")

    def from_cache():
        spec = importlib.util.spec_from_file_location("doubling", source)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "doubling", module)
        compiled = entry_point(module.double)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    return from_cache


def zeroed_within(content):
    first = content.index(b"double", len(content) // 8)
    return content[:first] + bytes(64) + content[first + 64 :]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-9]),
        ("nbc", lambda content: b""),
        ("nbc", zeroed_within),
    ],
    ids=["empty index", "short index", "empty code", "damaged code"],
)
def test_a_damaged_cache_is_compiled_again_once(ending, damage, start, tmp_path):
    assert not start()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert (start(), start()) == (False, True)


def test_a_cache_that_cannot_be_written_stops_nothing(start, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert not start()


class WithoutMixsde(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("mixsde"):
            raise ModuleNotFoundError(name=module.partition(".")[0])
        return super().find_class(module, name)


def test_a_scheduler_needs_no_mixsde_and_a_worker_without_it_is_told_of(monkeypatch):
    def submit(*task, key):
        function, order = WithoutMixsde(io.BytesIO(pickle.dumps(task))).load()
        passed_scheduler.append(function)
        return SimpleNamespace(result=WithoutMixsde(io.BytesIO(order)).load, release=bool)

    passed_scheduler = []
    monkeypatch.setattr(ClusterRun, "_look_around", lambda self: None)
    monkeypatch.setattr(ClusterRun, "_fetch", lambda self, future, tick: future.result())
    with pytest.raises(ScenarioError, match="a worker that can't import mixsde_core"):
        run(load("example1", M=100, T=1), scheduler=SimpleNamespace(submit=submit))
    assert passed_scheduler == [pickle.loads]
