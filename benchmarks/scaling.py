"""How time and memory grow, and what limits them: `python benchmarks/scaling.py` (Unix)."""

import functools
import subprocess
import sys
from collections.abc import Callable

import numpy as np

import mixsde_core as mixsde
from mixsde_core.dynamics.base import draw
from mixsde_core.engine.assembler import assemble
from mixsde_core.engine.chunk import CHUNK, Chunk
from mixsde_core.formula.expression import variable
from mixsde_core.problems.scenario import problem_of
from problems import scattered
from report import CORES, Report, medians_of

SINGLE = np.dtype(np.float32)
EXAMPLES = ("example1", "example2", "example3")
_MEMORY = """
import resource, mixsde_core as mixsde
mixsde.run(mixsde.load("example1", M={}, T=1))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def printed_by(program: str) -> float:
    return float(subprocess.check_output([sys.executable, "-c", program]))


def running(scenario: mixsde.Scenario, threads: int = CORES) -> Callable[[], object]:
    return functools.partial(mixsde.run, scenario, threads=threads)


def stepping(
    scenario: mixsde.Scenario, noise_alone: bool = False, steps: int = 2000
) -> Callable[[], object]:
    """One chunk on one thread, with no statistics."""
    simulation = problem_of(scenario).simulation()
    chunk, program = Chunk(simulation, 0, extra_rows=0), simulation.step().program
    if noise_alone:
        rows = {f"x{axis}": draw("normal", axis) for axis in range(scenario.dimension)}
        program = assemble(rows | {"m": variable("m"), "peak": variable("peak")}, SINGLE)
    return functools.partial(chunk.advance, program, steps)


def limits(report: Report) -> None:
    for name in EXAMPLES:
        whole, noise = medians_of(
            *(stepping(mixsde.load(name), alone) for alone in (False, True)), rounds=31
        )
        report.note(f"{name}: {noise / whole:.0%} of the limit, the normal numbers alone")
    two, hundred = medians_of(stepping(scattered(2)), stepping(scattered(100)), rounds=31)
    measured = f"{hundred / two:.2f} times 2's ({hundred / 2000 / CHUNK * 1e9:.1f} ns)"
    report.check("a step with 100 components", measured, "1.5", hundred < 1.5 * two)


def few_chains(report: Report) -> None:
    for name in EXAMPLES:
        sizes = (stepping(mixsde.load(name, M=chains), steps=50_000) for chains in (1, 16, 1024))
        one, sixteen, many = medians_of(*sizes, rounds=15)
        measured = f"{one / many:.3f} and {sixteen / many:.3f} of a step of 1,024"
        report.check(f"{name}, 1 and 16 chains", measured, "0.1", max(one, sixteen) < many / 10)


def growth(report: Report) -> None:
    base = mixsde.load("example1", M=2**19)
    sizes = (base, base.replace(M=2**21), base.replace(T=400))
    unit, wider, longer = medians_of(*map(running, sizes), rounds=21)
    for what, ratio in (("M", wider / unit), ("the steps", longer / unit)):
        report.check(
            f"time at 4 times {what}", f"{ratio:.2f} times", "3.2 to 4.8", 3.2 < ratio < 4.8
        )
    two, one = medians_of(running(base), running(base, 1), rounds=21)
    report.check("two threads", f"{one / two:.2f} times one", "1.8", one >= 1.8 * two)
    two, one = medians_of(*(running(base.replace(T=1000), threads) for threads in (CORES, 1)))
    report.note(f"two threads at 10,000 steps: {one / two:.2f} times one")
    ratio = printed_by(_MEMORY.format(1e8)) / printed_by(_MEMORY.format(1e7))
    report.check("peak memory, M = 1e8 over 1e7", f"{ratio:.3f}", "under 1.1", ratio < 1.1)


def main() -> None:
    report = Report()
    mixsde.run(mixsde.load("example1", M=1))
    for part in (limits, few_chains, growth):
        part(report)
    report.finish()


if __name__ == "__main__":
    main()
