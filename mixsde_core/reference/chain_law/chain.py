"""One step of a scheme as a linear map on masses.

Masses are held as [active regime, site]. The sites are the lattice's nodes, then the starts,
which lie between nodes, then a sink for all that leaves the lattice or is rejected.
"""

import copy

import numpy as np
from scipy import linalg, sparse
from scipy.special import softmax

from ...formula.expression import Floats
from .crossing import Crossing
from .lattice import STENCIL, Lattice
from .moves import MOVES, Mover
from .sampler import Sampler

_SOURCES_AT_ONCE = 400
_NEGLIGIBLE = 1e-13
_MOST_SWITCHES = 1e100  # in a step; by then they have settled, and more would overflow


class GridChain:
    def __init__(self, sampler: Sampler, lattice: Lattice) -> None:
        self.sampler, self.h, self.lattice = sampler, sampler.h, lattice
        self.regimes = sampler.mixture.active
        self.geometry = sampler.geometry
        self.sites = {m: np.hstack([lattice.points, self.starts(m)]) for m in self.regimes}
        self.shape = (len(self.regimes), lattice.size + len(sampler.starts) + 1)
        with np.errstate(all="ignore"):
            self._moves = [self._move_matrix(regime) for regime in self.regimes]
        self._crossing = None if self.geometry.shares_chart else Crossing(self.geometry, lattice)
        self._set_switches()
        self.cost = sum(move.nnz for move in self._moves) + self._switches.size
        self.cost += self._crossing_switches.size * STENCIL

    def starts(self, regime: int) -> Floats:
        """[axis, start]: in the chart, where a particle that has not yet moved can be."""
        geometry, starts = self.geometry, self.sampler.starts.items()
        return np.array(
            [geometry.to_chart(m if geometry.transports else regime, x) for m, x in starts]
        ).T

    def _move_matrix(self, regime: int) -> sparse.csr_array:
        """[to, from]"""
        lattice, sink = self.lattice, self.shape[1] - 1
        mover = Mover(self.sampler, regime, lattice)
        centre, radius = self.sampler.ball
        # A node on the ball's edge keeps the part of its cell that is inside.
        x = self.geometry.to_space(regime, lattice.points)
        cell_width = lattice.spacing * np.linalg.norm(self.geometry.chart_root(regime), 2)
        survival = (0.5 + (radius - np.linalg.norm(x - centre[:, None], axis=0)) / cell_width).clip(
            0, 1
        )
        blocks = []
        for first in range(0, sink, _SOURCES_AT_ONCE):
            spread = MOVES[self.sampler.scheme_name](
                mover, self.sites[regime][:, first : first + _SOURCES_AT_ONCE]
            )
            inside = ((spread.nodes >= 0) & (lattice.shape > spread.nodes.T).T).all(axis=0)
            targets = np.ravel_multi_index(tuple(spread.nodes), lattice.shape, mode="clip")
            masses = spread.masses * inside * survival[targets]
            masses[np.abs(masses) < _NEGLIGIBLE] = 0
            own = np.arange(first, first + len(masses))
            staying = np.broadcast_to(spread.staying, len(own))
            masses = np.column_stack([masses, staying, 1 - staying - masses.sum(axis=1)])
            targets = np.column_stack([targets, own, np.full(len(own), sink)]).astype(np.int32)
            kept = masses != 0
            row_starts = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
            blocks.append(
                sparse.csr_array((masses[kept], targets[kept], row_starts), (len(own), sink + 1))
            )
            blocks[-1].sum_duplicates()
        blocks.append(sparse.csr_array(sparse.eye_array(1, sink + 1, k=sink)))
        return sparse.csr_array(sparse.vstack(blocks).T)

    def _set_switches(self) -> None:
        """[from, to, site]. Nothing switches in the sink, nor at nodes if a crossing does that."""
        geometry, first, count = self.geometry, self.regimes[0], len(self.regimes)
        self._switches = np.repeat(np.eye(count)[:, :, None], self.shape[1], axis=2)
        self._crossing_switches = np.empty(0)
        if self._crossing is not None:
            starts = np.array(list(self.sampler.starts.values())).T
            self._switches[:, :, self.lattice.size : -1] = self._switch_matrices(starts)
            self._crossing_switches = self._switch_matrices(self._crossing.points)
        else:
            sites = self.sites[first]
            places = sites if geometry.transports else geometry.to_space(first, sites)
            self._switches[:, :, :-1] = self._switch_matrices(places)

    def _switch_matrices(self, places: Floats) -> Floats:
        sampler, identity = self.sampler, np.eye(len(self.regimes))
        duration = self.h / 2 if sampler.scheme.switches_twice else self.h
        logs = self.geometry.compared_logs(places)
        rates = np.nan_to_num(sampler.rates.matrix(logs, places)).clip(0)
        # All of a site's rates are slowed alike, so that they settle on the same shares.
        slowed = _MOST_SWITCHES / rates.max(axis=(0, 1)).clip(1e-200)
        rates = (np.minimum(duration * sampler.scale, slowed) * rates).transpose(2, 0, 1)
        generators = rates - identity * rates.sum(axis=2, keepdims=True)
        if not sampler.scheme.switches:
            matrices = np.repeat(
                softmax(logs.T.clip(-1e300), axis=1)[:, None], len(identity), axis=1
            )
        elif sampler.scheme.caps_rates:
            # A user's rule may pass h·q = 1 far out, where there is no mass to be misplaced.
            matrices = identity + generators / np.maximum(rates.sum(axis=2, keepdims=True), 1)
        else:
            # Squaring is done here, where each row can be kept a distribution.
            squarings = int(np.log2(max(rates.sum(axis=2).max(), 0.5)) + 1)
            matrices = linalg.expm(generators / 2.0**squarings)
            for _ in range(squarings):
                matrices = matrices.clip(0) @ matrices.clip(0)
                matrices /= matrices.sum(axis=2, keepdims=True)
        return np.ascontiguousarray(matrices.transpose(1, 2, 0))

    def with_rates(self, sampler: Sampler) -> "GridChain":
        """The same moves, which are slow to build, for a sampler in the same chart."""
        chain = copy.copy(self)
        chain.sampler = sampler
        chain._set_switches()
        return chain

    def initial(self) -> Floats:
        masses = np.zeros(self.shape)
        for site, regime in enumerate(self.sampler.starts, self.lattice.size):
            masses[self.regimes.index(regime), site] = 1 / len(self.sampler.starts)
        return masses

    def _switch(self, masses: Floats) -> Floats:
        switched, size = np.einsum("ijs,is->js", self._switches, masses), self.lattice.size
        if self._crossing is not None:
            change = self._crossing.change(masses[:, :size], self._crossing_switches)
            switched[:, :size] += change
            switched[0, -1] -= change.sum()  # what landed beyond the lattice
        return switched

    def step(self, masses: Floats) -> Floats:
        if self.sampler.scheme.reads_rates_first:
            # The switch is settled where the particle was, but it moves in its old regime.
            parts = zip(self._moves, self._switches, masses, strict=True)
            return np.sum([(move @ (switch * own).T).T for move, switch, own in parts], axis=0)
        if self.sampler.scheme.switches_twice:
            masses = self._switch(masses)
        return self._switch(
            np.array([move @ own for move, own in zip(self._moves, masses, strict=True)])
        )
