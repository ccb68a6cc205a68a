"""The switching rates of a mixture under a rule, and how high they get."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .descent import descend
from .formula.expression import (
    Expr,
    apply,
    at_points,
    coordinates,
    evaluate,
    exp,
    if_equal,
    pick,
    total,
)
from .mixture import REGIME, Mixture
from .rules import Rule, Switch

_SEARCH_STARTS = 24


@dataclass(frozen=True, eq=False)
class Rates:
    """All of these are at scale one."""

    mixture: Mixture
    rule: Rule
    beta: Sequence[float] | None

    def _log_betas(self) -> dict[int, float]:
        return {m: math.log(self.beta[m]) if self.beta else 0.0 for m in self.mixture.active}

    def exits(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        """The rate from `regime` to each active regime but the last, whose rate takes the place
        of the regime's own. So K regimes need K − 1 rates, and two need only one.
        """
        if len(self.mixture.active) == 1:
            return []
        logs, log_betas = self.mixture.log_densities(x), self._log_betas()
        log_from, log_beta_from = pick(regime, logs), pick(regime, log_betas)
        highest = reduce(lambda a, b: apply("max", a, b), logs.values())
        log_sum = highest + apply("log", total(exp(log - highest) for log in logs.values()))
        *others, last = logs
        return [
            self.rule.rate(
                Switch(
                    log_from,
                    if_equal(regime, j, logs[last], logs[j]),
                    log_sum,
                    log_beta_from + if_equal(regime, j, log_betas[last], log_betas[j]),
                )
            )
            for j in others
        ]

    @cached_property
    def ceiling(self) -> float:
        """A bound on the total rate out of any regime anywhere. Cheap, and it may be loose."""
        mixture = self.mixture
        if len(mixture.active) == 1:
            return 0.0
        if self.rule.ceiling is not None:
            return self.rule.ceiling(len(mixture.active))
        log_betas = np.array(list(self._log_betas().values()))
        log_peaks = [
            mixture.log_alphas[m] - mixture.shapes[m].least_potential for m in mixture.active
        ]
        with np.errstate(over="ignore"):
            peaks = np.exp(log_peaks - log_betas - log_betas[:, None])
        np.fill_diagonal(peaks, 0)
        return float(peaks.sum(axis=1).max())

    @cached_property
    def peak(self) -> float:
        """The highest total rate out of a regime, found by climbing from the modes."""
        mixture = self.mixture
        if self.rule.ceiling is not None or len(mixture.active) <= 2 or math.isinf(self.ceiling):
            return self.ceiling
        rate = total(self.exits(coordinates(mixture.dimension), REGIME))
        modes = np.hstack([shape.modes for shape in mixture.shapes.values()])
        points = np.tile(modes, len(mixture.active))
        regimes = np.repeat(np.array(mixture.active, float), modes.shape[1])
        best = np.argsort(-evaluate([rate], at_points(points) | {"m": regimes})[0])[:_SEARCH_STARTS]
        axes = range(mixture.dimension)
        _, levels = descend(-apply("log", rate), axes, points[:, best], {"m": regimes[best]})
        return min(math.exp(-levels.min()), self.ceiling)
