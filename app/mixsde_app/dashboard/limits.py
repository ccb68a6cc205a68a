"""What one visitor may ask of the server. The command line has no such limits."""

from mixsde_core import Scenario, ScenarioError

MAX_PARTICLES = 2_000_000
MAX_COORDINATES = 20_000_000  # particles times dimensions
MAX_STEPS = 10_000_000
MAX_DIMENSION = 50
MAX_COMPONENTS = 100
MAX_STUDY_PARTICLES = 1_000_000_000

_ELSEWHERE = "or use `mixsde run`, which has no such limit"


def most_particles(scenario: Scenario) -> int:
    return min(MAX_PARTICLES, MAX_COORDINATES // scenario.dimension)


def check_for_dashboard(scenario: Scenario) -> Scenario:
    if scenario.dimension > MAX_DIMENSION or len(scenario.components) > MAX_COMPONENTS:
        raise ScenarioError(
            "component",
            f"the dashboard takes up to {MAX_COMPONENTS} components in {MAX_DIMENSION} "
            f"dimensions. Use fewer, {_ELSEWHERE}.",
        )
    most = most_particles(scenario)
    if most < scenario.M:
        problem = f"is over the live limit of {most:,}. Lower it, {_ELSEWHERE}."
        raise ScenarioError("M", problem, remedies=({"M": most},))
    if scenario._steps > MAX_STEPS:
        problem = f"gives T/h over {MAX_STEPS:,} steps. Raise h or lower T, {_ELSEWHERE}."
        raise ScenarioError("h", problem)
    return scenario
