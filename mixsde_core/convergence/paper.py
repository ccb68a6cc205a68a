"""The three tables of M. V. Tretyakov, "Sampling from mixture distributions based on
regime-switching diffusions", beside our own runs of the same rows.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..engine.batch import Progress
from ..estimators.law import Law, law
from ..estimators.result import Result
from ..estimators.sampling import in_parts, run_ensemble
from ..io.checkpoint import Checkpoint
from ..problems.scenario import Scenario, problem_of

QUICK_PARTICLES = 2_000_000
_ROUNDING = 5e-5  # of the printed error bars

# (h, M, the estimate, two standard errors, TVD), as printed.
_TABLES = {
    "example1": (
        (0.4, 1e8, 4.9125, 0.0012, 0.0265),
        (0.25, 1e8, 4.9053, 0.0012, 0.0149),
        (0.2, 1e8, 4.9003, 0.0011, 0.0118),
        (0.1, 1e8, 4.8892, 0.0011, 0.0060),
        (0.05, 4e8, 4.8823, 0.0006, 0.0030),
        (0.025, 4e8, 4.8794, 0.0006, 0.0019),
    ),
    "example2": (
        (0.4, 1e7, 6.731, 0.013, 0.096),
        (0.25, 1e6, 6.816, 0.014, 0.066),
        (0.2, 1e6, 6.837, 0.014, 0.054),
        (0.1, 1e7, 6.9082, 0.0043, 0.025),
        (0.05, 1e8, 6.9424, 0.0014, 0.012),
        (0.025, 1e8, 6.9631, 0.0014, 0.0067),
    ),
    "example3": (
        (0.5, 1e6, 5.8559, 0.0101, 0.0744),
        (0.4, 1e6, 5.7798, 0.0099, 0.0581),
        (0.32, 1e7, 5.7279, 0.0031, 0.0430),
        (0.25, 1e8, 5.6808, 0.0010, 0.0302),
        (0.2, 4e8, 5.6528, 0.0005, 0.0238),
        (0.16, 4e8, 5.6292, 0.0005, 0.0197),
        (0.1, 1e9, 5.5961, 0.0003, 0.0131),
    ),
}
EXAMPLES = tuple(_TABLES)


def verdict(gap: float, error_bar: float) -> str:
    """One right row in twenty is expected to be borderline, and one in 370 to differ."""
    if abs(gap) <= error_bar:
        return "agrees"
    return "borderline" if abs(gap) <= 1.5 * error_bar else "differs"


@dataclass(frozen=True, eq=False)
class Row:
    example: str
    h: float
    paper_particles: int
    paper_estimate: float
    paper_error: float
    paper_tvd: float
    noise_free: Law | None = None
    sampled: Result | None = None

    def _verdict(self, estimate: float | None, error: float | None) -> str | None:
        if estimate is None or error is None:
            return None
        return verdict(
            estimate - self.paper_estimate, math.hypot(self.paper_error + _ROUNDING, error)
        )

    @property
    def verdict(self) -> str | None:
        run = self.sampled
        return self._verdict(run.estimate, run.mc_error) if run else None

    @property
    def law_verdict(self) -> str | None:
        """The sharper test: only the paper's own noise is in it."""
        found = self.noise_free
        return self._verdict(found.estimate, found.grid_error) if found else None

    def to_dict(self) -> dict[str, Any]:
        printed = (self.paper_particles, self.paper_estimate, self.paper_error, self.paper_tvd)
        return {
            "example": self.example,
            "h": self.h,
            "paper": dict(zip(("M", "estimate", "mc_error", "tvd"), printed, strict=True)),
            "run": self.sampled and self.sampled.to_dict(),
            "law": self.noise_free and self.noise_free.to_dict(),
            "verdict": self.verdict,
            "law_verdict": self.law_verdict,
        }


def printed_rows() -> list[Row]:
    return [
        Row(name, h, int(M), estimate, error, tvd)
        for name, table in _TABLES.items()
        for h, M, estimate, error, tvd in table
    ]


def reproduce(
    examples: dict[str, Scenario],
    particles: int | None,
    threads: int | None,
    progress: Progress,
    client: Any = None,
    keeper_of: Callable[[Row, Scenario], Checkpoint] | None = None,
) -> Iterator[list[Row]]:
    """The rows so far, after each finding. With no `particles`, each has the paper's own M."""
    rows = [row for row in printed_rows() if row.example in examples]
    scenarios = [
        examples[row.example].replace(h=row.h, M=particles or row.paper_particles) for row in rows
    ]
    # All are opened first, so that a bad one wastes none of the work.
    keepers = [
        keeper_of(*pair) if keeper_of else None for pair in zip(rows, scenarios, strict=True)
    ]
    for index, scenario in enumerate(scenarios):
        rows[index] = replace(rows[index], noise_free=law(scenario, progress=progress))
        yield list(rows)
    reports = in_parts(progress, [problem_of(row).path_cost * row.M for row in scenarios])
    for index, (scenario, report) in enumerate(zip(scenarios, reports, strict=True)):
        sampled = run_ensemble(
            scenario, threads=threads, progress=report, scheduler=client, keeper=keepers[index]
        )
        rows[index] = replace(rows[index], sampled=sampled)
        yield list(rows)
