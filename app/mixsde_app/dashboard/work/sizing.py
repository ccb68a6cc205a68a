"""The steps and particles that a study gets when the visitor names none."""

from collections.abc import Callable, Sequence

from mixsde_core import Scenario, run
from mixsde_core.convergence.order import default_steps
from mixsde_core.grids.time_steps import round_step
from mixsde_core.problems.scenario import problem_of

_MANTISSAS = (8, 5, 4, 2.5, 2, 1)
_STUDY_SECONDS = 8
_PILOT_SHARE = 1 / 50  # of the particles, in one of the runs
_LEAST_SHARE = 1 / 25  # with fewer, too little stands clear of the noise to fit an order


def round_steps(scenario: Scenario) -> list[float]:
    """The command line's, each rounded down."""
    steps = {round_step(h, _MANTISSAS) for h in default_steps(scenario)}
    while len(steps) < 4:
        steps.add(round_step(0.99 * min(steps), _MANTISSAS))
    return sorted(steps, reverse=True)


def timely_particles(
    rows: Sequence[Scenario], most: int, progress: Callable[[float], object]
) -> int:
    """The `most`, or fewer if a pilot finds this machine slow or busy."""
    costs = [problem_of(row).path_cost for row in rows]
    pilot = rows[costs.index(max(costs))].replace(
        M=max(round(most * _PILOT_SHARE), min(most, 8192))
    )
    seconds = run(pilot, progress=lambda share: progress(0)).seconds
    in_time = _STUDY_SECONDS * pilot.M * max(costs) / (sum(costs) * max(seconds, 1e-9))
    return min(most, int(float(f"{max(in_time, most * _LEAST_SHARE, 1000):.1g}")))
