"""How the chain's law approaches its own equilibrium, which is what T controls."""

import math
from dataclasses import dataclass

import numpy as np

from ..engine.batch import Progress
from ..errors import ScenarioError
from ..estimators.law import Law, laws_after, snapshot_of
from ..problems.scenario import Scenario, mixture_of

_RELAXATIONS = 20  # by then e⁻²⁰ of a disturbance is left
_STOPS_PER_DOUBLING = 8


class DoesNotMixError(ScenarioError):
    """The chain's law hardly relaxes in millions of steps."""


def does_not_mix() -> DoesNotMixError:
    return DoesNotMixError(
        "rule",
        "does not mix this mixture in millions of steps. Components must overlap, unless switches "
        "transport the particles, and a potential's wells must not be too deep.",
    )


@dataclass(frozen=True, eq=False)
class Approach:
    rate: float  # the spectral gap: distances fall as exp(−rate·t)
    laws: tuple[Law, ...]  # at rising times, the last of which has settled

    @property
    def settled(self) -> Law:
        return self.laws[-1]

    def distance(self, law: Law) -> float:
        """Total variation from equilibrium, regimes included."""
        return snapshot_of(law).distance(snapshot_of(self.settled))


def approach(
    scenario: Scenario,
    progress: Progress | None = None,
    aim: float | None = None,
    horizon: int | None = None,
) -> Approach:
    """Raises ScenarioError where the law declines, or has no equilibrium within `horizon` steps."""
    from ..reference.chain_law.gap import HORIZON, relaxation_rate
    from ..reference.chain_law.solve import first_chain

    chain = first_chain(mixture_of(scenario).sampler())
    h = chain.h
    rate = relaxation_rate(chain, horizon or HORIZON, lambda: progress and progress(0.0))
    for patience in (1, 8, 64):  # a far start can take longer to come in than to be forgotten
        last = math.ceil(patience * _RELAXATIONS / rate / h) if rate else math.inf
        if rate is None or last > 20 * (horizon or HORIZON):
            break
        count = round(_STOPS_PER_DOUBLING * math.log2(last)) + 2
        stops = np.unique(np.geomspace(1, last, count).round().astype(int)).tolist()
        found = Approach(rate, laws_after(scenario, stops, progress, aim))
        if found.settled.rejected > 1e-3:
            problem = (
                "makes paths explode, so the chain never settles. Lower h, or use the scheme tamed."
            )
            raise ScenarioError("h", problem)
        earlier = next(law for law in reversed(found.laws) if law.steps <= max(0.8 * last, 1))
        if found.distance(earlier) < 1e-5 + 2 * found.settled.rejected:
            return found
    raise does_not_mix()
