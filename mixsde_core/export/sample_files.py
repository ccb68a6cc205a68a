"""Writes particles as they come, so that memory does not grow with M."""

import contextlib
import functools
import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..engine.chunk import Cloud
from ..engine.simulation import SINGLE
from ..estimators.result import Result
from ..io.document import document_of
from ..io.scenario_file import sidecar
from ..io.toml_text import to_toml
from ..io.writing import atomic_file
from ..problems.scenario import Scenario, problem_of
from ..version import VERSION
from .result_files import RESULT_FORMAT, provenance_arrays


def sidecar_text(result: Result) -> bytes:
    lines = [f"# The scenario of these samples. mixsde {VERSION}, result format {RESULT_FORMAT}."]
    lines += [f"# Warning: {warning.message}" for warning in result.warnings]
    return "\n".join([*lines, to_toml(document_of(result.scenario))]).encode()


class CsvSamples:
    """Columns x1 … xd and regime, with every digit that the run had."""

    def __init__(self, file: IO[bytes], scenario: Scenario) -> None:
        self._file = file
        single = problem_of(scenario).precision == SINGLE
        self._row = ("%.9g," if single else "%.17g,") * scenario.dimension + "%d\n"
        names = [f"x{axis + 1}" for axis in range(scenario.dimension)]
        file.write(",".join([*names, "regime\n"]).encode())

    def add(self, cloud: Cloud) -> None:
        numbers = np.vstack([cloud.x, cloud.regimes + 1]).T.ravel().tolist()
        self._file.write((self._row * len(cloud.regimes) % tuple(numbers)).encode())


class NpzSamples:
    """An array's header holds its length, so the particles wait in scratch files."""

    def __init__(self, scratch: tuple[IO[bytes], IO[bytes]]) -> None:
        self._x, self._regimes = scratch
        self._count = 0

    def add(self, cloud: Cloud) -> None:
        self._x.write(cloud.x.T.astype("<f8").tobytes())
        self._regimes.write((cloud.regimes + 1).astype("<i4").tobytes())
        self._count += len(cloud.regimes)

    def finish(self, file: IO[bytes], result: Result) -> None:
        streamed = {
            "x": (self._x, "<f8", (self._count, result.scenario.dimension)),
            "regime": (self._regimes, "<i4", (self._count,)),
        }
        small = provenance_arrays(result.scenario) | {"result": json.dumps(result.to_dict())}
        with zipfile.ZipFile(file, "w") as archive:
            for name, (scratch, kind, shape) in streamed.items():
                header = {"descr": kind, "fortran_order": False, "shape": shape}
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, header)
                    scratch.seek(0)
                    shutil.copyfileobj(scratch, member)
            for name, value in small.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, value)


class SampleFiles:
    """Give `add` each cloud, then `finish` the result. Nothing is in place before that."""

    def __init__(
        self, stack: contextlib.ExitStack, paths: list[Path], scenario: Scenario, field: str
    ) -> None:
        self._writers: list[Any] = []
        self._endings: list[Any] = []
        for path in paths:
            file = stack.enter_context(atomic_file(path, field))
            if path.suffix.lower() == ".csv":
                beside = stack.enter_context(atomic_file(sidecar(path), field))
                self._writers.append(CsvSamples(file, scenario))
                self._endings.append(
                    lambda result, beside=beside: beside.write(sidecar_text(result))
                )
            else:
                scratch: Any = functools.partial(tempfile.TemporaryFile, dir=path.parent)
                writer = NpzSamples(
                    (stack.enter_context(scratch()), stack.enter_context(scratch()))
                )
                self._writers.append(writer)
                self._endings.append(functools.partial(writer.finish, file))

    def add(self, cloud: Cloud) -> None:
        for writer in self._writers:
            writer.add(cloud)

    def finish(self, result: Result) -> None:
        for ending in self._endings:
            ending(result)


@contextlib.contextmanager
def sample_files(paths: list[Path], scenario: Scenario, field: str) -> Iterator[SampleFiles]:
    with contextlib.ExitStack() as stack:
        yield SampleFiles(stack, paths, scenario, field)
