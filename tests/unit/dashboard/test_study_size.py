"""The size of the study that the Convergence tab starts by itself."""

from dataclasses import replace

import pytest

from mixsde_app.dashboard.work import sizing
from mixsde_core import load, run
from mixsde_core.convergence.order import affordable_particles, scenarios_for


@pytest.mark.parametrize(
    ("steps_a_second", "particles"), [(1e11, 5_000_000), (4.15e8, 1_000_000), (1e6, 500_000)]
)
def test_a_slow_machine_gets_what_it_does_in_ten_seconds(monkeypatch, steps_a_second, particles):
    def timed(scenario, progress):
        result = run(scenario.replace(M=100), progress=progress)
        return replace(result, seconds=scenario.M * result.steps / steps_a_second)

    monkeypatch.setattr(sizing, "run", timed)
    rows = scenarios_for(load("example1"), None)  # 4,150 steps in all
    assert sizing.timely_particles(rows, bool) == particles <= affordable_particles(rows)
