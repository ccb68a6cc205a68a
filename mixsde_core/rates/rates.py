"""The switching rates of a mixture under a rule, and how high they get."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..components.density import REGIME, Mixture, log_sum
from ..formula.descent import descend
from ..formula.expression import (
    Expr,
    Floats,
    apply,
    at_points,
    constant,
    coordinates,
    evaluate,
    exp,
    if_equal,
    pick,
    total,
    variable,
)
from . import Rule, Switch
from .formula import Trial, trial_points, try_out

_SEARCH_STARTS = 24


@dataclass(frozen=True, eq=False)
class Rates:
    """All of these are at scale one."""

    mixture: Mixture
    rule: Rule
    beta: Sequence[float] | None

    def _log_betas(self) -> dict[int, float]:
        return {m: math.log(self.beta[m]) if self.beta else 0.0 for m in self.mixture.active}

    def _switches(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> list[Switch]:
        """To each active regime but the last, which takes the place of the particle's own.

        So K regimes need K − 1 rates, and two need only one.
        """
        log_betas, whole = self._log_betas(), log_sum(logs.values())
        log_from, log_beta_from = pick(regime, logs), pick(regime, log_betas)
        *others, last = logs
        return [
            Switch(
                log_from,
                if_equal(regime, j, logs[last], logs[j]),
                whole,
                log_beta_from + if_equal(regime, j, log_betas[last], log_betas[j]),
                x,
            )
            for j in others
        ]

    def exits(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> list[Expr]:
        """The rates out of `regime`, in the order of `_switches`, from the log densities."""
        return [self.rule.rate(switch) for switch in self._switches(logs, regime, x)]

    def rate_back(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> Expr | None:
        """The rate into `regime`, if it is the same from every other."""
        if len(logs) > 2 and not self.rule.ignores_origin:
            return None
        out = self._switches(logs, regime, x)[0]
        return self.rule.rate(replace(out, log_from=out.log_to, log_to=out.log_from))

    def shares(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> list[Expr]:
        """ρ_j / Σρ for each exit: where switching alone would settle."""
        return [exp(switch.log_to - switch.log_sum) for switch in self._switches(logs, regime, x)]

    def forgetting_rate(self, logs: dict[int, Expr]) -> Expr:
        """A rate c with q_ij ≥ c·ρ_j/Σρ, so that switching forgets at least that fast."""
        if self.rule.own or self.rule.ceiling is not None:
            return constant(not self.rule.own)
        return exp(log_sum(logs.values()) - 2 * max(self._log_betas().values()))

    def between(self, i: Any, j: Any, logs: Floats, x: Floats) -> Floats:
        """The rate at each point x, from and to active regimes given by their rank or ranks."""
        betas = np.array(list(self._log_betas().values())).reshape(-1, *[1] * (logs.ndim - 1))
        names = ("log_from", "log_to", "log_sum", "log_betas")
        with np.errstate(invalid="ignore"):
            values = (logs[i], logs[j], np.logaddexp.reduce(logs), betas[i] + betas[j])
        a, b, c, d = map(variable, names)
        rate = self.rule.rate(Switch(a, b, c, d, coordinates(len(x))))
        return evaluate([rate], dict(zip(names, values, strict=True)) | at_points(x))[0]

    def matrix(self, logs: Floats, x: Floats) -> Floats:
        """[from, to, point] among the active regimes, from log densities [regime, point]."""
        ranks = np.arange(len(logs))
        rates = self.between(ranks[:, None], ranks, logs, x)
        return np.where(np.eye(len(logs), dtype=bool)[:, :, None], 0, rates)

    @cached_property
    def trial(self) -> Trial:
        points = trial_points(self.mixture)
        values = self.mixture.log_densities_at(points)
        return try_out(self.mixture, points, values, self.matrix(values, points))

    @property
    def balanced(self) -> bool:
        return not (self.rule.own and self.trial.imbalance)

    @cached_property
    def ceiling(self) -> float:
        """A bound on the total rate out of any regime anywhere. Cheap, and it may be loose."""
        mixture = self.mixture
        if len(mixture.active) == 1:
            return 0.0
        if self.rule.ceiling is not None:
            return self.rule.ceiling(len(mixture.active))
        if self.rule.own:
            return math.inf
        log_betas = np.array(list(self._log_betas().values()))
        log_peaks = mixture.log_peaks
        with np.errstate(over="ignore"):
            peaks = np.exp(log_peaks - log_betas - log_betas[:, None])
        np.fill_diagonal(peaks, 0)
        return float(peaks.sum(axis=1).max())

    @cached_property
    def bound(self) -> float:
        """As `ceiling`, but tighter in 1-D, where a fine grid can see the whole line."""
        mixture = self.mixture
        if (
            mixture.dimension > 1
            or self.rule.ceiling is not None
            or not 2 < len(mixture.active) < 20
        ):
            return self.ceiling
        shapes, offsets = mixture.shapes.values(), np.linspace(-1, 1, 4001)
        if any(shape.reach * math.sqrt(shape.curvature) > 100 for shape in shapes):
            return self.ceiling
        # The points lie under a twentieth of a width apart, so between them it rises under 0.1%.
        x = np.hstack([shape.centre + shape.reach * offsets for shape in shapes])[None]
        highest = np.nan_to_num(self.matrix(mixture.log_densities_at(x), x)).sum(axis=1).max()
        return min(1.02 * float(highest), self.ceiling)

    @cached_property
    def peak(self) -> float:
        """The highest total rate out of a regime, found by climbing from the modes."""
        mixture, x = self.mixture, coordinates(self.mixture.dimension)
        if self.rule.own:
            return self.trial.peak
        if self.rule.ceiling is not None or len(mixture.active) <= 2 or math.isinf(self.ceiling):
            return self.ceiling
        rate = total(self.exits(mixture.log_densities(x), REGIME, x))
        modes = np.hstack([shape.modes for shape in mixture.shapes.values()])
        points = np.tile(modes, len(mixture.active))
        regimes = np.repeat(np.array(mixture.active, float), modes.shape[1])
        best = np.argsort(-evaluate([rate], at_points(points) | {"m": regimes})[0])[:_SEARCH_STARTS]
        axes = range(mixture.dimension)
        _, levels = descend(-apply("log", rate), axes, points[:, best], {"m": regimes[best]})
        return min(math.exp(-levels.min()), self.ceiling)

    @property
    def busiest(self) -> float:
        """About the most switches to and fro in unit time: the cost of sampling them exactly."""
        return self.trial.traffic if self.rule.own else self.ceiling
