"""A plain NumPy twin of the kernel, sharing none of its arithmetic.

It is written from the method's formulas in float64, with the library's own exp, log and sin.
Only the seeding is shared: it starts from a chunk's first state and generator words.
"""

import numpy as np
from scipy import linalg

from mixsde_core.engine.kernel.machine import BLOCK
from mixsde_core.engine.kernel.random import LANES


def rotate(words, bits):
    return (words << np.uint32(bits)) | (words >> np.uint32(32 - bits))


class Generators:
    """xoshiro128++, one for each block and lane."""

    def __init__(self, streams):
        self.state = [part.copy() for part in streams.reshape(-1, 4, LANES).transpose(1, 0, 2)]

    def next(self):
        s = self.state
        result = rotate(s[0] + s[3], 7) + s[0]
        shifted = s[1] << np.uint32(9)
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 11)
        return result

    def words(self):
        """[block, turn, lane]: a word for each particle."""
        return np.stack([self.next() for _ in range(BLOCK // LANES)], axis=1)

    def uniform(self):
        return ((self.words() >> 1).ravel() + 0.5) / 2**31

    def rademacher(self):
        return np.where(self.words().ravel() >> 31, -1.0, 1.0)

    def normal(self):
        words = self.words()
        first, second = words[:, 0::2], words[:, 1::2]
        radius = np.sqrt(-2 * np.log(((first >> 1) + 0.5) / 2**31)) * np.where(first & 1, -1, 1)
        angle = second.view(np.int32) * np.pi / 2**32
        return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=2).ravel()


def gaussian(alpha, mean, cov):
    """A function from x[axis, particle] to (log ρ, ∇U)."""
    mean, precision = np.reshape(mean, (-1, 1)), np.linalg.inv(np.atleast_2d(cov))

    def component(x):
        slope = precision @ (x - mean)
        return np.log(alpha) - (slope * (x - mean)).sum(axis=0) / 2, slope

    return component


def double_well(x):
    return np.log(0.4) - 0.25 * (x[0] ** 4 - 4 * x[0] ** 2), x**3 - 2 * x


def rates(scenario, components, x, regimes):
    """[destination, particle]"""
    logs = np.array([component(x)[0] for component in components])
    own = np.choose(regimes, logs)
    beta = np.array(scenario.beta or [1] * len(components))
    with np.errstate(all="ignore"):
        q = {
            "density": np.exp(logs),
            "scaled": np.exp(logs) / beta[:, None] / beta[regimes],
            "barker": np.exp(logs - np.logaddexp(logs, own)),
            "metropolis": np.minimum(1, np.exp(logs - own)),
            "gibbs": np.exp(logs - np.logaddexp.reduce(logs)),
        }[scenario.rule]
    return scenario.scale * q


def jump(q, regimes, chance):
    """Destinations are tried in order, with the last regime in the place of one's own."""
    last = len(q) - 1
    order = np.where(np.arange(last)[:, None] == regimes, last, np.arange(last)[:, None])
    under = chance < np.cumsum(np.take_along_axis(q, order, axis=0), axis=0)
    return np.where(under.any(axis=0), np.choose(under.argmax(axis=0), order), regimes)


def slope(components, x, regimes):
    return np.choose(regimes, [component(x)[1] for component in components])


def euler(scenario, components, x, regimes, generators):
    h = scenario.h
    draw = generators.normal if scenario.noise == "gaussian" else generators.rademacher
    moved = x - h / 2 * slope(components, x, regimes) + np.sqrt(h) * np.array([draw() for _ in x])
    moved[:, ~(np.linalg.norm(moved, axis=0) < (scenario.reject_radius or np.inf))] = np.nan
    q = rates(scenario, components, moved if scenario.scheme == "euler" else x, regimes)
    return moved, jump(h * q, regimes, generators.uniform())


def tamed(scenario, components, x, regimes, generators):
    h = scenario.h
    drift = -h / 2 * slope(components, x, regimes)
    drift /= np.sqrt(1 + (drift**2).sum(axis=0) / (4 * h * len(x)))
    moved = x + drift + np.sqrt(h) * np.array([generators.normal() for _ in x])
    return moved, jump(
        h * rates(scenario, components, moved, regimes), regimes, generators.uniform()
    )


def exact_jump(scenario, components, x, regimes, duration, chance):
    """From the matrix exponential of each particle's generator."""
    count = len(components)
    q = np.array([rates(scenario, components, x, np.full_like(regimes, i)).T for i in range(count)])
    q = q.transpose(1, 0, 2) * (1 - np.eye(count))
    transitions = linalg.expm(duration * (q - np.eye(count) * q.sum(axis=2, keepdims=True)))
    return jump(transitions[np.arange(len(regimes)), regimes].T, regimes, chance)


def splitting(scenario, components, x, regimes, generators):
    h = scenario.h
    regimes = exact_jump(scenario, components, x, regimes, h / 2, generators.uniform())
    noise, here = (
        np.sqrt(h) * np.array([generators.normal() for _ in x]),
        slope(components, x, regimes),
    )
    x = x - h / 4 * (here + slope(components, x - h / 2 * here + noise, regimes)) + noise
    return x, exact_jump(scenario, components, x, regimes, h / 2, generators.uniform())


def mala(scenario, components, x, regimes, generators):
    h = scenario.h

    def log_flow(start, end):
        log_density = np.choose(regimes, [component(start)[0] for component in components])
        return log_density - ((end - start + h / 2 * slope(components, start, regimes)) ** 2).sum(
            axis=0
        ) / (2 * h)

    y = (
        x
        - h / 2 * slope(components, x, regimes)
        + np.sqrt(h) * np.array([generators.normal() for _ in x])
    )
    x = np.where(np.log(generators.uniform()) < log_flow(y, x) - log_flow(x, y), y, x)
    return x, exact_jump(scenario, components, x, regimes, h, generators.uniform())


def simulate(scenario, components, chunk, steps):
    step = {"tamed": tamed, "splitting": splitting, "mala": mala}.get(scenario.scheme, euler)
    x, regimes = chunk.state[: scenario.dimension].astype(float), chunk.state[-2].astype(int)
    generators = Generators(chunk.streams)
    for _ in range(steps):
        x, regimes = step(scenario, components, x, regimes, generators)
    return x, regimes
