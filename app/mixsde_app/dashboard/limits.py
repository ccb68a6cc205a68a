"""What one visitor may ask of the server. The command line has no such limits."""

from typing import Any

from mixsde_core import Scenario, ScenarioError
from mixsde_core.io.document import checked_outline, parts_of, scenario_from
from mixsde_core.problems.scenario import problem_of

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
    each = 3 * 8 * (scenario.dimension + 3)  # the state and two snapshots, in float64 at worst
    return min(MAX_PARTICLES, MAX_LIVE_BYTES // each // 1000 * 1000)


def _check_size(components: int, dimension: int) -> None:
    if dimension > MAX_DIMENSION or components > MAX_COMPONENTS:
        raise ScenarioError(
            "component",
            f"the dashboard takes up to {MAX_COMPONENTS} components in {MAX_DIMENSION} "
            f"dimensions. Use fewer, {_ELSEWHERE}.",
        )


def scenario_for_dashboard(document: Any, **changes: Any) -> Scenario:
    """Sizes are checked first, as surveying too many components would take long."""
    outline = checked_outline(document)
    tables = parts_of(outline)
    if "regime" in outline and len(tables) > MAX_REGIMES:
        raise ScenarioError(
            "regime", f"is given over {MAX_REGIMES} times. Use fewer, {_ELSEWHERE}."
        )
    lists = [v for t in tables if isinstance(t, dict) for v in t.values() if isinstance(v, list)]
    _check_size(len(tables), max(map(len, lists), default=1))
    return check_for_dashboard(scenario_from(document, **changes))


def too_large(name: str) -> ScenarioError:
    reason = (
        f"{name} is over {MAX_UPLOAD // 10**6} MB. Give a smaller one, or use the command line."
    )
    return ScenarioError("file", reason)


def check_for_dashboard(scenario: Scenario) -> Scenario:
    _check_size(len(scenario.components), scenario.dimension)
    most = most_particles(scenario)
    if most < scenario.M:
        reason = f"is over the live limit of {most:,}. Lower it, {_ELSEWHERE}."
        raise ScenarioError("M", reason, remedies=({"M": most},))
    if problem_of(scenario).steps > MAX_STEPS:
        reason = f"gives T/h over {MAX_STEPS:,} steps. Raise h or lower T, {_ELSEWHERE}."
        raise ScenarioError("h", reason)
    return scenario
