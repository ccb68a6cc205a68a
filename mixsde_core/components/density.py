"""The density Σ α·exp(−U) of a checked list of components."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .. import fields
from ..errors import MIXED_DIMENSIONS, ScenarioError, quoted
from ..fields import MAX_COMPONENTS, is_list
from ..formula.expression import (
    Expr,
    Floats,
    at_points,
    at_position,
    calls_python,
    coordinates,
    evaluate,
    exp,
    log_sum,
    total,
)
from .base import Component, Handle
from .gaussian import GaussianPotential

_LEAST_OVERLAP = 0.003  # the mean share of the density that a neighbour holds


def _check_dimensions(components: Sequence[Component]) -> None:
    wanted = components[0].dimension
    for number, component in enumerate(components, 1):
        if component.dimension != wanted:
            raise ScenarioError(
                component.dimension_field,
                f"{MIXED_DIMENSIONS}: component 1 is {wanted}-D and component {number} is "
                f"{component.dimension}-D. Give every component the same dimension.",
                number,
            )


def _sizes(components: Sequence[Component]) -> tuple[str, list[float]]:
    """Which of alpha and weight is in use, and its values. With neither, all are equal."""
    given = [
        "alpha" if c.alpha is not None else "weight" * (c.weight is not None) for c in components
    ]
    if not any(given):
        integrable = all(c._potential.shape.log_integral is not None for c in components)
        return "weight" if integrable else "alpha", [1.0] * len(components)
    field = next(filter(None, given))
    for number, name in enumerate(given, 1):
        if name != field:
            problem = f"is mixed with {field}" if name else "is missing"
            remedy = "Use alpha for every component, or weight for every component."
            raise ScenarioError(name or field, f"{problem}. {remedy}", number)
    sizes = [getattr(component, field) for component in components]
    if not any(sizes):
        raise ScenarioError(field, "is zero for every component. Make at least one positive.")
    return field, sizes


def _log_shares(logs: dict[int, float]) -> dict[int, float]:
    log_total = float(np.logaddexp.reduce(list(logs.values())))
    return {regime: value - log_total for regime, value in logs.items()}


class MixtureDensity:
    """Regimes are the components' indices. Those of size zero are left out of `active`."""

    def __init__(self, components: Sequence[Component]) -> None:
        if not is_list(components) or not len(components):
            raise ScenarioError("component", "must be a list of one or more components.")
        fields.check_count("component", len(components), MAX_COMPONENTS)
        for number, component in enumerate(components, 1):
            if not isinstance(component, Component):
                problem = f"must be a component, such as a Gaussian, not {quoted(component)}."
                raise ScenarioError("kind", problem, number)
        _check_dimensions(components)
        self.components = tuple(components)
        self.dimension = components[0].dimension
        self.sized_by, sizes = _sizes(components)
        self.active = tuple(regime for regime, size in enumerate(sizes) if size > 0)
        self.potentials = {regime: components[regime]._potential for regime in self.active}
        self.shapes = {regime: potential.shape for regime, potential in self.potentials.items()}
        log_sizes = {regime: math.log(sizes[regime]) for regime in self.active}
        if self.sized_by == "weight":
            log_sizes = {
                regime: share - (self.shapes[regime].log_integral or 0.0)
                for regime, share in _log_shares(log_sizes).items()
            }
        self.log_alphas = log_sizes

    def __len__(self) -> int:
        return len(self.components)

    @cached_property
    def masses(self) -> Floats | None:
        """Each component's share of the probability; None if an integral can't be had."""
        logs = {}
        for regime, shape in self.shapes.items():
            if shape.log_integral is None and len(self.active) > 1:
                return None
            logs[regime] = self.log_alphas[regime] + (shape.log_integral or 0.0)
        masses = np.zeros(len(self))
        masses[list(self.active)] = np.exp(list(_log_shares(logs).values()))
        return masses

    @cached_property
    def bounds(self) -> Floats:
        """[side, axis]: the box worth plotting."""
        boxes = np.array([shape.bounds for shape in self.shapes.values()])
        return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])

    @property
    def handles(self) -> dict[int, Handle]:
        """A kind whose walls can't be moved has none."""
        return {
            m: Handle(one._middle(), one._spread(), one.kind == "gaussian")
            for m, one in enumerate(self.components)
            if m in self.active and math.isinf(one.natural_support[0])
        }

    @cached_property
    def gaussians(self) -> dict[int, GaussianPotential]:
        return {m: p for m, p in self.potentials.items() if isinstance(p, GaussianPotential)}

    @property
    def all_gaussian(self) -> bool:
        return len(self.gaussians) == len(self.active)

    @cached_property
    def log_peaks(self) -> Floats:
        """The highest log ρ of each active regime."""
        return np.array([self.log_alphas[m] - self.shapes[m].least_potential for m in self.active])

    @cached_property
    def log_heights(self) -> Floats:
        """The same, but amid the mass where the peak is a pole."""
        depths = [(s.bulk_potential or 0) - s.least_potential for s in self.shapes.values()]
        return self.log_peaks - np.where([m in self.poles for m in self.active], depths, 0)

    @cached_property
    def poles(self) -> list[int]:
        """The regimes whose density is infinite at a wall."""
        return [m for m, shape in self.shapes.items() if shape.bulk_potential is not None]

    @cached_property
    def walled(self) -> bool:
        return any(potential.walls for potential in self.potentials.values())

    @cached_property
    def calls_python(self) -> bool:
        others = (p for m, p in self.potentials.items() if m not in self.gaussians)
        return calls_python(potential.expression() for potential in others)

    @cached_property
    def overlapping(self) -> bool:
        """Whether switches in place can link all the components, judged at trial points."""
        generator, count = np.random.default_rng(0), len(self.active)
        shared = np.zeros((count, count))
        for rank, potential in enumerate(self.potentials.values()):
            points = potential.spread_over(generator.standard_normal((self.dimension, 500)))
            with np.errstate(invalid="ignore"):
                logs = self.log_densities_at(points)
                shared[rank] = np.nan_to_num(np.exp(logs - np.logaddexp.reduce(logs))).mean(axis=1)
        linked = (np.maximum(shared, shared.T) > _LEAST_OVERLAP) | np.eye(count, dtype=bool)
        return bool(np.linalg.matrix_power(linked, count).all())

    def log_densities(self, x: Sequence[Expr]) -> dict[int, Expr]:
        """log ρ(x; m) for each active regime."""
        logs = [self.log_alphas[m] - self.potentials[m].expression() for m in self.active]
        return dict(zip(self.active, at_position(logs, x), strict=True))

    def log_densities_at(self, points: Floats) -> Floats:
        """[active regime, point]"""
        logs = self.log_densities(coordinates(self.dimension))
        return np.array(evaluate(list(logs.values()), at_points(points)))

    def whole_gradient(self, x: Sequence[Expr]) -> list[Expr]:
        """−∇ log Σρ: each component's gradient, by its share of the density."""
        logs = self.log_densities(x)
        whole = log_sum(logs.values())
        parts = [
            [exp(log - whole) * slope for slope in at_position(self.potentials[m].gradient(), x)]
            for m, log in logs.items()
        ]
        return [total(column) for column in zip(*parts, strict=True)]
