"""Writes particles as they come, so that memory does not grow with M."""

import contextlib
import functools
import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from ..engine.chunk import Cloud
from ..engine.simulation import SINGLE
from ..errors import ScenarioError
from ..estimators.result import Result
from ..io.document import document_of
from ..io.scenario_file import sidecar
from ..io.toml_text import to_toml
from ..io.writing import SavedElsewhereError, atomic_file, write_atomically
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


class SampleFile:
    """Give `add` each cloud, then `finish` the result. Nothing is in place before that.

    A write that fails must not end the run, so its refusal waits for `finish`.
    """

    def __init__(self, path: Path, scenario: Scenario, field: str) -> None:
        self._path, self._field = path, field
        self._refusal: ScenarioError | None = None
        self._open = contextlib.ExitStack()
        self._writer: CsvSamples | NpzSamples
        with self._kept_open() as stack:
            self._file = stack.enter_context(atomic_file(path, field))
            if path.suffix.lower() == ".csv":
                self._writer = CsvSamples(self._file, scenario)
            else:
                scratch: Any = functools.partial(tempfile.TemporaryFile, dir=path.parent)
                x, regimes = stack.enter_context(scratch()), stack.enter_context(scratch())
                self._writer = NpzSamples((x, regimes))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._open.__exit__(*error)

    @contextlib.contextmanager
    def _kept_open(self) -> Iterator[contextlib.ExitStack]:
        """Unless the block fails. Then what was written is removed, which frees its room."""
        with self._open as stack:
            yield stack
            self._open = stack.pop_all()

    def add(self, cloud: Cloud) -> None:
        if self._refusal is None:
            try:
                with self._kept_open():
                    self._writer.add(cloud)
            except ScenarioError as refusal:
                self._refusal = refusal

    def finish(self, result: Result) -> None:
        if self._refusal is not None:
            raise self._refusal
        try:
            with self._open:
                if isinstance(self._writer, NpzSamples):
                    self._writer.finish(self._file, result)
        except SavedElsewhereError as refusal:
            self._describe(refusal.place, result)
            raise
        self._describe(self._path, result)

    def _describe(self, path: Path, result: Result) -> None:
        """Only once the CSV is in place, so that an older one keeps its own scenario."""
        if isinstance(self._writer, CsvSamples):
            write_atomically(sidecar(path), sidecar_text(result), self._field)
