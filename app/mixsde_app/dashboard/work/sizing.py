"""How many particles a study gets when the visitor names no number."""

from collections.abc import Callable, Sequence

from mixsde_core import Scenario, run
from mixsde_core.convergence.order import affordable_particles
from mixsde_core.problems.scenario import problem_of

_STUDY_SECONDS = 10
_PILOT_SHARE = 1 / 25  # of the particles, in one of the runs
_LEAST_SHARE = 1 / 10  # with fewer, too little stands clear of the noise to fit an order


def timely_particles(rows: Sequence[Scenario], progress: Callable[[float], object]) -> int:
    """As many as the command line takes, or fewer if a pilot finds this machine slow or busy."""
    most = affordable_particles(rows)
    costs = [problem_of(row).path_cost for row in rows]
    pilot = rows[costs.index(max(costs))].replace(M=round(most * _PILOT_SHARE))
    seconds = run(pilot, progress=lambda share: progress(0)).seconds
    in_time = _STUDY_SECONDS * pilot.M * max(costs) / (sum(costs) * max(seconds, 1e-9))
    return min(most, int(float(f"{max(in_time, most * _LEAST_SHARE, 1000):.1g}")))
