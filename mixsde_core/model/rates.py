"""The switching rates of a mixture under a rule, and how high they get."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from .descent import descend
from .formula.expression import (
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
from .mixture import REGIME, Mixture
from .rules import Rule, Switch

_SEARCH_STARTS = 24


def _log_sum(logs: Collection[Expr]) -> Expr:
    highest = reduce(lambda a, b: apply("max", a, b), logs)
    return highest + apply("log", total(exp(log - highest) for log in logs))


@dataclass(frozen=True, eq=False)
class Rates:
    """All of these are at scale one."""

    mixture: Mixture
    rule: Rule
    beta: Sequence[float] | None

    def _log_betas(self) -> dict[int, float]:
        return {m: math.log(self.beta[m]) if self.beta else 0.0 for m in self.mixture.active}

    def _switches(self, logs: dict[int, Expr], regime: Expr) -> list[Switch]:
        """To each active regime but the last, which takes the place of the particle's own.

        So K regimes need K − 1 rates, and two need only one.
        """
        log_betas, log_sum = self._log_betas(), _log_sum(logs.values())
        log_from, log_beta_from = pick(regime, logs), pick(regime, log_betas)
        *others, last = logs
        return [
            Switch(
                log_from,
                if_equal(regime, j, logs[last], logs[j]),
                log_sum,
                log_beta_from + if_equal(regime, j, log_betas[last], log_betas[j]),
            )
            for j in others
        ]

    def exits(self, logs: dict[int, Expr], regime: Expr) -> list[Expr]:
        """The rates out of `regime`, in the order of `_switches`, from the log densities."""
        return [self.rule.rate(switch) for switch in self._switches(logs, regime)]

    def rate_back(self, logs: dict[int, Expr], regime: Expr) -> Expr | None:
        """The rate into `regime`, if it is the same from every other."""
        if len(logs) > 2 and not self.rule.ignores_origin:
            return None
        out = self._switches(logs, regime)[0]
        return self.rule.rate(replace(out, log_from=out.log_to, log_to=out.log_from))

    def shares(self, logs: dict[int, Expr], regime: Expr) -> list[Expr]:
        """ρ_j / Σρ for each exit: where switching alone would settle."""
        return [exp(switch.log_to - switch.log_sum) for switch in self._switches(logs, regime)]

    def forgetting_rate(self, logs: dict[int, Expr]) -> Expr:
        """A rate c with q_ij ≥ c·ρ_j/Σρ, so that switching forgets at least that fast."""
        if self.rule.ceiling is not None:
            return constant(1)
        return exp(_log_sum(logs.values()) - 2 * max(self._log_betas().values()))

    def matrix(self, logs: Floats) -> Floats:
        """[from, to, point] among the active regimes, from log densities [regime, point]."""
        betas = np.array(list(self._log_betas().values()))[:, None]
        names = ("log_from", "log_to", "log_sum", "log_betas")
        with np.errstate(invalid="ignore"):
            values = (logs[:, None], logs, np.logaddexp.reduce(logs), betas[:, None] + betas)
        rate = self.rule.rate(Switch(*map(variable, names)))
        (rates,) = evaluate([rate], dict(zip(names, values, strict=True)))
        return np.nan_to_num(rates) * (1 - np.eye(len(logs)))[:, :, None]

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
        rate = total(self.exits(mixture.log_densities(coordinates(mixture.dimension)), REGIME))
        modes = np.hstack([shape.modes for shape in mixture.shapes.values()])
        points = np.tile(modes, len(mixture.active))
        regimes = np.repeat(np.array(mixture.active, float), modes.shape[1])
        best = np.argsort(-evaluate([rate], at_points(points) | {"m": regimes})[0])[:_SEARCH_STARTS]
        axes = range(mixture.dimension)
        _, levels = descend(-apply("log", rate), axes, points[:, best], {"m": regimes[best]})
        return min(math.exp(-levels.min()), self.ceiling)
