"""The kernel against hand-written JAX, on two cores: `python benchmarks/kernel.py`."""

import itertools
import math
import os
import statistics
from collections.abc import Callable

import numpy as np

import jax_euler
import mixsde_core as mixsde
from report import Report, seconds_of

PARTICLES = 2**17
ROUNDS = 5
TARGET = 6


def fastest_jax(name: str, h: float) -> tuple[str, int, int]:
    """JAX's best generator, device count and batch count, from a short trial of each."""
    timings = {}
    for options in itertools.product(("threefry2x32", "rbg"), (1, jax_euler.CORES), (1, 16)):
        trial = jax_euler.sampler(name, h, 100, PARTICLES, *options)
        trial()
        timings[options] = min(seconds_of(trial) for _ in range(2))
    return min(timings, key=timings.__getitem__)


def compare(name: str, report: Report) -> None:
    scenario = mixsde.load(name, M=PARTICLES)
    steps = round(scenario.T / scenario.h)
    options = fastest_jax(name, scenario.h)
    theirs = jax_euler.sampler(name, scenario.h, steps, PARTICLES, *options)
    ours: Callable[[], mixsde.Result] = lambda: mixsde.run(scenario, threads=jax_euler.CORES)  # noqa: E731
    result, values = ours(), theirs()
    gap = abs(result.estimate - values.mean())
    allowed = 4 * math.hypot(result.mc_error / 2, np.std(values) / math.sqrt(len(values)))
    report.check(f"{name}, same answer", f"apart by {gap:.3f}", f"< {allowed:.3f}", gap < allowed)

    # Turn about, so that a noisy neighbour slows both. Ours is the whole call, statistics too.
    rounds = [(seconds_of(ours), seconds_of(theirs)) for _ in range(ROUNDS)]
    our_rate, their_rate = (
        PARTICLES * steps / statistics.median(times) / 1e6 for times in zip(*rounds, strict=True)
    )
    report.check(
        f"{name}, speed",
        f"{our_rate / their_rate:.1f} times JAX: {our_rate:.0f} against {their_rate:.0f} million "
        "particle-steps a second (JAX with {}, {} devices, {} batches)".format(*options),
        f"{TARGET} times",
        our_rate >= TARGET * their_rate,
    )


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: jax_euler.CORES])
    report = Report()
    for name in ("example1", "example2", "example3"):
        compare(name, report)
    report.finish()


if __name__ == "__main__":
    main()
