"""Finds where the mass is, by raising the density's power from 0, which is the box, to 1."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from .boxed import BoxedDensity
from .fit import fitted, one_part
from .parts import Parts, log_mean
from .population import FIRST_STRIDE, Population, Walkers

_KEPT = 0.5  # of the effective sample size, at each stage
_MOST_STAGES = 400
_FEWEST_STEPS, _MOST_STEPS = 2, 8  # in a stage
_RENEWED = 0.7  # of the particles must jump, for a stage to end early


class Tempered(NamedTuple):
    population: Population
    parts: Parts
    log_evidence: float  # rough, and too low if a mode was lost


Watch = Callable[[float, Population, Parts], object]  # gets the power


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def first_draws(
    density: BoxedDensity, count: int, allowed: int, generator: np.random.Generator
) -> tuple[Population, float]:
    """Points of the box where the density is not zero, and the log of that region's volume."""
    found, tried = Population(np.empty((density.dimension, 0)), np.empty(0)), 0
    while len(found) < count / 4 and tried < allowed:
        x = density.scattered(min(max(count, tried), allowed - tried, 200_000), generator)
        logs, tried = density(x), tried + x.shape[1]
        found += Population(x, logs)[logs > -math.inf]
    return found, float(np.log(density.widths).sum()) + math.log(max(len(found), 1e-9) / tried)


def _rise(logs: Floats, most: float) -> float:
    """Of the power. It is sought on a log scale, as a density may be 10⁻³⁰⁰ or e^(−10³⁰⁰)."""
    depths, low, high = logs - logs.max(), math.log(1e-305), math.log(most)
    if effective_size(np.exp(most * depths)) >= _KEPT * len(logs):
        return most
    for _ in range(18):
        middle = (low + high) / 2
        enough = effective_size(np.exp(math.exp(middle) * depths)) >= _KEPT * len(logs)
        low, high = (middle, high) if enough else (low, middle)
    return math.exp(high)


def tempered(
    density: BoxedDensity,
    first: tuple[Population, float],
    count: int,
    allowed: tuple[int, float],
    generator: np.random.Generator,
    watch: Watch,
) -> Tempered:
    """`allowed` holds the count of evaluations to aim to end by, and the one never to pass."""
    (population, log_evidence), power, stride = first, 0.0, FIRST_STRIDE
    parts = one_part(population.x, np.ones(len(population)))
    for _ in range(_MOST_STAGES):
        watch(power, population, parts)
        if power == 1:
            return Tempered(population, parts, log_evidence)
        rise = _rise(population.logs, 1 - power)
        power, log_weights = (1 if rise == 1 - power else power + rise), rise * population.logs
        log_evidence += log_mean(log_weights)
        weights = np.exp(log_weights - log_weights.max())
        parts = fitted(parts, population.x, weights * effective_size(weights) / weights.sum())
        population = population.resampled(weights, count, generator)
        walkers = Walkers(density, parts, population, generator, power, stride)
        growth = math.log1p(rise / max(power - rise, 1e-300))
        stages_left = min(1 - math.log(power) / growth, 30)
        affordable = (allowed[0] - density.evaluations) / stages_left / (2 * count)
        for step in range(1, int(np.clip(affordable, _FEWEST_STEPS, _MOST_STEPS)) + 1):
            if density.evaluations + 2 * count > allowed[1]:
                problem = "ran out before the search reached the density itself. Raise it"
                raise ScenarioError("max_evaluations", f"{problem}, or narrow the box.")
            walkers.step()
            if step >= _FEWEST_STEPS and walkers.jumped.mean() > _RENEWED:
                break
        population, stride = walkers.population, float(parts.weights @ walkers.strides)
    problem = "keeps rising as the search closes in on it, so it may have no finite integral."
    raise ScenarioError(density.field, f"{problem} Check it near its peak, or narrow the box.")
