"""Chooses a lattice, widens and refines it until the law stops changing, or declines."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from ...grids.cubature import grid_points
from .chain import GridChain
from .krylov import evolve
from .lattice import Lattice
from .moves import MOVES, WINDOW, heun_contraction
from .readout import Readout, Snapshot
from .sampler import Sampler

Tick = Callable[[], object]

_REFINEMENT = 1.35
_MAX_ENTRIES = 4e7  # in the step's matrices
_MAX_SITES = 400_000
# Errors are in standard deviations of the observable, or in occupancy, whichever is larger.
_AIM = {1: 4e-6, 2: 5e-5}
_WORST_ACCEPTED = 1e-3
_LOST_AIM = {1: 1e-9, 2: 1e-7}
_MOST_LOST = 1e-4


@dataclass(frozen=True, eq=False)
class Solution:
    chain: GridChain
    snapshots: list[Snapshot]
    errors: list[float]  # of each snapshot's mean
    holds_ball: bool  # so all that left the lattice was rejected


def check_has_law(sampler: Sampler) -> None:
    if sampler.mixture.dimension > 2:
        raise ScenarioError(
            "component",
            f"is {sampler.mixture.dimension}-D, but a grid serves 1-D and 2-D. Sample it.",
        )
    if sampler.scheme_name not in MOVES:
        raise ScenarioError("scheme", f"{sampler.scheme_name} has no law on a grid. Sample it.")
    if sampler.scheme.reads_rates_first and not sampler.geometry.shares_chart:
        problem = f"{sampler.scheme_name} has no law on a grid where supports differ. Sample it."
        raise ScenarioError("scheme", problem, remedies=({"scheme": "euler"},))


def _longest_noise(sampler: Sampler) -> float:
    roots = map(sampler.geometry.chart_noise_root, sampler.mixture.active)
    return math.sqrt(sampler.h) * max(float(np.linalg.norm(root, 2)) for root in roots)


def first_spacing(sampler: Sampler) -> float:
    """About the width of the narrowest thing that a step integrates over."""
    geometry, noises, widths = sampler.geometry, [], []
    for m, root in geometry.roots.items():
        noise = geometry.chart_noise_root(m)
        if (
            sampler.scheme_name == "splitting"
            and (shrink := heun_contraction(sampler, m)) is not None
        ):
            noise = noise @ shrink
        noises.append(np.linalg.norm(noise, -2))
        widths.append(np.linalg.norm(np.linalg.solve(geometry.chart_root(m), root), -2))
    return 1.45 / math.sqrt(2 / sampler.h / min(noises) ** 2 + 1 / min(widths) ** 2)


def first_box(sampler: Sampler) -> Floats:
    geometry, noise = sampler.geometry, _longest_noise(sampler)
    margin, corners = np.array([[-1.0], [1.0]]), []
    for bounds in map(geometry.chart_bounds, sampler.mixture.active):
        spread = np.maximum(np.ptp(bounds, axis=0) / 7, noise)
        corners += [*bounds + margin * (0.42 * np.ptp(bounds, axis=0) + noise)]
        for m, start in sampler.starts.items():  # noise spreads a far start on its way in
            reach = np.minimum(3 * spread, WINDOW * noise * math.sqrt(sampler.T / sampler.h))
            corners += [*geometry.to_chart(m, start) + margin * reach]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def lattice_for(
    sampler: Sampler, box: Floats, spacing: float, most: float = _MAX_ENTRIES
) -> Lattice | None:
    """None if it would be too large."""
    lattice, regimes = Lattice.over(box, spacing), len(sampler.mixture.active)
    window = (2 * WINDOW * _longest_noise(sampler) / spacing + 1) ** sampler.mixture.dimension
    sites = lattice.size * regimes
    crossing = 0 if sampler.geometry.shares_chart else (2 * regimes) ** len(box[0]) * regimes * 4
    affordable = sites <= _MAX_SITES and sites * (window + regimes + crossing) <= most
    return lattice if affordable else None


def too_fine() -> ScenarioError:
    return ScenarioError(
        "h",
        "needs too large a grid: the spacing must be finer than √h and than every component, "
        "across the mixture and its starts. Raise h, or sample instead.",
    )


def first_lattice(sampler: Sampler, most: float = _MAX_ENTRIES) -> Lattice | None:
    return lattice_for(sampler, first_box(sampler), first_spacing(sampler), most)


def first_chain(sampler: Sampler, most: float = _MAX_ENTRIES) -> GridChain:
    """On the first lattice that `solve` would try, with no check of its accuracy."""
    check_has_law(sampler)
    lattice = first_lattice(sampler, most)
    if lattice is None:
        raise too_fine()
    return GridChain(sampler, lattice)


def _ball_box(sampler: Sampler) -> Floats:
    """A lattice over it loses only the paths that the scheme rejects."""
    centre, radius = sampler.ball
    cube = grid_points(list(centre[:, None] + [-radius, radius]))
    corners = np.hstack([sampler.geometry.to_chart(m, cube) for m in sampler.mixture.active])
    margin = _longest_noise(sampler)
    return np.array([corners.min(axis=1) - margin, corners.max(axis=1) + margin])


def _wider(box: Floats, ball: Floats) -> Floats:
    growth = 1.0 if len(box[0]) == 1 else 0.2
    return (box + growth * np.outer([-1, 1], box[1] - box[0])).clip(*ball)


def holds_ball(chain: GridChain) -> bool:
    box, ball = chain.lattice.box, _ball_box(chain.sampler)
    slack = chain.lattice.spacing / 2
    return bool((box[0] <= ball[0] + slack).all() and (box[1] >= ball[1] - slack).all())


def widening(chain: GridChain, most: float = _MAX_ENTRIES) -> Iterator[GridChain]:
    """The chain, and then on ever wider lattices, for a caller who finds that mass leaks."""
    yield chain
    sampler = chain.sampler
    while not holds_ball(chain):
        box = _wider(chain.lattice.box, _ball_box(sampler))
        if (lattice := lattice_for(sampler, box, chain.lattice.spacing, most)) is None:
            return
        yield (chain := GridChain(sampler, lattice))


class _Solver:
    def __init__(self, sampler: Sampler, steps: Sequence[int], tick: Tick) -> None:
        self._sampler, self._steps, self._tick = sampler, steps, tick
        self._ball = _ball_box(sampler)

    def on(self, box: Floats, spacing: float) -> Solution | None:
        lattice = lattice_for(self._sampler, box, spacing)
        if lattice is None:
            return None
        chain = GridChain(self._sampler, lattice)
        readout, whole = Readout(chain), bool((box == self._ball).all())
        sink_counts = whole and self._sampler.counts_rejected
        states = evolve(chain, chain.initial(), self._steps, self._tick)
        return Solution(chain, [Snapshot(readout, s, sink_counts) for s in states], [], whole)

    def wide_enough(self, spacing: float) -> tuple[Floats, Solution]:
        box = first_box(self._sampler).clip(*self._ball)
        solution = self.on(box, spacing)
        if solution is None:
            raise too_fine()
        while (
            not solution.holds_ball
            and (left := solution.snapshots[-1].left) > _LOST_AIM[len(box[0])]
        ):
            wider = _wider(box, self._ball)
            if (better := self.on(wider, spacing)) is None:
                break
            box, solution = wider, better
            if len(box[0]) > 1 and better.snapshots[-1].left > left / 2:
                break  # paths are exploding, and no 2-D lattice can follow them
        lost = 0 if solution.holds_ball else solution.snapshots[-1].left
        if lost > _MOST_LOST or solution.snapshots[-1].left > 0.999:
            raise ScenarioError(
                "h",
                f"lets {solution.snapshots[-1].left:.2%} of the mass leave any grid that is "
                "affordable: paths explode, or the tails are too heavy. Lower h.",
            )
        return box, solution


def _differences(coarse: Solution, fine: Solution) -> tuple[list[float], float]:
    """In each snapshot's mean; and the worst relative one, counting occupancy too."""
    pairs = list(zip(coarse.snapshots, fine.snapshots, strict=True))
    means = [abs(a.moments[0] - b.moments[0]) for a, b in pairs]
    spread = max(math.sqrt(b.moments[1]) + 1e-9 * abs(b.moments[0]) for _, b in pairs) + 1e-300
    relative = [mean / spread for mean in means if math.isfinite(mean / spread)]
    return means, max(relative + [float(np.abs(a.occupancy - b.occupancy).max()) for a, b in pairs])


def solve(sampler: Sampler, steps: Sequence[int], tick: Tick, aim: float | None = None) -> Solution:
    """The law after each of the rising `steps`. `aim` loosens the relative accuracy sought."""
    check_has_law(sampler)
    solver, spacing = _Solver(sampler, steps, tick), first_spacing(sampler)
    box, solution = solver.wide_enough(spacing)
    aim = max(aim or 0, _AIM[sampler.mixture.dimension])
    errors: list[float] = []
    worst = math.inf
    for _ in range(12 if sampler.mixture.dimension == 1 else 3):
        spacing /= _REFINEMENT
        finer = solver.on(box, spacing)
        if finer is None:
            break
        previous, (differences, worst) = errors, _differences(solution, finer)
        # Two lattices can agree by luck where the rates have a kink and convergence is slow.
        errors = np.maximum(differences, np.array(previous or differences) / 4).tolist()
        solution = finer
        if worst <= aim:
            break
    if not errors:
        raise too_fine()
    if worst > max(_WORST_ACCEPTED, aim):
        raise ScenarioError(
            "h",
            f"gives a law that still changes by {worst:.1e} of its spread on the finest grid "
            "that is affordable. Change h, or sample instead.",
        )
    return Solution(solution.chain, solution.snapshots, errors, solution.holds_ball)
