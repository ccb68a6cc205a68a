"""The law of Euler's chain on one mesh. It shares no code with the engine."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from ...errors import ScenarioError
from ...fields import ROUNDING
from ...formula.expression import Floats
from ...grids.time_steps import time_after
from ...regimes.system import System, bad_rate
from .mesh import Mesh
from .pde import coefficients_on

_WINDOW = 7.5  # standard deviations
_HERMITE = np.array([-math.sqrt(3), 0, math.sqrt(3)]), np.array([1, 4, 1]) / 6
_NEGLIGIBLE = 1e-9
_MAX_OPERATIONS = 3e10


def _move(mesh: Mesh, means: Floats, sds: Floats) -> sparse.csr_array:
    """[node, source]. What leaves the mesh is lost."""
    x, widths = mesh.x, np.diff(mesh.edges)
    known = np.isfinite(means) & np.isfinite(sds)
    means, sds = np.where(known, means, x[0]), np.where(known, sds, 0).clip(1e-300)
    with np.errstate(over="ignore"):
        kept = known * (ndtr((x[-1] - means) / sds) - ndtr((x[0] - means) / sds))
    # The trapezium rule is exact to many digits for a normal that is as wide as its cells.
    near = np.maximum(*(np.interp(means + sign * 2 * sds, x, widths) for sign in (-1, 1)))
    wide, narrow = np.flatnonzero(sds > near), np.flatnonzero(sds <= near)
    first, last = (np.searchsorted(x, means[wide] + sign * _WINDOW * sds[wide]) for sign in (-1, 1))
    sources = np.repeat(wide, last - first)
    nodes = np.arange(len(sources)) + np.repeat(last - np.cumsum(last - first), last - first)
    masses = widths[nodes] * np.exp(-(((x[nodes] - means[sources]) / sds[sources]) ** 2) / 2)
    masses *= kept[sources] / np.bincount(sources, masses, len(means))[sources]
    # A narrower one is three points, each shared among nodes so that cubics keep their means.
    points = (means[narrow, None] + sds[narrow, None] * _HERMITE[0]).clip(x[0], x[-1])
    few_nodes, shares = mesh.stencil(points.ravel())
    shares = shares * (kept[narrow, None] * _HERMITE[1]).reshape(-1, 1)
    places = np.append(nodes, few_nodes), np.append(sources, np.repeat(narrow, 3 * shares.shape[1]))
    return sparse.csr_array((np.append(masses, shares), places), (len(x), len(means)))


class _Step:
    """From masses on `sources`, at time t, to masses on the mesh."""

    def __init__(
        self, system: System, mesh: Mesh, sources: Floats, t: float, h: float, moved: bool
    ) -> None:
        with np.errstate(all="ignore"):
            drift, variance = coefficients_on(system, t, sources)
            pairs = zip(sources + h * drift, np.sqrt(h * variance), strict=True)
        self._moves = [_move(mesh, means, sds) for means, sds in pairs]
        self._system, self._h, self._moved = system, h, moved
        self._t, self._x = (t + h, mesh.x) if moved else (t, sources)
        rates = h * system.rates_at(self._t, self._x[None])
        self._bad = ~((rates > -1e-12).all(axis=1) & (rates.sum(axis=1) <= 1 + ROUNDING))
        rates = np.where(self._bad[:, None], 0, rates)
        self._switches = rates + np.eye(len(rates))[:, :, None] * (1 - rates.sum(axis=1))[:, None]
        self.cost = sum(move.nnz for move in self._moves) + rates.size + 20_000

    def _check_rates(self, masses: Floats) -> None:
        if (exposed := masses * self._bad).sum() > _NEGLIGIBLE:
            regime, node = divmod(int(exposed.argmax()), len(self._x))
            raise bad_rate(self._system, self._h, self._t, self._x[node : node + 1], regime)

    def __call__(self, masses: Floats) -> Floats:
        if self._moved:
            masses = np.array([move @ own for move, own in zip(self._moves, masses, strict=True)])
        self._check_rates(masses)
        if self._moved:
            return np.einsum("ijs,is->js", self._switches, masses)
        parts = zip(self._moves, self._switches, masses, strict=True)
        return np.sum([(move @ (switch * own).T).T for move, switch, own in parts], axis=0)


def carry(
    system: System, mesh: Mesh, h: float, steps: int, moved: bool, tick: Callable[[], object]
) -> Iterator[Floats]:
    """The masses after 0, 1, … steps. `moved` is whether the rates are read after the move."""
    yield mesh.initial(system)
    starts = np.array([start[0] for start in system.starts.values()])
    masses = np.eye(len(system.regimes))[:, list(system.starts)] / len(starts)
    for done in range(steps):
        tick()
        if done < 2 or system.uses_time:
            step = _Step(
                system, mesh, mesh.x if done else starts, time_after(done, h, system.T), h, moved
            )
        if steps * step.cost * (60 if system.uses_time else 1) > _MAX_OPERATIONS:
            raise ScenarioError("h", "takes too many steps for a grid this fine. Raise it.")
        yield (masses := step(masses))
