"""This code beside release 0.2.0, which is taken from git: `python benchmarks/release.py`."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from processor import HAS_AVX512, HELD_TO_AVX2
from report import Report, medians_of

ROOT, RELEASE = Path(__file__).resolve().parents[1], "5981ebc"
_FIRST_RUN = ("-m", "mixsde_app", "run", "example1", "--M", "1000")
_SECONDS = """
import timeit, mixsde_core as mixsde
scenario = mixsde.load("{}", M=2**19)
print(min(timeit.repeat(lambda: mixsde.run(scenario), number=1, repeat=3)))
"""


class Version:
    def __init__(self, source: Path, cache: Path) -> None:
        self._cache, paths = cache, os.pathsep.join(map(str, (source, source / "app")))
        own = {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
        self._source, self._environment = source, os.environ | own

    def python(self, *words: str, **variables: str) -> subprocess.CompletedProcess:
        command, env = [sys.executable, *words], self._environment | variables
        return subprocess.run(command, capture_output=True, check=True, cwd=self._source, env=env)

    def first_run(self) -> None:
        shutil.rmtree(self._cache, ignore_errors=True)
        assert b"Compiling" in self.python(*_FIRST_RUN).stderr

    def later_run(self) -> None:
        assert b"Compiling" not in self.python(*_FIRST_RUN).stderr

    def seconds(self, example: str, **variables: str) -> float:
        return float(self.python("-c", _SECONDS.format(example), **variables).stdout)


def compare(new: Version, old: Version, report: Report) -> None:
    now, then = medians_of(new.first_run, old.first_run, rounds=3)
    measured = f"{now:.1f} s against {then:.1f} s: {now / then:.2f}"
    report.check("the first result, with an empty cache", measured, "0.5", now <= then / 2)
    later = medians_of(new.later_run)[0]
    report.check("later ones", f"{later:.2f} s", "1.5 s", later < 1.5)

    def gain(example: str, **variables: str) -> float:
        return statistics.median(
            old.seconds(example, **variables) / new.seconds(example, **variables) for _ in range(3)
        )

    for example in ("example1", "example2", "example3"):
        if HAS_AVX512:
            report.note(f"{example}, with AVX-512: {gain(example):.2f} times as fast")
        found = gain(example, **HELD_TO_AVX2) if HAS_AVX512 else gain(example)
        report.check(example, f"{found:.2f} times as fast", "1.4", found >= 1.4)


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["git", "archive", "-o", folder / "old.zip", RELEASE], cwd=ROOT, check=True)
        shutil.unpack_archive(folder / "old.zip", folder / "old")
        compare(Version(ROOT, folder / "a"), Version(folder / "old", folder / "b"), report)
    report.finish()


if __name__ == "__main__":
    main()
