"""The size of a study on the Convergence tab."""

from dataclasses import replace

import pytest

from mixsde_app.dashboard.work import sizing
from mixsde_core import load, run
from mixsde_core.convergence.order import affordable_particles, scenarios_for
from mixsde_core.problems.scenario import problem_of


@pytest.mark.parametrize(
    ("a_second", "particles"), [(1e8, 6_000_000), (1e5, 800_000), (1e3, 200_000)]
)
def test_a_slow_machine_gets_what_it_does_in_eight_seconds(monkeypatch, a_second, particles):
    """The machine takes so many particles `a_second` through the whole study."""
    rows = scenarios_for(load("example1"), None)
    whole = sum(problem_of(row).path_cost for row in rows)

    def timed(scenario, progress):
        result = run(scenario.replace(M=100), progress=progress)
        share = problem_of(scenario).path_cost / whole
        return replace(result, seconds=scenario.M * share / a_second)

    monkeypatch.setattr(sizing, "run", timed)
    assert sizing.timely_particles(rows, affordable_particles(rows), bool) == particles


@pytest.mark.parametrize(
    ("changes", "steps"),
    [({}, [0.4, 0.25, 0.2, 0.1, 0.05]), ({"h": 0.03, "T": 7}, [0.1, 0.05, 0.025, 0.01])],
)
def test_step_sizes_are_round(changes, steps):
    assert sizing.round_steps(load("example1", **changes)) == steps
