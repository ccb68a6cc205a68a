"""Where a general SDE goes, from a small run with a seed of its own.

A mixture's scale is known from its components. Here only a run can tell it, and the bins, the
precision, the rejection radius and the reference's grid all need it. It never enters a result.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ...dynamics.base import REGIME_ROW
from ...dynamics.sde import SystemDynamics
from ...dynamics.switching import euler_switch
from ...engine.assembler import assemble
from ...engine.chunk import Chunk
from ...fields import LARGEST
from ...formula.expression import Floats
from ...regimes.system import System
from ..scenario import Scenario

_PARTICLES = 4096
_LOOKS = 32
_OPERATIONS = 2e10  # about a second
_RATE_ROUNDING = 1e-5  # of the largest rate
_ROOM = 1e8  # times the farthest that the scout went; a path beyond has blown up


@dataclass(frozen=True, eq=False)
class Scouting:
    t: Floats  # [look], from 0 to T
    x: Floats  # [axis, look, particle], NaN once a path is lost
    regimes: Floats  # [look, particle]

    def quantiles(self, shares: Floats | list[float]) -> Floats:
        """[share, axis, look]. Once every path is lost, the last look that had some."""
        alive = np.isfinite(self.x[0])
        looks = np.minimum(np.arange(len(self.t)), np.flatnonzero(alive.any(axis=1))[-1])
        return np.stack([np.quantile(self.x[:, i, alive[i]], shares, axis=1) for i in looks], -1)

    @functools.cached_property
    def places(self) -> tuple[Floats, Floats, Floats]:
        """A few hundred (t, x[axis], regime) that paths passed through."""
        x, regimes = self.x[:, :, :16], self.regimes[:, :16]
        alive = np.isfinite(x[0])
        return np.broadcast_to(self.t[:, None], alive.shape)[alive], x[:, alive], regimes[alive]


def _look(scenario: Scenario, steps: int) -> tuple[Scouting, int]:
    """And the cost of it."""
    system = scenario._system
    h = system.T / steps
    dynamics = SystemDynamics(scenario, h, LARGEST, 0)
    after = euler_switch(dynamics, dynamics.euler_move(dynamics.particle))
    after = replace(after, gauge=dynamics.particle.gauge)
    program = assemble(dynamics.rows_after(after, {}), np.float64, dynamics.stages)
    chunk = Chunk(scenario, 0, np.dtype(np.float64))
    # Closer together early on, where a cloud changes fastest.
    marks, states = np.unique((steps * np.linspace(0, 1, _LOOKS + 1) ** 2).round().astype(int)), []
    for stride in np.diff(marks, prepend=0).tolist():
        chunk.advance(program, stride)
        states.append(chunk.snapshot())
    rows = np.stack(states, axis=1)
    x = np.where(np.isfinite(rows[0]), rows[: system.dimension], np.nan)
    return Scouting(marks * h, x, rows[REGIME_ROW]), steps * program.cost * _PARTICLES


def _agree(coarse: Scouting, fine: Scouting) -> bool:
    (a, b), lost = (
        (s.quantiles([0.02, 0.98]) for s in (coarse, fine)),
        np.isnan(coarse.x[0, -1]).mean(),
    )
    boxes = np.array([[q[0].min(axis=1), q[1].max(axis=1)] for q in (a, b)])
    near = np.abs(boxes[0] - boxes[1]) <= 0.2 * (boxes[1, 1] - boxes[1, 0])
    return bool(near.all() and lost <= 2 * np.isnan(fine.x[0, -1]).mean() + 0.002 and lost < 0.9)


@functools.lru_cache(maxsize=8)
def scouting(system: System) -> Scouting:
    """The step is shortened until that changes little, so a stiff SDE is seen as it is."""
    keys = ("regimes", "matrix", "scale", "start", "start_regime", "T")
    h = min(system.T, 1 / (system.least_peak or 1e-300))  # only to pass the checks
    scenario = Scenario(
        **{key: getattr(system, key) for key in keys}, h=h, M=_PARTICLES, seed=2**62 + 1
    )
    scenario.__dict__["_system"] = system  # as it was compiled
    steps = int(np.clip(2 * system.least_peak * system.T, 128, 2**15))
    found, cost = _look(scenario, steps)
    while 4 * cost < _OPERATIONS:
        coarse, (found, cost) = found, _look(scenario, steps := 4 * steps)
        if _agree(coarse, found):
            break
    return found


@functools.lru_cache(maxsize=32)
def farthest(system: System) -> float:
    return float(np.abs(scouting(system).quantiles([0.01, 0.99])).max()) or 1.0


def limits_for(scenario: Scenario) -> tuple[float, float]:
    """The rejection radius, and how far below zero rounding can take a rate."""
    system, found = scenario._system, scouting(scenario._system)
    rates = np.abs(system.rates_at(*found.places[:2])) / system.scale
    slack = _RATE_ROUNDING * float(np.median(np.nan_to_num(rates, posinf=0).max(axis=(0, 1))))
    return scenario.reject_radius or min(_ROOM * farthest(system), LARGEST), max(slack, 1e-30)
