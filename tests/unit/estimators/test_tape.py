"""A live run that goes back, and particles that chase their components."""

import numpy as np
import pytest

from mixsde_core import Gaussian, Scenario, load
from mixsde_core.estimators.live import LiveRun
from mixsde_core.estimators.tape import Tape

SCENARIO = load("example1", M=3000, T=10)


def positions(run):
    return run.ensemble.everyone().x


def played(*legs):
    """Each leg is a scenario, and the steps taken under it."""
    run = LiveRun(legs[0][0])
    for scenario, steps in legs:
        assert run.retune(scenario, chase=True)
        run.advance(steps)
    return run


def test_any_step_comes_back_as_it_was_also_across_an_edit():
    tape, edited = Tape(SCENARIO), SCENARIO.replace(scale=3)
    tape.head.advance(30)
    assert tape.cut(12, edited)
    for _ in range(6):
        tape.mark(tape.head.ensemble.steps - 15)
        tape.head.advance(10)
    assert (positions(tape.at(7)) == positions(played((SCENARIO, 7)))).all()
    for step in (20, 65):
        assert (
            positions(tape.at(step)) == positions(played((SCENARIO, 12), (edited, step - 12)))
        ).all()
    assert (positions(tape.at(20)) != positions(played((SCENARIO, 20)))).any()


@pytest.mark.parametrize("every", [1, 4])
def test_a_film_holds_the_leading_particles_of_every_block(every):
    film = LiveRun(SCENARIO).film(9, 1500, every)
    assert len(film) >= 9 // every
    for step, state in film.items():
        assert (state[0] == positions(played((SCENARIO, step)))[0, :1500]).all()


def test_particles_chase_a_moved_component_but_not_past_a_new_wall():
    here, there = (Scenario([Gaussian(mean, 1)], M=4000, T=40, observable="x") for mean in (0, 3))
    run = played((here, 50))
    assert not run.retune(there)
    assert not run.retune(Scenario([Gaussian(3, 1, lower=2)], M=4000, T=40, observable="x"), True)
    assert run.retune(there, chase=True)
    assert abs(positions(run).mean()) < 4 / np.sqrt(4000)
    run.advance(350)
    assert abs(positions(run).mean() - 3) < 4 / np.sqrt(4000)
