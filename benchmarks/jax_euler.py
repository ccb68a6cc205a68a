"""The `euler` scheme on the paper's examples, as a JAX user would write it for speed.

float32, one `lax.scan` over steps, constants folded in, no history kept. The generator and
the way the cores are used are options, so that the benchmark can take the fastest.
"""

import os
from collections.abc import Callable
from typing import Any

CORES = 2
os.environ["XLA_FLAGS"] = f"--xla_force_host_platform_device_count={CORES}"

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
import numpy as np  # noqa: E402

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


_EXAMPLES: dict[str, tuple[Step, Any]] = {
    "example1": (_example1, [[0.0], [3.0]]),
    "example2": (_example2, [[3.5], [-3.0], [0.0]]),
    "example3": (_example3, _MEANS),
}


def sampler(
    name: str, h: float, steps: int, particles: int, generator: str, devices: int, batches: int
) -> Callable[[], np.ndarray]:
    """Returns |X|² of every particle. With one device, XLA spreads each operation itself."""
    step, starts = _EXAMPLES[name]

    def batch(key: Array) -> Array:
        start_key, path_key = jax.random.split(key)
        m = jax.random.randint(start_key, (particles // devices // batches,), 0, len(starts))
        state = (*jnp.asarray(starts)[m].T, m)
        keys = jax.random.split(path_key, steps)
        (*x, _), _ = jax.lax.scan(lambda state, key: (step(state, key, h), None), state, keys)
        return jnp.nan_to_num(sum(coordinate**2 for coordinate in x))

    def device(key: Array) -> Array:
        return jax.lax.map(batch, jax.random.split(key, batches))

    keys = jax.random.split(jax.random.key(1, impl=generator), devices)
    compiled, argument = (jax.jit(device), keys[0]) if devices == 1 else (jax.pmap(device), keys)
    return lambda: np.asarray(compiled(argument)).ravel()
