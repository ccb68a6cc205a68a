"""Example 1 in NumPy, Diffrax and BlackJAX, each written as its own documentation advises.

Each returns x² for every particle. The JAX libraries get `vmap` over paths and both cores.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from peer_jax import CORES, Array, jax, jnp, on_cores

Sampler = Callable[[], np.ndarray]


def _log_density(x: Array) -> Array:
    return jnp.logaddexp(np.log(0.5) - x**2 / 8, np.log(0.4) - 2 * (x - 3) ** 2)


def _over_paths(path: Callable[[Array, Array], Array], particles: int) -> Sampler:
    def batch(key: Array) -> Array:
        start_key, path_key = jax.random.split(key)
        starts = 3.0 * jax.random.bernoulli(start_key, shape=(particles // CORES,))
        return jax.vmap(path)(starts, jax.random.split(path_key, len(starts))) ** 2

    return on_cores(batch, "threefry2x32", CORES, 1)


def with_numpy(h: float, steps: int, particles: int) -> Sampler:
    """The scheme `euler` in float32, in batches that fit the cache, on a thread for each core."""
    seeds = np.random.SeedSequence(1).spawn(batches := max(particles // 32_768, CORES))

    def batch(seed: Any) -> np.ndarray:
        generator, size = np.random.default_rng(seed), particles // batches
        second = generator.random(size) < 0.5
        x = 3 * second.astype(np.float32)
        for _ in range(steps):
            slope = np.where(second, 4 * (x - 3), x / 4)
            x += h**0.5 * generator.standard_normal(size, np.float32) - h / 2 * slope
            rate = np.exp(np.where(second, -0.693147 - x * x / 8, -0.916291 - 2 * (x - 3) ** 2))
            second ^= generator.random(size, np.float32) < h * rate
        return x**2

    def sample() -> np.ndarray:
        with ThreadPoolExecutor(CORES) as pool:
            return np.concatenate(list(pool.map(batch, seeds)))

    return sample


def with_diffrax(h: float, steps: int, particles: int) -> Sampler:
    """Euler on plain Langevin, with the Brownian path that is advised for fixed steps."""
    import diffrax

    def path(start: Array, key: Array) -> Array:
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, args: jax.grad(_log_density)(x) / 2),
            diffrax.ControlTerm(lambda t, x, args: 1.0, diffrax.UnsafeBrownianPath((), key)),
        )
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": steps + 1}
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, h * steps, h, start, **options).ys[0]

    return _over_paths(path, particles)


def with_blackjax(h: float, steps: int, particles: int) -> Sampler:
    """MALA on the whole mixture. Its step size is half of our h."""
    import blackjax

    mala = blackjax.mala(_log_density, h / 2)

    def path(start: Array, key: Array) -> Array:
        def step(state: Any, key: Array) -> tuple[Any, None]:
            return mala.step(key, state)[0], None

        return jax.lax.scan(step, mala.init(start), jax.random.split(key, steps))[0].position

    return _over_paths(path, particles)
