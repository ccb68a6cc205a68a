"""A target's log density as the search calls it: −inf outside the box, checked, and counted."""

import math
from dataclasses import replace

import numpy as np

from ...components.walls import Span, Walls
from ...errors import ScenarioError, place
from ...formula.expression import (
    Expr,
    Floats,
    at_points,
    at_position,
    calls_python,
    coordinates,
    evaluate,
    fold,
    rebuild,
    walk,
)
from ...formula.opaque import Opaque, fault_of
from .target import Target, log_density_of


class BoxedDensity:
    def __init__(self, target: Target) -> None:
        self.box = np.array([target.lower, target.upper])
        self.widths: Floats = self.box[1] - self.box[0]
        self.dimension, self.evaluations = target.dimension, 0
        self._plain, self.field = log_density_of(target)
        self.calls_python = calls_python([self._plain])
        self._walls = Walls(tuple(Span(*ends) for ends in self.box.T.tolist()))
        self.counted = self._inside(fold([self._plain], self._counting)[0])

    def _counting(self, node: Expr, args: list[Expr]) -> Expr:
        if node.op != "function":
            return rebuild(node, args)
        function: Opaque = node.data.function

        def loop(t: Floats, x: Floats, m: Floats, only: float, out: Floats) -> None:
            self.evaluations += int(np.isfinite(x).all(axis=0).sum())
            function.loop(t, x, m, only, out)

        return Expr(node.op, tuple(args), replace(node.data, function=replace(function, loop=loop)))

    def _inside(self, expression: Expr) -> Expr:
        """A function is not called outside the box, as its first coordinate is NaN there."""
        x = coordinates(self.dimension)
        if self.calls_python:
            (expression,) = at_position([expression], [self._walls.inside(x, x[0], math.nan)])
        return self._walls.inside(x, expression, -math.inf)

    def at(self, x: list[Expr]) -> Expr:
        """For the kernel."""
        return at_position([self._inside(self._plain)], x)[0]

    @property
    def plain(self) -> Expr:
        return self._plain

    def __call__(self, x: Floats) -> Floats:
        """At `x[axis, point…]`."""
        self.evaluations += 0 if self.calls_python else x[0].size
        (values,) = evaluate([self.counted], at_points(x))
        if (faulty := ~(values < math.inf)).any():
            raise self._refusal(x[:, faulty][:, 0], float(values[faulty][0]))
        return values

    def _refusal(self, point: Floats, value: float) -> ScenarioError:
        fault = "is undefined" if math.isnan(value) else "gives an infinite density"
        for node in walk([self._plain]):
            if node.op == "function":
                fault = fault_of(node.data.function.call, 0, point.copy(), 1) or fault
        remedy = (
            "It needs a value all over the box. Narrow the box, or give a density of zero there."
        )
        return ScenarioError(self.field, f"{fault} at x = {place(point)}. {remedy}")

    def scattered(self, count: int, generator: np.random.Generator) -> Floats:
        return self.box[0, :, None] + self.widths[:, None] * generator.random(
            (self.dimension, count)
        )
