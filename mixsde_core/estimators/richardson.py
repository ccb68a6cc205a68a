"""Richardson extrapolation: two step sizes, combined to cancel the leading bias."""

import math
from dataclasses import dataclass
from typing import Any

from ..diagnostics.step_error import GROSS
from ..diagnostics.warning import RunWarning, as_dicts
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..problems.scenario import Scenario, problem_of
from ..schemes import SCHEMES
from .result import Result
from .sampling import in_parts, run
from .tabular import Estimated, Record


def weights_for(scheme: str) -> tuple[float, float]:
    """Of the values at h and at h/2."""
    gain = 2 ** SCHEMES[scheme].order
    return -1 / (gain - 1), gain / (gain - 1)


@dataclass(frozen=True, eq=False)
class Extrapolation(Estimated):
    """Two independent runs combined, as `richardson` gives them.

    A value that can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    estimate : float
        The observable's mean at h = 0.
    mc_error : float
        The error bar: two standard errors of the estimate.
    exact, error : float
        The true mean, and the estimate less that.
    coarse, fine : Result
        The runs at h and at h/2.
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.

    Examples
    --------
    >>> richardson(load("example1", M=1000)).fine.h
    0.05
    """

    coarse: Result
    fine: Result
    _columns = ("h", "estimate", "mc_error", "error")

    @property
    def _subject(self) -> Scenario:
        return self.coarse.scenario

    def _records(self) -> list[Record]:
        """The two runs, then the extrapolation as a row at h = 0."""
        content = self.to_dict()
        return [*content.pop("rows"), {"h": 0.0} | content]

    @property
    def estimate(self) -> float | None:
        a, b = weights_for(self.fine.scenario.scheme)
        if self.coarse.estimate is None or self.fine.estimate is None:
            return None
        return a * self.coarse.estimate + b * self.fine.estimate

    @property
    def mc_error(self) -> float | None:
        """Two standard errors."""
        a, b = weights_for(self.fine.scenario.scheme)
        if self.coarse.mc_error is None or self.fine.mc_error is None:
            return None
        return math.hypot(a * self.coarse.mc_error, b * self.fine.mc_error)

    @property
    def exact(self) -> float | None:
        return self.fine.exact

    @property
    def warnings(self) -> tuple[RunWarning, ...]:
        found = {w.code: w for w in (*self.fine.warnings, *self.coarse.warnings)}
        gap = abs((self.coarse.estimate or 0) - (self.fine.estimate or 0))
        if gap < GROSS * (self.fine.mc_error or 0) / 2 * math.sqrt(self.fine.scenario.M):
            found.pop("step_too_long", None)  # so small an error is what extrapolating cancels
        return tuple(found.values())

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde richardson --json` prints."""
        return {
            name: getattr(self, name) for name in ("estimate", "mc_error", "exact", "error")
        } | {
            "rows": [self.coarse.to_dict(), self.fine.to_dict()],
            "warnings": as_dicts(self.warnings),
        }


def richardson(
    scenario: Scenario, *, threads: int | None = None, progress: Progress | None = None
) -> Extrapolation:
    """Run at h and at h/2, with M particles each, and extrapolate to h = 0.

    Parameters
    ----------
    scenario : Scenario
        The question.
    threads : int, optional
        The most cores to use. By default all. The result is the same on any number.
    progress : callable, optional
        Called with the share done, from 0 to 1. Raise from it to stop the work.

    Returns
    -------
    Extrapolation
        An estimate with less bias, and a wider error bar.

    Examples
    --------
    >>> both = richardson(load("example3", h=0.5, M=20_000))
    >>> abs(both.error) < abs(both.coarse.error)
    True
    """
    if problem_of(scenario).scheme.adjusted:
        raise ScenarioError(
            "scheme", f"{problem_of(scenario).scheme_name} has no bias to cancel. Run it as it is."
        )
    finer = scenario.replace(h=problem_of(scenario).h / 2, seed=scenario.seed ^ 2**62)
    parts = zip((scenario, finer), in_parts(progress, (1, 2)), strict=True)
    return Extrapolation(*(run(row, threads=threads, progress=report) for row, report in parts))
