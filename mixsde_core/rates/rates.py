"""The switching rates of a mixture under a rule, and how high they get."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..components.density import MixtureDensity
from ..formula.descent import descend
from ..formula.expression import (
    REGIME,
    Expr,
    Floats,
    apply,
    as_expression,
    at_points,
    constant,
    coordinates,
    evaluate,
    exp,
    if_equal,
    if_less,
    log_sum,
    pick,
    total,
    variable,
    variables,
)
from . import scaled
from .balance import Trial, trial_points, try_out
from .rule import Rule, Switch

_SEARCH_STARTS = 24
_SWITCH_NAMES = ("log_from", "log_to", "log_sum", "log_betas")
_FASTEST = 1e150  # so that an infinite rate is a certain switch, and not NaN


@dataclass(frozen=True, eq=False)
class Rates:
    """All of these are at scale one."""

    mixture: MixtureDensity
    rule: Rule
    beta: Sequence[float] | None

    def rate(self, switch: Switch) -> Expr:
        rate = self.rule.rate(switch)
        if self.mixture.walled:  # whatever the rule says, no particle may land outside
            rate = apply("where", if_less(-math.inf, switch.log_to, 1, 0), rate, 0)
        return rate if self.rule.bound else apply("min", rate, _FASTEST)

    def _any_rate(self) -> Expr:
        a, b, c, d = map(variable, _SWITCH_NAMES)
        return self.rate(Switch(a, b, c, d, coordinates(self.mixture.dimension)))

    @property
    def pairwise(self) -> bool:
        """Whether a rate needs only the two regimes' densities, where the particle is."""
        return not self.rule.transports and "log_sum" not in variables(self._any_rate())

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
        return [self.rate(switch) for switch in self._switches(logs, regime, x)]

    def rate_back(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> Expr | None:
        """The rate into `regime`, if it is the same from every other."""
        if len(logs) > 2 and not self.rule.ignores_origin:
            return None
        out = self._switches(logs, regime, x)[0]
        return self.rate(replace(out, log_from=out.log_to, log_to=out.log_from))

    def shares(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> list[Expr]:
        """ρ_j / Σρ for each exit: where switching alone would settle."""
        return [exp(switch.log_to - switch.log_sum) for switch in self._switches(logs, regime, x)]

    def settling_rate(self, logs: dict[int, Expr], regime: Expr, x: Sequence[Expr]) -> Expr:
        """Switching alone forgets its regime at least this fast."""
        slowest = constant(2 * max(self._log_betas().values()))
        switch = replace(self._switches(logs, regime, x)[0], log_betas=slowest)
        return as_expression(self.rule.settling(switch) if self.rule.settling else 0)

    def between(self, i: Any, j: Any, logs: Floats, x: Floats) -> Floats:
        """The rate at each point x, from and to active regimes given by their rank or ranks."""
        betas = np.array(list(self._log_betas().values())).reshape(-1, *[1] * (logs.ndim - 1))
        with np.errstate(invalid="ignore"):
            values = (logs[i], logs[j], np.logaddexp.reduce(logs), betas[i] + betas[j])
        named = dict(zip(_SWITCH_NAMES, values, strict=True))
        return evaluate([self._any_rate()], named | at_points(x))[0]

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
        return self.rule.balanced or not self.trial.imbalance

    @cached_property
    def ceiling(self) -> float:
        """A bound on the total rate out of any regime anywhere. Cheap, and it may be loose."""
        mixture, bound = self.mixture, self.rule.bound
        if len(mixture.active) == 1:
            return 0.0
        if bound is None:
            return math.inf
        if not bound.by_density:
            return min(bound.each * (len(mixture.active) - 1), bound.in_all)
        log_betas = np.array(list(self._log_betas().values()))
        log_peaks = mixture.log_peaks
        with np.errstate(over="ignore"):
            peaks = np.exp(log_peaks - log_betas - log_betas[:, None])
        np.fill_diagonal(peaks, 0)
        return min(bound.each * float(peaks.sum(axis=1).max()), bound.in_all)

    @cached_property
    def bound(self) -> float:
        """As `ceiling`, but tighter in 1-D, where a fine grid can see the whole line."""
        mixture, bound = self.mixture, self.rule.bound
        if mixture.dimension > 1 or not (
            bound and bound.by_density and 2 < len(mixture.active) < 20
        ):
            return self.ceiling
        shapes, offsets = mixture.shapes.values(), np.linspace(-1, 1, 4001)
        if mixture.walled or any(
            shape.reach * math.sqrt(shape.curvature) > 100 for shape in shapes
        ):
            return self.ceiling
        # The points lie under a twentieth of a width apart, so between them it rises under 0.1%.
        x = np.hstack([shape.centre + shape.reach * offsets for shape in shapes])[None]
        envelope = replace(self, rule=scaled.RULE).matrix(mixture.log_densities_at(x), x)
        highest = bound.each * float(np.nan_to_num(envelope).sum(axis=1).max())
        return min(1.02 * highest, self.ceiling)

    @cached_property
    def peak(self) -> float:
        """The highest total rate out of a regime, found by climbing from the modes."""
        mixture, x = self.mixture, coordinates(self.mixture.dimension)
        if self.rule.bound is None:
            return self.trial.peak
        if not self.rule.bound.by_density or len(mixture.active) <= 2 or math.isinf(self.ceiling):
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
        return self.ceiling if self.rule.bound else self.trial.traffic
