"""Where a general SDE goes, from a small run with a seed of its own.

A mixture's scale is known from its components. Here only a run can tell it, and the bins, the
precision, the rejection radius and the reference's grid all need it. It never enters a result.
"""

import functools
from dataclasses import dataclass

import numpy as np

from ...dynamics.particle import REGIME_ROW
from ...dynamics.sde import SdeDynamics
from ...engine.chunk import Chunk
from ...engine.simulation import DOUBLE, Simulation
from ...errors import place
from ...fields import LARGEST
from ...formula.expression import Floats, constant
from ...formula.observable import Observable
from ...regimes.forcing import MOST_MISSED, resolving_step
from ...regimes.system import System, values_of
from ...schemes import SCHEMES

_PARTICLES = 4096
_LOOKS = 32
_MOST_STEPS = 2**17
_PLOT_TAIL = 1e-3
_OPERATIONS = 2e10  # about a second
_RATE_ROUNDING = 1e-5  # of the largest rate
_ROOM = 1e8  # times the farthest that the pilot run went; a path beyond has blown up


@dataclass(frozen=True, eq=False)
class PilotRun:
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


def _look(system: System, steps: int) -> tuple[PilotRun, int]:
    """And the cost of it."""
    dynamics = functools.partial(
        SdeDynamics,
        scale=system.scale,
        dimension=system.dimension,
        regimes=range(len(system.regimes)),
        ball=(np.zeros(system.dimension), LARGEST),
        system=system,
        slack=None,
    )
    simulation = Simulation(
        dynamics=lambda h: dynamics(h=h),
        scheme=SCHEMES["euler"],
        precision=DOUBLE,
        starts=system.starts,
        regime_count=len(system.regimes),
        observable=Observable(constant(0), ""),
        M=_PARTICLES,
        seed=2**62 + 1,
        T=system.T,
        h=system.T / steps,
    )
    step = simulation.step()
    chunk = Chunk(simulation, 0)
    # Closer together early on, where a cloud changes fastest.
    marks, states = np.unique((steps * np.linspace(0, 1, _LOOKS + 1) ** 2).round().astype(int)), []
    for stride in np.diff(marks, prepend=0).tolist():
        chunk.advance(step.program, stride)
        states.append(chunk.snapshot())
    rows = np.stack(states, axis=1)
    x = np.where(np.isfinite(rows[0]), rows[: system.dimension], np.nan)
    cost = steps * step.program.cost * _PARTICLES
    return PilotRun(marks * simulation.h, x, rows[REGIME_ROW]), cost


def _agree(coarse: PilotRun, fine: PilotRun) -> bool:
    a, b = (run.quantiles([0.02, 0.98]) for run in (coarse, fine))
    lost = np.isnan(coarse.x[0, -1]).mean()
    boxes = np.array([[q[0].min(axis=1), q[1].max(axis=1)] for q in (a, b)])
    near = np.abs(boxes[0] - boxes[1]) <= 0.2 * (boxes[1, 1] - boxes[1, 0])
    return bool(near.all() and lost <= 2 * np.isnan(fine.x[0, -1]).mean() + 0.002 and lost < 0.9)


@functools.lru_cache(maxsize=8)
def pilot_run(system: System) -> PilotRun:
    """The step is shortened until that changes little, so a stiff SDE is seen as it is."""
    steps = int(np.clip(2 * system.least_peak * system.T, 128, 2**15))
    shortest = system.T / _MOST_STEPS
    steps = round(system.T / resolving_step(system, system.T / steps, MOST_MISSED, shortest))
    found, cost = _look(system, steps)
    while 4 * cost < _OPERATIONS:
        coarse, (found, cost) = found, _look(system, steps := 4 * steps)
        if _agree(coarse, found):
            break
    return found


@functools.lru_cache(maxsize=32)
def farthest(system: System) -> float:
    return float(np.abs(pilot_run(system).quantiles([0.01, 0.99])).max()) or 1.0


def rejection_radius(system: System) -> float:
    return min(_ROOM * farthest(system), LARGEST)


def rate_slack(system: System) -> float:
    """How far below zero rounding can take a rate."""
    rates = np.abs(system.rates_at(*pilot_run(system).places[:2])) / system.scale
    largest = float(np.median(np.nan_to_num(rates, posinf=0).max(axis=(0, 1))))
    return max(_RATE_ROUNDING * largest, 1e-30)


@functools.lru_cache(maxsize=16)
def extents(system: System) -> Floats:
    """[whole run or T alone, side, axis]: the boxes worth plotting."""
    low, core_low, core_high, high = pilot_run(system).quantiles(
        [_PLOT_TAIL, 0.02, 0.98, 1 - _PLOT_TAIL]
    )
    margin = 0.6 * (core_high - core_low)  # a heavy tail would squeeze the bulk into one bin
    low, high = np.maximum(low, core_low - margin), np.minimum(high, core_high + margin)
    whole = np.array([low.min(axis=1), high.max(axis=1)])
    least = np.where(
        whole[1] > whole[0], (whole[1] - whole[0]) / 20, np.maximum(np.abs(whole[0]) / 5, 1)
    )
    boxes = np.array([whole, [low[:, -1], high[:, -1]]])
    padding = np.maximum(
        0.04 * (boxes[:, 1] - boxes[:, 0]), (least - boxes[:, 1] + boxes[:, 0]) / 2
    )
    return boxes + padding[:, None] * [[-1], [1]]


@functools.lru_cache(maxsize=16)
def busiest(system: System) -> float:
    """The highest total rate that the pilot run's paths met, in any regime."""
    found = pilot_run(system)
    rates = system.rates_at(
        found.t[:, None], found.x[:, :, : 20_000 // len(system.regimes) ** 2 + 1]
    )
    return float(np.nan_to_num(rates.sum(axis=1), posinf=0).max())


def undefined_place(system: System, h: float) -> str:
    """In words, a point within a step of the pilot's paths where a coefficient is NaN, if any."""
    t, x, _ = pilot_run(system).places
    for m, (drift, rows) in enumerate(system.coefficients):
        with np.errstate(all="ignore"):
            noise = np.array([np.linalg.norm(values_of(row, t, x), axis=0) for row in rows])
            moved = x + h * values_of(drift, t, x)
            shakes = np.linspace(-5, 5, 21)[np.argsort(np.abs(np.arange(-10, 11)))][:, None]
            landings = moved[:, None] + shakes * h**0.5 * noise[:, None]
        for name, parts in (("drift", drift), ("diffusion", [e for row in rows for e in row])):
            undefined = np.isnan(values_of(parts, t, landings)).any(axis=0)
            if (undefined := undefined & np.isfinite(landings).all(axis=0)).any():
                return (
                    f"Regime {m + 1}'s {name} is NaN at x = {place(landings[:, undefined][:, 0])}"
                )
    return ""
