"""The `euler` scheme as a JAX user would write it for speed.

float32, one `lax.scan` over steps, constants folded in, no history kept. The generator and
the way the cores are used are options, so that the benchmark can take the fastest.
"""

import itertools
import os
from collections.abc import Callable
from typing import Any

from report import CORES

os.environ["XLA_FLAGS"] = (
    f"{os.environ.get('XLA_FLAGS', '')} --xla_force_host_platform_device_count={CORES}".strip()
)

import jax
import jax.numpy as jnp
import numpy as np

from mixsde_core import Scenario
from problems import gaussian_arrays

Array = Any
State = tuple[Array, ...]  # the coordinates, then the regime
Step = Callable[[State, Array, float], State]


def _draws(key: Array, x: Array, dimension: int) -> tuple[Array, Array]:
    noise, chance = jax.random.split(key)
    return jax.random.normal(noise, (dimension, *x.shape)), jax.random.uniform(chance, x.shape)


def _example1(state: State, key: Array, h: float) -> State:
    x, m = state
    (xi,), u = _draws(key, x, 1)
    x = x - h / 2 * jnp.where(m == 0, x / 4, (x - 3) * 4) + h**0.5 * xi
    log_other = jnp.where(m == 0, np.log(0.4) - 2 * (x - 3) ** 2, np.log(0.5) - x**2 / 8)
    return x, jnp.where(u < h * jnp.exp(log_other), 1 - m, m)


def _example2(state: State, key: Array, h: float) -> State:
    x, m = state
    (xi,), u = _draws(key, x, 1)
    slope = jnp.where(m == 0, x - 3.5, jnp.where(m == 1, (x + 3) / 0.36, x**3 - 2 * x))
    x = x - h / 2 * slope + h**0.5 * xi
    x = jnp.where(jnp.abs(x) < 100, x, jnp.nan)
    first = jnp.where(m == 0, 0, h * 0.8 * jnp.exp(-((x - 3.5) ** 2) / 2))
    second = first + jnp.where(m == 1, 0, h * jnp.exp(-((x + 3) ** 2) / 0.72))
    third = second + jnp.where(m == 2, 0, h * 0.4 * jnp.exp(x**2 - x**4 / 4))
    return x, jnp.where(u < first, 0, jnp.where(u < second, 1, jnp.where(u < third, 2, m)))


_MEANS = ((1.0, 1.0), (-2.0, -1.0))
_PRECISIONS = np.linalg.inv([[[2, 0.1], [0.1, 0.5]], [[1, -0.1], [-0.1, 1]]]).tolist()


def _gaussian(x: Array, y: Array, regime: int) -> tuple[Array, Array, Array]:
    """The gradient's two entries, and the potential."""
    (a, b), (_, c) = _PRECISIONS[regime]
    dx, dy = x - _MEANS[regime][0], y - _MEANS[regime][1]
    gx, gy = a * dx + b * dy, b * dx + c * dy
    return gx, gy, (gx * dx + gy * dy) / 2


def _example3(state: State, key: Array, h: float) -> State:
    x, y, m = state
    xi, u = _draws(key, x, 2)
    first, second = _gaussian(x, y, 0), _gaussian(x, y, 1)
    x = x - h / 2 * jnp.where(m == 0, first[0], second[0]) + h**0.5 * xi[0]
    y = y - h / 2 * jnp.where(m == 0, first[1], second[1]) + h**0.5 * xi[1]
    logs = np.log(0.7) - _gaussian(x, y, 0)[2], np.log(0.5) - _gaussian(x, y, 1)[2]
    return x, y, jnp.where(u < h * jnp.exp(jnp.where(m == 0, logs[1], logs[0])), 1 - m, m)


def _market(state: State, key: Array, h: float) -> State:
    x, m = state
    (xi,), u = _draws(key, x, 1)
    x = x + x * (
        jnp.where(m == 0, 0.25 * h, -0.35 * h) + jnp.where(m == 0, 0.12, 0.3) * h**0.5 * xi
    )
    return x, jnp.where(u < jnp.where(m == 0, 0.6 * h, 1.2 * h), 1 - m, m)


def _gaussians(scenario: Scenario, by_matrices: bool) -> Step:
    """Either each particle looks up its own regime's matrix, or all go through one product."""
    log_alphas, means, precisions = (part.astype(np.float32) for part in gaussian_arrays(scenario))
    count, dimension = means.shape
    stacked = precisions.reshape(-1, dimension).T
    shifts = np.einsum("kij,kj->ki", precisions, means)

    def slopes(x: Array) -> Array:  # [particle, regime, axis]
        return (x @ stacked).reshape(len(x), count, dimension) - shifts

    def step(state: State, key: Array, h: float) -> State:
        (x, m), (noise, chance) = state, jax.random.split(key)
        if by_matrices:
            slope = jnp.take_along_axis(slopes(x), m[:, None, None], axis=1)[:, 0]
        else:
            slope = (jnp.asarray(precisions)[m] * (x - jnp.asarray(means)[m])[:, None]).sum(axis=2)
        x = x - h / 2 * slope + h**0.5 * jax.random.normal(noise, x.shape)
        offsets = [x[:, axis, None] - means[:, axis] for axis in range(dimension)]
        if dimension == 2:
            (a, b), (_, c) = precisions.transpose(1, 2, 0)
            squares = a * offsets[0] ** 2 + 2 * b * offsets[0] * offsets[1] + c * offsets[1] ** 2
        else:
            squares = (slopes(x) * (x[:, None] - means)).sum(axis=2)
        logs = log_alphas - squares / 2
        rates = jax.nn.softmax(logs) if scenario.rule == "gibbs" else jnp.exp(logs)
        # A switch to the particle's own regime is no switch, so its rate need not be masked.
        below = jax.random.uniform(chance, (len(x), 1)) > h * rates @ np.triu(
            np.ones((count, count), np.float32)
        )
        return x, jnp.where(below[:, -1], m, below.sum(axis=1))

    return step


_WRITTEN_OUT: dict[str, tuple[Step, Any]] = {
    "example1": (_example1, [[0.0], [3.0]]),
    "example2": (_example2, [[3.5], [-3.0], [0.0]]),
    "example3": (_example3, _MEANS),
    "bull-and-bear": (_market, [[100.0]]),
}


def on_cores(
    batch: Callable[[Array], Array], generator: str, devices: int, batches: int
) -> Callable[[], np.ndarray]:
    """With one device, XLA spreads each operation over the cores itself."""

    def device(key: Array) -> Array:
        return jax.lax.map(batch, jax.random.split(key, batches))

    keys = jax.random.split(jax.random.key(1, impl=generator), devices)
    compiled, argument = (jax.jit(device), keys[0]) if devices == 1 else (jax.pmap(device), keys)
    return lambda: np.asarray(compiled(argument)).ravel()


def set_ups(name: str) -> list[tuple[Any, ...]]:
    """The generator, devices, batches and, for many Gaussians, the form of the gradient."""
    forms = (False,) if name in _WRITTEN_OUT else (False, True)
    return [
        (generator, devices, batches, form)
        for generator, devices, batches in itertools.product(
            ("threefry2x32", "rbg"), (1, CORES), (1, 16)
        )
        for form in forms
    ]


def sampler(name: str, scenario: Scenario, set_up: tuple[Any, ...]) -> Callable[[], np.ndarray]:
    """It returns the observable for every particle."""
    generator, devices, batches, by_matrices = set_up
    step, starts = _WRITTEN_OUT.get(name) or (
        _gaussians(scenario, by_matrices),
        gaussian_arrays(scenario)[1],
    )

    def batch(key: Array) -> Array:
        start_key, path_key = jax.random.split(key)
        m = jax.random.randint(start_key, (scenario.M // devices // batches,), 0, len(starts))
        x = jnp.asarray(starts, jnp.float32)[m]
        state = (*x.T, m) if name in _WRITTEN_OUT else (x, m)
        keys = jax.random.split(path_key, round(scenario.T / scenario.h))
        (*x, _), _ = jax.lax.scan(
            lambda state, key: (step(state, key, scenario.h), None), state, keys
        )
        if name == "bull-and-bear":
            return jnp.maximum(x[0] - 100, 0)
        return jnp.nan_to_num(sum((part**2).reshape(len(m), -1).sum(axis=1) for part in x))

    return on_cores(batch, generator, devices, batches)
