"""Bias against h for several schemes, and what each costs in computing time."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..engine.batch import Progress
from ..errors import ScenarioError
from ..estimators.law import laws_after
from ..estimators.result import Result, processor_seconds
from ..estimators.richardson import Extrapolation, weights_for
from ..estimators.sampling import in_parts, run
from ..problems.scenario import Scenario, problem_of
from ..schemes import SCHEMES
from .order import Convergence, error_in_noise
from .points import error_points, has_tvd, tvd_points
from .series import Point, Series, Sweep, no_law, power_guide

SETTLING = 6  # bias is read at this many times T, to part it from what is left of the start


@dataclass
class Track:
    """One scheme's findings so far, by the step size used."""

    scheme: str
    biases: dict[float, float] = field(default_factory=dict)
    distances: dict[float, float] = field(default_factory=dict)
    errors_at_end: dict[float, float] = field(default_factory=dict)
    runs: dict[float, Result] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return SCHEMES[self.scheme].name

    @property
    def convergence(self) -> Convergence:
        return Convergence(tuple(self.runs.values()))


def _halved(by_step: dict) -> list[tuple[float, float]]:
    return [(h, half) for h in by_step for half in by_step if math.isclose(h, 2 * half)]


class StepStudy:
    def __init__(self, rows: Sequence[Scenario], schemes: Sequence[str]) -> None:
        """`rows` is one scenario at each step. A scheme skips the steps that it can't take."""
        self.scenarios: list[Scenario] = []
        self.note = ""
        for scheme in schemes:
            for row in rows:
                try:
                    self.scenarios.append(row.replace(scheme=scheme))
                except ScenarioError as error:
                    self.note = f"Some runs of {SCHEMES[scheme].name} are left out. {error}"
        if not self.scenarios:
            raise ScenarioError("scheme", f"can't be run. {self.note or 'Choose at least one.'}")
        self.steps = sorted({problem_of(row).h for row in rows})
        self.tracks = {scheme: Track(scheme) for scheme in schemes}

    def snapshot(self) -> "StepStudy":
        """The findings so far, safe to read while `fill` goes on."""
        frozen = copy.copy(self)
        frozen.tracks = {
            name: Track(*map(copy.copy, vars(track).values()))
            for name, track in self.tracks.items()
        }
        return frozen

    def fill(self, particles: int, progress: Progress) -> Iterator[None]:
        """Yields after each finding: first the noise-free ones, then the sampled."""
        for row in self.scenarios:
            problem = problem_of(row)
            settled = problem.steps * (SETTLING if problem.stationary else 1)
            try:
                at_end, later = laws_after(row, [problem.steps, settled], progress)
            except ScenarioError as error:
                self.note = no_law(error)
                continue
            # Where paths leak away, more time only loses more of them.
            found, track = later if later.rejected < 1e-4 else at_end, self.tracks[row.scheme]
            for values, value in (
                (track.biases, found.error),
                (track.distances, found.tvd),
                (track.errors_at_end, at_end.error),
            ):
                if value is not None:
                    values[found.h] = value
            yield
        costs = [problem_of(row).path_cost for row in self.scenarios]
        for row, report in zip(self.scenarios, in_parts(progress, costs), strict=True):
            result = run(row.replace(M=particles), progress=report)
            self.tracks[row.scheme].runs[result.h] = result
            yield

    def against_step(self, richardson: bool) -> Sweep:
        span = self.steps[0], self.steps[-1]
        errors: list[Series] = []
        distances: list[Series] = []
        guided: set[int] = set()
        # A difference of runs has no one slope.
        known = problem_of(self.scenarios[0]).exact() is not None
        for track in self.tracks.values():
            scheme, runs = SCHEMES[track.scheme], track.runs.values()
            guide = known and not scheme.adjusted and scheme.order not in guided
            guided |= {scheme.order} if guide else set()
            for found, values, points in (
                (errors, track.biases, error_points(runs)),
                (distances, track.distances, tvd_points(runs)),
            ):
                curve = [] if scheme.adjusted else sorted((h, abs(v)) for h, v in values.items())
                anchors = curve or [(p.x, p.size) for p in points if not p.in_noise]
                line = power_guide(anchors, scheme.order, span) if guide else []
                label = track.name + ", no bias" * scheme.adjusted
                found.append(Series(label, curve, points, line, f"slope {scheme.order}"))
        if richardson:
            errors += [
                _extrapolated(t) for t in self.tracks.values() if not SCHEMES[t.scheme].adjusted
            ]
        return Sweep(span, errors, distances * has_tvd(self.scenarios[0]), self.note)

    def against_seconds(self) -> Sweep:
        """A curve is the least RMS error that any of the steps gives, with M to fill the time."""
        runs = [result for track in self.tracks.values() for result in track.runs.values()]
        longest = max((processor_seconds(result) for result in runs), default=1.0)
        span = (
            10.0 ** (math.ceil(math.log10(longest)) - 4),
            10.0 ** (math.ceil(math.log10(longest)) + 1),
        )
        seconds = np.geomspace(*span, 60)
        errors, distances = [], []
        for track in self.tracks.values():
            known = [r for r in track.runs.values() if r.error is not None and r.mc_error]
            reachable = [
                np.hypot(
                    track.errors_at_end.get(r.h, r.error or 0),
                    (r.mc_error or 0) / 2 * np.sqrt(processor_seconds(r) / seconds),
                )
                for r in known
            ]
            best = (
                list(zip(seconds.tolist(), np.min(reachable, axis=0).tolist(), strict=True))
                if known
                else []
            )
            own = track.runs.values()
            errors.append(Series(track.name, best, error_points(own, processor_seconds)))
            distances.append(Series(track.name, points=tvd_points(own, processor_seconds)))
        return Sweep(span, errors, distances * has_tvd(self.scenarios[0]), self.note)


def _extrapolated(track: Track) -> Series:
    a, b = weights_for(track.scheme)
    curve = [
        (h, abs(a * track.biases[h] + b * track.biases[half])) for h, half in _halved(track.biases)
    ]
    pairs = {h: Extrapolation(track.runs[h], track.runs[half]) for h, half in _halved(track.runs)}
    points = [
        Point(h, abs(pair.error), pair.mc_error, error_in_noise(pair))
        for h, pair in pairs.items()
        if pair.error is not None and pair.mc_error is not None
    ]
    return Series(f"{track.name}, Richardson", sorted(curve), points)
