"""Switches in place between regimes whose walls differ, so that a node is no one point of x.

The mass that switches is summed over points of x that lie between all the regimes' nodes. It is
read from one regime's nodes by interpolation, and shared among another's by the same weights.
"""

import functools

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...components.geometry import Geometry
from ...components.walls import on_numbers
from ...formula.expression import Floats
from ...grids.cubature import grid_points
from .lattice import Lattice, along_axes

_POINTS_BETWEEN_NODES = {1: 4, 2: 2}


class Crossing:
    def __init__(self, geometry: Geometry, lattice: Lattice) -> None:
        self._shape, spans = lattice.shape, [walls.spans for walls in geometry.walls.values()]
        unit_points, unit_weights = leggauss(_POINTS_BETWEEN_NODES[len(lattice.shape)])
        axes, widths = [], []
        for axis, nodes in enumerate(lattice.axes):
            cuts = np.unique([on_numbers(own[axis].placed, nodes) for own in spans])
            halves = np.diff(cuts)[:, None] / 2
            axes.append((cuts[:-1, None] + halves * (unit_points + 1)).ravel())
            widths.append((halves * unit_weights).ravel() / lattice.spacing)
        self.points = grid_points(axes)
        self._reading, cells = [], []
        for own in spans:
            rows = list(enumerate(zip(own, axes, widths, strict=True)))
            self._reading.append(
                [lattice.interpolation(i, on_numbers(span.freed, x)) for i, (span, x, _) in rows]
            )
            sizes = [width * on_numbers(span.crowding, x) for _, (span, x, width) in rows]
            cells.append(functools.reduce(np.multiply.outer, sizes))
        self._cells = np.array(cells)  # [regime, point…], in that regime's own cells

    def change(self, masses: Floats, switches: Floats) -> Floats:
        """In `masses[regime, node]`, by the probabilities `switches[from, to, point]`."""
        pairs = zip(self._reading, masses.reshape(-1, 1, *self._shape), strict=True)
        held = self._cells * np.vstack([along_axes(*pair) for pair in pairs])
        flat = held.reshape(len(held), -1)
        gains = (np.einsum("ijs,is->js", switches, flat) - flat).reshape(held.shape)
        return np.array(
            [
                along_axes([matrix.T for matrix in reading], gain[None]).ravel()
                for reading, gain in zip(self._reading, gains, strict=True)
            ]
        )
