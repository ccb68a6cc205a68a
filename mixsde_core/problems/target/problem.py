"""The SplitTarget. Its regimes are its modes, so most of it is known only after a search."""

import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...engine.simulation import DOUBLE, Simulation
from ...errors import ScenarioError, UnknownError, quoted
from ...formula.expression import Expr, Floats
from ...grids.bins import Bins, bins_over
from ...grids.cubature import grid_points
from ...grids.time_steps import count_steps, step_size
from ..answers import BinnedTarget, ChainLaw
from ..problem import Overshoot, Problem, Tick
from .boxed import BoxedDensity
from .budget import Budget
from .dynamics import SCHEME, SplitDynamics
from .exact import WHY_UNKNOWN, Quadrature
from .parts import Parts
from .search import Onlooker, Split, split_of
from .target import Target

USUAL_T = 20.0  # in which the run takes as many steps as the search found that it needs


class _Found:
    """What is known of one target from one seed. Scenarios that differ in nothing else share it."""

    def __init__(self, target: Target, seed: int) -> None:
        self._target, self._seed = target, seed
        self._turn = threading.Lock()
        self.split: Split | None = None
        self.density = BoxedDensity(target)
        self.binned = functools.cache(self._binned)

    def searched(self, onlooker: Onlooker = bool) -> Split:
        with self._turn:
            self.split = self.split or split_of(self._target, self._seed, onlooker)
            return self.split

    @cached_property
    def quadrature(self) -> Quadrature:
        return Quadrature(self.density, self.searched())

    @cached_property
    def boxes(self) -> Floats:
        """[mode, side, axis]: those worth plotting."""
        split, boxes = self.searched(), []
        owners = split.mode_shares(split.pool.x).argmax(axis=0)
        for mode in np.flatnonzero(np.bincount(owners) >= min(10, len(owners) / split.mode_count)):
            ends = np.quantile(split.pool.x[:, owners == mode], [0.01, 0.99], axis=1)
            margin = 0.3 * np.ptp(ends, axis=0) + 1e-12 * self.density.widths
            boxes.append((ends + margin * [[-1], [1]]).clip(*self.density.box))
        return np.array(boxes)

    def _binned(self, axes: tuple[int, ...], parts: int) -> BinnedTarget:
        bins = bins_over(self.boxes, axes).split(parts)
        return BinnedTarget(bins, self.quadrature.in_bins(bins))


_found_for = functools.lru_cache(maxsize=16)(_Found)


class SplitTarget(Problem):
    noun = field = part = "target"
    part_types: ClassVar = {"target": Target}
    most_parts = 1
    unused = (
        *("rule", "scale", "beta", "formula", "matrix", "scheme", "noise", "precondition"),
        *("start", "start_regime", "reject_radius"),
    )
    declining = (
        "gives one density, but this is about a mixture's rates or steps. Use run or average."
    )
    why_no_density = WHY_UNKNOWN
    stationary, has_potential = True, False
    automatic, always_automatic = ("h", "T", "M"), True
    search_share = 0.7

    def _check_parts(self) -> tuple[int, list[str]]:
        if not isinstance(target := self.settings.target, Target):
            problem = f"must be a Target(log_density, lower, upper), not {quoted(target)}."
            raise ScenarioError("target", problem)
        self._check_unused("is not for a target, whose settings are automatic. Leave it out.")
        self.given = target
        return target.dimension, []

    def _check_together(self) -> None:
        self.scheme, self._found = SCHEME, _found_for(self.given, self.settings.seed)
        _ = self.observable
        budget, settings = self._budget, self.settings
        steps = max(count_steps(settings.T, settings.h), 1)
        if budget.is_capped and 2 * steps * settings.M > self._left_at_least:
            most = max(self._left_at_least // (2 * steps), 1)
            problem = (
                f"would take the work past max_evaluations. Lower it to {most:,}, or raise that."
            )
            raise ScenarioError("M", problem, remedies=({"M": most},))

    @cached_property
    def _budget(self) -> Budget:
        return Budget.of(self.given, self._found.density.calls_python)

    @property
    def _left_at_least(self) -> int:
        return self._budget.total - self._budget.search

    @classmethod
    def schemes(cls) -> list[str]:
        return []

    @property
    def scheme_name(self) -> str:
        return SCHEME.name.lower()

    @property
    def needs_search(self) -> bool:
        return self._found.split is None

    def search(self, onlooker: Onlooker) -> None:
        self._found.searched(onlooker)

    @property
    def split(self) -> Split:
        return self._found.searched()

    @property
    def quadrature(self) -> Quadrature:
        return self._found.quadrature

    @property
    def regime_names(self) -> list[str]:
        return [""] * self.split.mode_count

    @cached_property
    def h(self) -> float:
        """Shorter than was asked, where the search found that mixing takes more steps."""
        settings, budget, split = self.settings, self._budget, self.split
        h = USUAL_T / split.steps
        if budget.is_capped:
            h = max(h, settings.T / ((budget.total - split.evaluations) // (2 * settings.M)))
        return step_size(settings.T, min(h, settings.h))

    @cached_property
    def _mode_parts(self) -> list[int]:
        """The highest of each mode's."""
        split = self.split
        heights = np.where(
            split.modes == np.arange(split.mode_count)[:, None], split.parts.log_heights, -np.inf
        )
        return heights.argmax(axis=1).tolist()

    @property
    def starts(self) -> dict[int, Floats]:
        return dict(enumerate(self.split.parts.centres[self._mode_parts]))

    def _from_function(self, observable: Callable[..., Any]) -> Expr:
        problem = "must be a formula for a target. For a function, apply it to `sample`'s x."
        raise ScenarioError("observable", problem)

    def dynamics(self, h: float) -> SplitDynamics:
        return SplitDynamics(
            h=h,
            scale=1,
            dimension=self.dimension,
            regimes=range(self.regime_count),
            ball=None,
            adjusted=True,
            density=self._found.density,
            split=self.split,
        )

    @property
    def precision(self) -> np.dtype:
        return DOUBLE  # a log likelihood is often large, and its differences small

    @cached_property
    def _pool(self) -> Floats:
        split, (x, logs) = self.split, (self.split.pool.x, self.split.pool.logs)
        return np.vstack([x, logs - split.parts.log_sum(x), split.mode_shares(x).argmax(axis=0)]).T

    def simulation(self) -> Simulation:
        return replace(super().simulation(), pool=self._pool)

    def _typical_value(self) -> tuple[float, np.dtype]:
        return float(np.nan_to_num(np.median(self.glimpses(0)[0]), posinf=0, neginf=0)), DOUBLE

    def _target(self, axes: tuple[int, ...], parts: int, t: float | None) -> BinnedTarget:
        return self._found.binned(axes, parts)

    def sketch(self, axes: tuple[int, ...], parts: int) -> BinnedTarget:
        """Σg, from its value in the middle of each bin."""
        bins, chosen = self.target(axes).bins.split(parts), list(axes)
        whole = self.split.parts
        flat = Parts(
            whole.weights, whole.centres[:, chosen], whole.covariances[:, chosen][:, :, chosen]
        )
        middles = grid_points([(edges[1:] + edges[:-1]) / 2 for edges in bins.edges])
        return BinnedTarget(
            bins, np.exp(flat.log_sum(middles)).reshape(1, *bins.shape) * bins.volumes
        )

    def target_on(self, bins: Bins) -> BinnedTarget:
        problem = "was begun where the search came out otherwise. Delete it, and start afresh."
        raise ScenarioError("checkpoint", problem)

    @cached_property
    def _mean(self) -> float | UnknownError:
        try:
            return self.quadrature.mean(self.observable.expression)
        except UnknownError as reason:
            return reason

    def mean(self, t: float | None = None) -> float:
        if isinstance(self._mean, UnknownError):
            raise UnknownError(str(self._mean))
        return self._mean

    def masses(self, t: float | None = None) -> Floats | None:
        return self.quadrature.masses

    def laws(self, steps: Sequence[int], tick: Tick, aim: float | None) -> list[ChainLaw]:
        raise ScenarioError(self.part, self.declining)

    def findings(self, occupancy: Floats, count: int, steps: int) -> dict[str, Any]:
        split = self.split
        errors = 2 * np.sqrt((occupancy * count + 1) * (1 - occupancy)) / max(count, 1)
        modes = zip(self.starts.values(), occupancy.tolist(), errors.tolist(), strict=True)
        return {
            "log_evidence": split.evidence.value,
            "log_evidence_error": split.evidence.error,
            "evaluations": split.evaluations + 2 * steps * self.settings.M,
            "modes": tuple({"centre": x.tolist(), "mass": m, "mass_error": e} for x, m, e in modes),
        }

    @property
    def bounds(self) -> Floats:
        boxes = self._found.boxes
        return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])

    def glimpses(self, since: float) -> list[Floats]:
        return [self.observable.at(self._pool[:, -1], self.split.pool.x)]

    def overshoot(self) -> Overshoot | None:
        return None

    @property
    def transports(self) -> bool:
        return True
