"""What one visitor may ask of the server. The command line has no such limits."""

from typing import Any

from mixsde_core import Scenario, ScenarioError
from mixsde_core.io.document import checked_outline, kind_of, parts_in, parts_of, scenario_from
from mixsde_core.problems.problem import Problem
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.sde.problem import SwitchingSDE

MAX_PARTICLES = 2_000_000
MAX_LIVE_BYTES = 240_000_000
MAX_STEPS = 10_000_000
MAX_DIMENSION = 50
MAX_COMPONENTS = 100
MAX_REGIMES = 12
MAX_STUDY_PARTICLES = 1_000_000_000

MAX_UPLOAD = 20_000_000  # bytes
MAX_SAVED_NUMBERS = 10_000_000  # in a download of samples
_ELSEWHERE = "or use `mixsde run`, which has no such limit"


def most_particles(scenario: Scenario) -> int:
    each = 3 * 8 * (scenario.dimension + 3)  # in float64 at worst; rewinding takes as much again
    return min(MAX_PARTICLES, MAX_LIVE_BYTES // each // 1000 * 1000)


def most_parts(kind: type[Problem]) -> int:
    return MAX_REGIMES if kind is SwitchingSDE else MAX_COMPONENTS


def _check_size(kind: type[Problem], parts: int, dimension: int) -> None:
    if dimension > MAX_DIMENSION or parts > most_parts(kind):
        limit = f"up to {most_parts(kind)} {kind.field} in {MAX_DIMENSION} dimensions"
        raise ScenarioError(kind.part, f"the dashboard takes {limit}. Use fewer, {_ELSEWHERE}.")


def scenario_for_dashboard(document: Any, **changes: Any) -> Scenario:
    """Sizes are checked first, as surveying too many components would take long."""
    outline = checked_outline(document)
    tables = parts_of(outline)
    lists = [v for t in tables if isinstance(t, dict) for v in t.values() if isinstance(v, list)]
    _check_size(kind_of(outline), len(tables), max(map(len, lists), default=1))
    return check_for_dashboard(scenario_from(document, **changes))


def too_large(name: str) -> ScenarioError:
    remedy = "Give a smaller one, or use the command line."
    return ScenarioError("file", f"{name} is over {MAX_UPLOAD // 10**6} MB. {remedy}")


def check_for_dashboard(scenario: Scenario) -> Scenario:
    problem, most = problem_of(scenario), most_particles(scenario)
    _check_size(type(problem), len(parts_in(scenario)), problem.dimension)
    if most < scenario.M:
        reason = f"is over the live limit of {most:,}. Lower it, {_ELSEWHERE}."
        raise ScenarioError("M", reason, remedies=({"M": most},))
    if scenario.T / scenario.h > MAX_STEPS:
        reason = f"gives T/h over {MAX_STEPS:,} steps. Raise h or lower T, {_ELSEWHERE}."
        raise ScenarioError("h", reason)
    return scenario
