import itertools
import threading
import time

import numpy as np
import pytest

from helpers import EXAMPLES, agrees, codes, numbers_of
from mixsde_core import Gaussian, load, run
from mixsde_core.engine.chunk import CHUNK
from mixsde_core.engine.threads import Crew
from mixsde_core.estimators.live import LiveRun


def played_to_the_end(live, strides=(1, 7, 300, 2)):
    strides = itertools.cycle(strides)
    while not (frame := live.frame()).finished:
        live.advance(next(strides))
    return frame


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *[(name, {}) for name in EXAMPLES],
        ("example1", {"scheme": "mala"}),
        ("example2", {"scheme": "splitting", "rule": "barker", "scale": 5}),
    ],
)
def test_a_seed_gives_one_result_on_any_threads_and_live(name, settings):
    scenario = load(name, M=3 * CHUNK + 17, T=40, **settings)
    expected = numbers_of(run(scenario, threads=1))
    for threads in (2, 5):
        assert numbers_of(run(scenario, threads=threads)) == expected
    assert numbers_of(played_to_the_end(LiveRun(scenario)).result) == expected
    assert run(scenario.replace(seed=2)).estimate != expected["estimate"]


def test_a_path_does_not_depend_on_how_many_others_there_are():
    few, many = (played_to_the_end(LiveRun(load("example3", M=M, T=5))) for M in (17, 20_000))
    np.testing.assert_array_equal(few.cloud.x, many.cloud.x[:, :17])


def test_progress_rises_to_one_and_raising_from_it_stops_the_work():
    shares = []
    run(load("example1", M=50_000), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def stop(share):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        run(load("example1", M=1e12, T=1e6), progress=stop)
    assert not [thread for thread in threading.enumerate() if "mixsde-batch" in thread.name]


def test_a_new_step_size_acts_on_the_running_cloud():
    live = LiveRun(load("example2", M=100_000, h=0.1, T=400))
    live.advance(333)
    before = live.frame()
    assert live.retune(live.scenario.replace(h=0.2))
    np.testing.assert_array_equal(live.frame().cloud.x, before.cloud.x)
    assert live.frame().t == pytest.approx(33.3)
    end = played_to_the_end(live)
    assert (end.t, end.result.h, end.result.steps) == (400, 0.2, 333 + 1834)
    assert agrees(end.result, 6.83471)
    assert not agrees(end.result, end.result.exact)


def test_new_rates_act_on_the_running_cloud():
    live = LiveRun(load("example1", M=2000))
    live.advance(10)
    assert live.retune(live.scenario.replace(scale=1e-30))
    regimes = live.frame().cloud.regimes
    end = played_to_the_end(live)
    np.testing.assert_array_equal(end.cloud.regimes, regimes)
    assert codes(end.result) == ["not_mixed"]


def test_a_late_change_asks_for_no_more_time_than_it_needs():
    live = LiveRun(load("example1", M=20_000))
    live.advance(998)
    assert live.retune(live.scenario.replace(h=0.05))
    (warning,) = played_to_the_end(live).result.warnings
    assert (warning.code, warning.remedy) == ("not_mixed", {"auto": True, "T": 400})
    assert live.retune(live.scenario.replace(T=400))
    assert codes(played_to_the_end(live).result) == []


def test_raising_t_carries_on_as_if_it_had_been_so_from_the_start():
    live = LiveRun(load("example1", M=20_000, T=20))
    assert codes(played_to_the_end(live).result) == ["not_mixed"]
    assert live.retune(live.scenario.replace(T=80))
    assert numbers_of(played_to_the_end(live).result) == numbers_of(run(live.scenario))


@pytest.mark.parametrize(
    "change", [{"seed": 2}, {"M": 11}, {"components": [Gaussian(0, 1)]}, {"T": 0.5}, {"T": 1.1}]
)
def test_other_changes_need_a_new_run(change):
    live = LiveRun(scenario := load("example1", M=10))
    live.advance(10)
    assert not live.retune(scenario.replace(**change))
    assert live.scenario is scenario


def test_no_work_begins_while_a_tick_lasts():
    begun, counts = [], []

    def tick():
        counts.append(len(begun))
        time.sleep(0.2)
        counts.append(len(begun))
        raise InterruptedError

    with pytest.raises(InterruptedError):
        Crew(begun.append, lambda *outcome: None, range(10**12)).run(2, tick, bool)
    assert counts[1] - counts[0] <= 2  # which were claimed before it
