"""A long run's progress in a file, from which it resumes to the very same result.

It is an NPZ archive with no pickles. Its checksums tell if it was cut short or damaged.
"""

import math
import time
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..dynamics.particle import REGIME_ROW
from ..engine.chunk import Chunk, count_chunks
from ..engine.ledger import Halfway, Ledger
from ..engine.simulation import Simulation
from ..engine.summary import Extremes, Moments, Summary
from ..errors import ScenarioError
from ..grids.bins import Bins
from ..problems.scenario import Scenario, problem_of, values_of
from ..version import VERSION
from .document import NAMES, check_storable, document_of, scenario_from
from .text import Note
from .toml_text import to_toml
from .writing import atomic_file, check_writable

CHECKPOINT_FORMAT = 2
SAVE_SECONDS = 2.0
_FIELD = "checkpoint"
_CHUNK_PARTS = ("state", "streams", "moves", "steps")
Arrays = Mapping[str, Any]


def _summary_arrays(prefix: str, summary: Summary | None) -> Arrays:
    if summary is None:
        return {}
    arrays = {
        name: getattr(summary, name) for name in ("regimes", "histogram", "rejected", "moves")
    }
    for index, moments in enumerate((summary.observable, *summary.memory)):
        arrays |= {f"{name}{index}": value for name, value in vars(moments).items()}
    arrays |= {f"extremes_{name}": value for name, value in vars(summary.extremes).items()}
    return {f"{prefix}_{name}": value for name, value in arrays.items()}


def _summary_from(prefix: str, stored: Arrays) -> Summary | None:
    own = {k.removeprefix(f"{prefix}_"): v for k, v in stored.items() if k.startswith(f"{prefix}_")}
    if not own:
        return None
    observable, *memory = (
        Moments(int(own[f"count{i}"]), own[f"means{i}"], own[f"squares{i}"], own[f"products{i}"])
        for i in range(sum(name.startswith("count") for name in own))
    )
    ends = (own.get(f"extremes_{end}", np.empty(0)) for end in ("lowest", "highest"))  # since 2
    return Summary(
        observable,
        own["regimes"],
        own["histogram"],
        int(own["rejected"]),
        own["moves"],
        tuple(memory),
        Extremes(int(own.get("extremes_count", 0)), *ends),
    )


def _halfway_from(index: int, stored: Arrays, simulation: Simulation) -> Halfway:
    state, streams, moves, steps = (stored[f"chunk{index}_{name}"] for name in _CHUNK_PARTS)
    chunk = Chunk(replace(simulation, precision=state.dtype), index)
    if len(state) > len(chunk.state):  # format 1 had a clock after the coordinates
        state = np.vstack([state[: simulation.dimension], state[REGIME_ROW:]])
    chunk.state[:], chunk.streams[:], chunk.moves[:] = state, streams, moves
    chunk.steps = int(steps)
    return Halfway(chunk, tuple(stored[f"chunk{index}_earlier"]))


def _question(scenario: Scenario) -> dict[str, Any]:
    """All that bears on the result, which names and a rate matrix's diagonal don't."""
    settings = {
        key: value for key, value in values_of(scenario).items() if key not in (*NAMES, "auto")
    }
    rows: Any = scenario.matrix or ()
    return settings | {"matrix": [(*row[:i], *row[i + 1 :]) for i, row in enumerate(rows)]}


class Checkpoint:
    def __init__(self, path: Path, scenario: Scenario, note: Note) -> None:
        self._path, self._scenario, self._note = path, check_storable(scenario), note
        self.target = problem_of(scenario).target()
        self._due, self._failing = -math.inf, False
        check_writable(path, _FIELD)
        self._first = self._read() if path.exists() else Ledger()

    def _refusal(self, problem: str) -> ScenarioError:
        remedy = "It was left as it is. Give another file, or delete this one to start afresh."
        return ScenarioError(_FIELD, f"{self._path} {problem}. {remedy}")

    def _check_same_question(self, stored: Arrays) -> None:
        if int(stored["checkpoint_format"]) > CHECKPOINT_FORMAT:
            raise self._refusal("was made by a newer mixsde")
        theirs = _question(scenario_from(tomllib.loads(str(stored["scenario"]))))
        ours = _question(self._scenario)
        if changed := [key for key in ours if theirs[key] != ours[key]]:
            raise self._refusal(f"is of another scenario, which differs in {', '.join(changed)}")
        if str(stored["version"]) != VERSION:
            self._note(
                f"{self._path} was begun by mixsde {stored['version']}. The result is as valid, "
                "but may differ within its error bar from an unbroken run's."
            )

    def _keep_bins(self, stored: Arrays) -> None:
        """Another release or machine may have chosen other bins, which the counts are in."""
        edges, own = stored["edges"], np.concatenate(self.target.bins.edges)
        if edges.shape == own.shape and np.abs(edges - own).max() <= 1e-4 * np.ptp(own):
            return
        if (counts := stored.get("groups_histogram", stored.get("rest_histogram"))) is not None:
            parts = np.split(edges, [counts.shape[1] + 1])[: counts.ndim - 1]
            bins = Bins(self.target.bins.axes, tuple(parts))
            self.target = problem_of(self._scenario).target_on(bins)

    def _read(self) -> Ledger:
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                stored = dict(archive)
            self._check_same_question(stored)
            self._keep_bins(stored)
            simulation = problem_of(self._scenario).simulation()
            halfway = {i: _halfway_from(i, stored, simulation) for i in stored["halfway"].tolist()}
            groups, rest = (_summary_from(prefix, stored) for prefix in ("groups", "rest"))
            return Ledger(int(stored["done"]), groups, rest, float(stored["seconds"]), halfway)
        except Exception as error:  # a damaged archive fails in many ways
            if isinstance(error, ScenarioError) and error.field == _FIELD:
                raise
            raise self._refusal("is cut short or damaged, or is no checkpoint") from None

    @property
    def share_done(self) -> float:
        steps = sum(half.chunk.steps for half in self._first.halfway.values())
        return (self._first.done + steps / problem_of(self._scenario).steps) / count_chunks(
            self._scenario.M
        )

    def recall(self) -> Ledger:
        return self._first

    def keep(self, ledger: Ledger, now: bool = False) -> None:
        if (began := time.perf_counter()) < self._due and not now:
            return
        arrays: dict[str, Any] = {
            "checkpoint_format": CHECKPOINT_FORMAT,
            "version": VERSION,
            "scenario": to_toml(document_of(self._scenario)),
            "edges": np.concatenate(self.target.bins.edges),
            "done": ledger.done,
            "seconds": ledger.seconds,
            "halfway": np.array(list(ledger.halfway), np.int64),
            **_summary_arrays("groups", ledger.groups),
            **_summary_arrays("rest", ledger.rest),
        }
        for index, half in ledger.halfway.items():
            arrays |= {f"chunk{index}_{name}": getattr(half.chunk, name) for name in _CHUNK_PARTS}
            arrays[f"chunk{index}_earlier"] = np.array(half.earlier)
        try:
            with atomic_file(self._path, _FIELD, or_elsewhere=False) as file:
                np.savez(file, **arrays)
        except ScenarioError as error:
            if not self._failing:
                self._note(f"{error} The run goes on, and keeps trying to save it.")
            self._failing = True
        else:
            self._failing = False
        self._due = began + max(SAVE_SECONDS, 50 * (time.perf_counter() - began))
