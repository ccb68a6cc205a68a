"""How fast the chain forgets: the decay rate of its slowest disturbance."""

import math

import numpy as np

from .chain import GridChain
from .krylov import evolve
from .solve import Tick, widening

HORIZON = 2**22  # steps; a chain that needs more does not mix in any time worth waiting


def relaxation_rate(chain: GridChain, horizon: int, tick: Tick) -> float | None:
    """The chain's spectral gap, in units of time. None if it hardly relaxes in `horizon` steps."""
    for wider in widening(chain):
        rate, leaks = _decay(wider, horizon, tick)
        if rate is not None or not leaks:
            break
    return rate


def _decay(chain: GridChain, horizon: int, tick: Tick) -> tuple[float | None, bool]:
    """That rate, and whether mass that left the lattice cut the measurement short."""
    size = chain.lattice.size
    logs = chain.geometry.chart_logs(chain.lattice.points)
    target = np.exp(logs - logs.max())
    target /= target.sum()
    # A tilt by regime and position, with no symmetry, has a part in every slow mode.
    points = chain.lattice.points - chain.lattice.points @ target.sum(axis=0)[:, None]
    points /= np.sqrt(points**2 @ target.sum(axis=0))[:, None]
    tilt = np.sqrt([1.0, 0.4][: len(points)]) @ points + np.sqrt(np.arange(len(logs)))[:, None]
    disturbance = np.zeros(chain.shape)
    disturbance[:, :size] = target * (tilt - (target * tilt).sum())
    disturbance /= np.abs(disturbance).sum()

    stops = np.unique(np.geomspace(1, horizon, 4 * horizon.bit_length()).astype(int)).tolist()
    sizes = [(0, 1.0)]
    for step, masses in zip(stops, evolve(chain, disturbance, stops, tick), strict=True):
        # Where paths leak away, the rest keeps a trace of net mass that never relaxes.
        floor = 30 * abs(float(masses[:, :-1].sum()))
        sizes.append((step, max(float(np.abs(masses[:, :-1]).sum()), 1e-12)))
        if sizes[-1][1] < max(1e-6, floor):
            break
    (early, large), (late, small) = sizes[max(len(sizes) - 3, 0)], sizes[-1]
    if small > 0.03 or large < 1.5 * small:
        return None, small < floor
    return math.log(large / small) / (late - early) / chain.h, small < floor
