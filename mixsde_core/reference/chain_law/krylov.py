"""Many steps of a chain for the price of a few, by Arnoldi's method with restarts."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from .chain import GridChain

_DIMENSION = 70
_TOLERANCE = 1e-10  # of the mass, for each restart
_MAX_OPERATIONS = 6e10  # about a minute


def _arnoldi(chain: GridChain, start: Floats, size: int) -> tuple[Floats, Floats, float]:
    """An orthonormal basis from `start`, the step in that basis, and the 1-norm of the rest."""
    basis, step = np.empty((size, start.size)), np.zeros((size, size))
    rest = start.ravel()
    for j in range(size):
        length = float(np.linalg.norm(rest))
        if j and length < 1e-15:  # the basis already holds the whole future
            return basis[:j], step[:j, :j], 0.0
        basis[j] = rest / length
        step[j, j - 1] = length if j else 0
        rest = chain.step(basis[j].reshape(start.shape)).ravel()
        for _ in range(2):
            overlaps = basis[: j + 1] @ rest
            rest = rest - overlaps @ basis[: j + 1]
            step[: j + 1, j] += overlaps
    return basis, step, float(np.abs(rest).sum())


def evolve(
    chain: GridChain, masses: Floats, stops: Iterable[int], tick: Callable[[], object]
) -> Iterator[Floats]:
    """The masses after each of the rising step counts. `tick` is called often, and may raise.

    A step never enlarges a 1-norm, so the error is at most the sum over steps of what the
    basis leaves out. A new basis is begun when that sum reaches the tolerance.
    """
    stops = list(stops)
    done, operations = 0, 0.0
    while stops:
        tick()
        operations += _DIMENSION * (chain.cost + _DIMENSION * masses.size + 50_000)
        if operations > _MAX_OPERATIONS:
            raise ScenarioError(
                "T", "takes too many steps for a grid this fine. Lower T or raise h."
            )
        basis, step, leak = _arnoldi(chain, masses, min(_DIMENSION, stops[-1] - done + 1))
        weights = np.eye(len(basis))[0] * np.linalg.norm(masses)
        powers, began, error = [step], done, 0.0
        while stops:
            if stops[0] == done:
                stops.pop(0)
                yield (weights @ basis).reshape(masses.shape)
                continue
            # Strides lengthen with age, as what is left varies ever more slowly.
            level = max(min((done - began) // 40, stops[0] - done), 1).bit_length() - 1
            while len(powers) <= level:
                powers.append(powers[-1] @ powers[-1])
            ahead = powers[level] @ weights
            error += leak * (abs(weights[-1]) + (2**level - 1) * abs(ahead[-1]))
            if not error <= _TOLERANCE and done > began:
                break
            weights, done = ahead, done + 2**level
        masses = (weights @ basis).reshape(masses.shape)
