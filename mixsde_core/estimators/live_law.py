"""The chain's law kept in step with a live run, through every change of h or of the rates."""

import copy
from typing import TYPE_CHECKING

from ..errors import ScenarioError
from ..formula.expression import Floats
from ..problems.scenario import Scenario, mixture_of, problem_of
from ..problems.target_marginals import marginal_curves

if TYPE_CHECKING:
    from ..reference.chain_law.chain import GridChain
    from ..reference.chain_law.readout import Snapshot

_FEW_STEPS = 40  # are quicker taken one by one
_MOST_LOST = 0.1
_LEAK = 1e-4  # a lattice that has lost more is widened
_MOST_ENTRIES = 1e7  # about 100 MB, as every visitor may hold one
_REASONS = dict.fromkeys("hT", "needs too fine a grid") | {"rule": "returns after a reset"}


def _after(chain: "GridChain", masses: Floats, steps: int) -> Floats:
    from ..reference.chain_law.krylov import evolve

    if steps > _FEW_STEPS:
        return next(evolve(chain, masses, [steps], lambda: None))
    for _ in range(steps):
        masses = chain.step(masses)
    return masses


class LawFollower:
    """Work is put off until the law is asked for, so an overlay that is off costs nothing."""

    def __init__(self) -> None:
        self._owed: list[tuple[Scenario, int]] = []
        self._scenario: Scenario | None = None
        self._now: Snapshot | None = None
        self.reason = ""  # why there is no law to show

    def copy(self) -> "LawFollower":
        twin = copy.copy(self)
        twin._owed = list(self._owed)
        return twin

    def note(self, scenario: Scenario, steps: int) -> None:
        if self._owed and self._owed[-1][0] is scenario:
            steps += self._owed.pop()[1]
        if steps and not self.reason:
            self._owed.append((scenario, steps))

    def _take(self, scenario: Scenario, steps: int) -> None:
        from ..reference.chain_law.readout import Readout, Snapshot
        from ..reference.chain_law.solve import first_chain, widening

        if self._now is not None and scenario is self._scenario:
            readout, masses = self._now.readout, self._now.raw
        else:
            transports = problem_of(scenario).transports
            if self._scenario and problem_of(self._scenario).transports != transports:
                raise ScenarioError("rule", "changed to or from transport")
            readout = Readout(first_chain(mixture_of(scenario).sampler(), _MOST_ENTRIES))
            masses = (
                readout.chain.initial() if self._now is None else self._now.moved_to(readout.chain)
            )
        earlier = Snapshot(readout, masses, False)
        for chain in widening(readout.chain, _MOST_ENTRIES):
            if chain is not readout.chain:
                readout, masses = Readout(chain), earlier.moved_to(chain)
            after = _after(chain, masses, steps)
            self._now = Snapshot(readout, after, scenario.reject_radius is not None)
            if self._now.left < _LEAK or scenario.dimension > 1:  # too slow between frames
                break
        self._scenario = scenario

    def marginals(self) -> dict[int, tuple[Floats, Floats]]:
        """(x, density) along each coordinate. Empty before the first step, or see `reason`."""
        try:
            while self._owed:
                self._take(*self._owed.pop(0))
        except ScenarioError as error:
            self._owed.clear()
            self.reason = _REASONS.get(error.field, "needs Gaussian noise in 1-D or 2-D")
        if self._now is not None and self._now.left > _MOST_LOST:
            self.reason = "has left its grid"
        if self._now is None or self._scenario is None or self.reason:
            return {}
        return marginal_curves(self._now, problem_of(self._scenario))
