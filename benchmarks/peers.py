"""mixsde beside NumPy, JAX, Diffrax and BlackJAX on two cores: `python benchmarks/peers.py`.

Everything is warmed up, and timed turn about, so that a noisy neighbour slows all alike.
Our time is the whole of `run`, statistics included. Give names to time only those problems.
With AVX-512, the problems are timed once more with both us and JAX held to AVX2.
"""

import math
import os
import subprocess
import sys
from collections.abc import Callable

import numpy as np

import mixsde_core as mixsde
import peer_jax
import peer_libraries
from problems import scattered, twenty_dimensions
from processor import HAS_AVX512, HELD_TO_AVX2
from report import CORES, Report, medians_of, seconds_of

RMS_ERROR = 0.01
# Each with the lead over JAX that we aim for, without AVX-512 and with it.
PROBLEMS: dict[str, tuple[Callable[[], mixsde.Scenario], float, float]] = {
    "example1": (lambda: mixsde.load("example1", M=2**19), 9, 16),
    "example2": (lambda: mixsde.load("example2", M=2**18), 8, 16),
    "example3": (lambda: mixsde.load("example3", M=2**18), 6, 16),
    "40 components": (lambda: scattered(40, M=2**17, T=40), 5, 5),
    "20-D": (lambda: twenty_dimensions(M=2**16), 10, 10),
    "bull-and-bear": (lambda: mixsde.load("bull-and-bear", M=2**20), 4, 4),
}
LIBRARIES = {
    "NumPy": (peer_libraries.with_numpy, "euler"),
    "Diffrax": (peer_libraries.with_diffrax, "langevin"),
    "BlackJAX": (peer_libraries.with_blackjax, "langevin-mala"),
}


def check_answer(what: str, ours: mixsde.Result, values: np.ndarray, report: Report) -> None:
    gap = abs(ours.estimate - values.mean(dtype=np.float64))
    allowed = 4 * math.hypot(ours.mc_error / 2, np.std(values) / math.sqrt(len(values)))
    report.check(f"{what}, same answer", f"apart by {gap:.3f}", f"< {allowed:.3f}", gap < allowed)


def millions(scenario: mixsde.Scenario, seconds: float) -> float:
    return scenario.M * round(scenario.T / scenario.h) / seconds / 1e6


def fastest_jax(name: str, scenario: mixsde.Scenario) -> tuple:
    timings, short = {}, scenario.replace(T=20 * scenario.h)
    for set_up in peer_jax.set_ups(name):
        trial = peer_jax.sampler(name, short, set_up)
        trial()
        timings[set_up] = min(seconds_of(trial) for _ in range(2))
    return min(timings, key=timings.__getitem__)


def against_jax(name: str, report: Report) -> None:
    scenario, target = PROBLEMS[name][0](), PROBLEMS[name][1 + HAS_AVX512]
    theirs = peer_jax.sampler(name, scenario, set_up := fastest_jax(name, scenario))
    check_answer(name, mixsde.run(scenario, threads=CORES), theirs(), report)
    times = medians_of(lambda: mixsde.run(scenario, threads=CORES), theirs)
    ours, other = (millions(scenario, seconds) for seconds in times)
    measured = (
        f"{ours / other:.1f} times JAX: {ours:.0f} against {other:.1f} million a second {set_up}"
    )
    report.check(f"{name}, particle-steps", measured, f"{target} times", ours >= target * other)


def against_libraries(report: Report) -> None:
    for name, (build, scheme) in LIBRARIES.items():
        scenario = mixsde.load("example1", M=2**16, scheme=scheme)
        theirs = build(scenario.h, round(scenario.T / scenario.h), scenario.M)
        check_answer(name, mixsde.run(scenario, threads=CORES), theirs(), report)
        times = medians_of(lambda s=scenario: mixsde.run(s, threads=CORES), theirs, rounds=3)
        ours, other = (millions(scenario, seconds) for seconds in times)
        ratio = f"ours, with {scheme}, {ours:.0f}: {ours / other:.1f} times"
        report.note(f"{name}: {other:.0f} million a second; {ratio}")


def described(scenario: mixsde.Scenario, seconds: float) -> str:
    return f"{seconds:.2f} s ({scenario.scheme}, h = {scenario.h}, M = {scenario.M:,})"


def time_to_accuracy(report: Report) -> None:
    """Each method gets the h, M and T that our planner finds cheapest for it."""

    def with_jax(h: float, steps: int, particles: int) -> Callable[[], np.ndarray]:
        scenario = mixsde.load("example1", h=h, T=h * steps, M=particles)
        return peer_jax.sampler("example1", scenario, fastest_jax("example1", scenario))

    example = mixsde.load("example1")
    best = mixsde.plan(example, RMS_ERROR).scenario
    (seconds,) = medians_of(lambda: mixsde.run(best, threads=CORES))
    report.note(f"RMS error {RMS_ERROR}, mixsde: {described(best, seconds)}")
    for name, (build, scheme) in (LIBRARIES | {"JAX": (with_jax, "euler")}).items():
        planned = mixsde.plan(example, RMS_ERROR, schemes=[scheme]).scenario
        theirs = build(planned.h, round(planned.T / planned.h), planned.M // 32 * 32)
        error = abs(theirs().mean(dtype=np.float64) - 4.875)
        measured = f"{described(planned, seconds_of(theirs))}, off by {error:.4f}"
        report.check(
            f"RMS error {RMS_ERROR}, {name}", measured, "off by < 0.025", error < 2.5 * RMS_ERROR
        )


def held_to_avx2(report: Report) -> None:
    command = [sys.executable, __file__, *PROBLEMS]
    missed = subprocess.call(command, env=os.environ | HELD_TO_AVX2)
    report.check("the rows above, held to AVX2", "missed" if missed else "met", "met", not missed)


def main() -> None:
    report = Report()
    for name in sys.argv[1:] or PROBLEMS:
        against_jax(name, report)
    if not sys.argv[1:]:
        against_libraries(report)
        time_to_accuracy(report)
        if HAS_AVX512:
            held_to_avx2(report)
    report.finish()


if __name__ == "__main__":
    main()
