"""Peak memory does not grow with M: `python benchmarks/memory.py` (Linux and macOS)."""

import subprocess
import sys

from report import Report

_PROGRAM = """
import resource, mixsde_core as mixsde
mixsde.run(mixsde.load("example1", M={}, T=1))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def peak_memory(particles: float) -> int:
    return int(subprocess.check_output([sys.executable, "-c", _PROGRAM.format(particles)]))


def main() -> None:
    report = Report()
    peak_memory(1)  # compiling takes memory of its own
    ratio = peak_memory(1e8) / peak_memory(1e6)
    report.check("peak memory, M = 1e8 over M = 1e6", f"{ratio:.3f}", "under 1.1", ratio < 1.1)
    report.finish()


if __name__ == "__main__":
    main()
