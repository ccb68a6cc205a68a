"""Where a mixture's particles begin."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...components.density import MixtureDensity
from ...components.potential import Potential
from ...errors import ScenarioError, place
from ...formula.expression import Floats, at_points, evaluate

_TOO_STEEP = 1e4  # per standard deviation: the edge of a hole, from which no step is accepted
_OFF_THE_WALL = 1e-3  # standard deviations. The wall itself is infinitely far in u


def steepness(potential: Potential, x: Floats) -> float:
    """Of U at x, in the component's own units. Not finite where U has no gradient."""
    free, u = potential.free, at_points(potential.walls.freed_at(x))
    level, *slopes = evaluate([free.expression(), *free.gradient()], u)
    with np.errstate(all="ignore"):
        return float(np.abs(slopes * np.sqrt(np.diag(free.shape.covariance))).max() + 0 * level)


def _start(density: MixtureDensity, m: int, given: Any) -> Floats:
    potential, shape = density.potentials[m], density.shapes[m]
    if given is None:
        holed = m not in density.gaussians and not steepness(potential, shape.centre) < _TOO_STEEP
        return np.array(shape.modes[:, 0] if holed else shape.centre)
    point, (lower, upper) = np.array(given), potential.walls.support
    margin = _OFF_THE_WALL * np.sqrt(np.diag(shape.covariance))
    return point + margin * (point == lower) - margin * (point == upper)


def starts_of(density: MixtureDensity, regimes: Sequence[int], common: Any) -> dict[int, Floats]:
    """A `common` start is taken only in the regimes whose support holds it."""
    if common is not None and density.walled:
        lower, upper = density.potentials[regimes[0]].walls.support
        whose = f"component {regimes[0] + 1}'s is from {place(lower)} to {place(upper)}"
        if not (regimes := [m for m in regimes if density.potentials[m].walls.holds(common)]):
            problem = f"is outside every support that particles may begin in: {whose}."
            raise ScenarioError("start", f"{problem} Start inside one.")
    return {m: _start(density, m, common or density.components[m].start) for m in regimes}
