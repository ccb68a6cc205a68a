import threading

import pytest

from mixsde_app.dashboard.work.turns import Turns


def queued(turns, order, name, urgent=False):
    """Returns once it is waiting."""
    waiting = threading.Event()

    def work():
        with turns.turn(urgent, waiting.set):
            order.append(name)
            waiting.set()

    (thread := threading.Thread(target=work)).start()
    waiting.wait()
    return thread


def test_first_come_first_served_but_for_the_urgent():
    turns, order = Turns(places=1, lease=1000), []
    with turns.turn():
        threads = [queued(turns, order, name, name == "c") for name in "abc"]
        assert order == []
    for thread in threads:
        thread.join()
    assert order == ["c", "a", "b"]


def test_one_who_overstays_holds_up_nobody():
    turns, order = Turns(places=1, lease=0.05), []
    with turns.turn():
        queued(turns, order, "next").join()
        assert order == ["next"]


def test_one_who_gives_up_waiting_leaves_the_queue():
    turns = Turns(places=1, lease=1000)
    with turns.turn(), pytest.raises(ZeroDivisionError), turns.turn(check=lambda: 1 / 0):
        pass
    with turns.turn(check=lambda: pytest.fail("it had to wait")):
        pass
