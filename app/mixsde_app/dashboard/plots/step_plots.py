"""One step in pictures: where the particle is, its move close up, and the switching draw."""

from typing import Any

import numpy as np
from bokeh.models import Arrow, DataRange1d, Range1d, VeeHead

from mixsde_core.engine.dissection import Move
from mixsde_core.estimators.one_step import Walk
from mixsde_core.formula.expression import Floats
from mixsde_core.plotting.palette import DATA_COLOUR, FAINT, INK, LAW_COLOUR, MUTED
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.target_marginals import density_of

from ..browser.channel import Updates
from .canvas import (
    SteadyRange,
    axis_label,
    axis_labels,
    drawn,
    filled,
    new_caption,
    new_plot,
    new_source,
    saying,
)
from .plane_view import contours
from .regimes import LETTERS, Marks, packed_colours

DRIFT, _, DRAW = PARTS = range(3)  # the noise comes between
_LANES = {2: "Drift", 1: "Noise", 0: "Both"}
_RECENT = 30
_Z = np.linspace(-3.2, 3.2, 65)
_LANDINGS = {  # outlines of ξ's law, by whether it is Gaussian
    True: (_Z, np.exp(-_Z * _Z / 2)),
    False: (np.repeat([-1.05, -0.95, 0.95, 1.05], 2), np.tile([0, 1, 1, 0], 2)),
}


def _noise_size(move: Move) -> float:
    return float(np.linalg.norm(move.noise) / np.linalg.norm(move.xi)) if move.xi.any() else 0.0


class Whereabouts:
    """In 1-D the particle rides on its own component, so a switch is a jump between curves."""

    def __init__(self) -> None:
        self.plot, self.caption = new_plot("x", "Density"), new_caption("The particle")
        self._own = drawn(self.plot.patches, "xs", "ys", color="colour", alpha=0.2, line_color=None)
        self._curves = drawn(self.plot.multi_line, "xs", "ys", color="colour", line_width=2)
        self._contours = drawn(self.plot.multi_line, "xs", "ys", color=INK, alpha=0.5)
        self._path = drawn(self.plot.line, "x", "y", color=MUTED, alpha=0.5)
        self._trail = Marks(self.plot, 5, fill_alpha=0.6)
        self._particle = Marks(self.plot, 16, line_color=INK, line_width=1.5)
        self._spans = SteadyRange(self.plot.x_range), SteadyRange(self.plot.y_range)

    def set_scene(self, walk: Walk) -> Updates:
        scenario, updates = walk.scenario, filled(self._own) | filled(self._curves)
        bins = problem_of(scenario).target().bins
        self._density = density_of(walk.problem, bins.axes) if walk.problem.stationary else None
        self._riding = scenario.dimension == 1 and self._density is not None
        names = [axis_label(scenario, axis) for axis in bins.axes]
        ends: list[Any] = [edges[[0, -1]] for edges in bins.edges]
        if self._riding and self._density is not None:
            x, parts = self._density.centres[0], self._density.by_regime
            colours = packed_colours(range(len(parts)))
            updates |= filled(self._curves, xs=[x] * len(parts), ys=list(parts), colour=colours)
            names, ends = [*names, "Density"], [*ends, (0, parts.max())]
        elif scenario.dimension == 1:
            names, ends = ["Time", *names], [(0, scenario.T), *ends]
        for span, (low, high) in zip(self._spans, ends, strict=True):
            span.forget()
            updates |= span.fit(low, high)
        plane = contours(self._density if scenario.dimension > 1 else None)
        return updates | filled(self._contours, **plane) | axis_labels(self.plot, *names)

    def _placed(self, t: float, x: Floats, regime: int) -> tuple[float, float]:
        if self._riding and self._density is not None:
            own = self._density.by_regime[regime]
            return x[0], float(np.interp(x[0], self._density.centres[0], own))
        return (t, x[0]) if len(x) == 1 else (x[0], x[1])

    def draw(self, walk: Walk, part: int) -> Updates:
        move = walk.move
        place = (move.x, move.x + move.drift + move.noise, move.new_x)[part]
        regime = move.new_regime if part == DRAW else move.regime
        earlier = list(walk.trail)[-_RECENT if self._riding else 0 :]
        points = [self._placed((m.number - 1) * walk.h, m.x, m.regime) for m in earlier]
        points.append(self._placed(t := (move.number - (part == DRIFT)) * walk.h, place, regime))
        x, y = np.transpose(points).copy()
        updates = self._trail.at(x[:-1], y[:-1], [m.regime for m in earlier])
        updates |= self._particle.at(x[-1:], y[-1:], [regime])
        updates |= self._spans[0].include(x[-1:].tolist()) | self._spans[1].include(y[-1:].tolist())
        if self._riding and self._density is not None:
            across, own = self._density.centres[0], self._density.by_regime[regime]
            outline = {"xs": [np.append(across, across[[-1, 0]])], "ys": [np.append(own, [0, 0])]}
            updates |= filled(self._own, **outline, colour=packed_colours([regime]))
        updates |= filled(self._path) if self._riding else filled(self._path, x=x, y=y)
        name = walk.problem.regime_names[regime]
        which = f"{regime + 1} ({name})" if name else regime + 1
        return updates | saying(self.caption, f"in regime {which} at t = {t:.6g}")


class CloseUp:
    def __init__(self) -> None:
        # Only ranges that follow data can keep equal units on both axes, so they get two corners.
        ranges = {name: DataRange1d(range_padding=0) for name in ("x_range", "y_range")}
        self.plot, self.caption = new_plot("x", "y", **ranges), new_caption("The move, close up")
        self._corners = drawn(self.plot.scatter, "x", "y", color=None)
        self._corners.data = {"x": [-1, 1], "y": [-1, 1]}
        self.plot.x_range.renderers = self.plot.y_range.renderers = self.plot.renderers[:1]
        self._bell = drawn(self.plot.patch, "x", "y", color=DATA_COLOUR, alpha=0.45, line_width=0)
        self.plot.vspan(0, color=MUTED, line_dash=[4, 4])
        self._arrows = [new_source("x_start", "y_start", "x_end", "y_end") for _ in range(3)]
        for source, colour in zip(self._arrows, (LAW_COLOUR, MUTED, INK), strict=True):
            head = VeeHead(size=11, fill_color=colour, line_color=None)
            self.plot.add_layout(Arrow(source=source, end=head, line_color=colour, line_width=3))
        letters = LETTERS | {"anchor": "bottom_center", "text_font_size": "12px", "y_offset": -6}
        self._names = drawn(self.plot.text, "x", "y", "text", **letters)
        self._span = SteadyRange(None)

    def set_scene(self, walk: Walk) -> Updates:
        scenario, flat = walk.scenario, walk.scenario.dimension == 1
        names = [f"Change in {axis_label(scenario, axis)}" for axis in (0, 1 - flat)]
        self._span.forget()
        updates = axis_labels(self.plot, names[0], "Part of the move" if flat else names[1])
        updates[self.plot.left[0]]["visible"] = not flat
        key = "shaded: where the noise may land" if flat else "drift, then noise"
        updates |= {
            self.plot: {"match_aspect": not flat},
            self.plot.ygrid[0]: {"visible": not flat},
        }
        return updates | saying(self.caption, key)

    def draw(self, walk: Walk, part: int) -> Updates:
        move, flat = walk.move, walk.scenario.dimension == 1
        drift, both = move.drift[:2], (move.drift + move.noise)[:2]
        sizes = [(3 if flat else 2) * _noise_size(m) for m in list(walk.trail)[-_RECENT:]]
        reach = float(np.nanmax([*sizes, *abs(drift), *abs(both), 1e-300]))
        self._span.fit(-reach, reach)
        ends = [self._span.low, self._span.high]
        updates = filled(self._corners, x=ends, y=[-0.4, 2.7] if flat else ends)
        legs: list[Any] = [(0 * drift, drift), (drift, both), (0 * both, both)][
            : 1 if part == DRIFT else 3
        ]
        if flat:
            legs = [([*a, lane], [*b, lane]) for (a, b), lane in zip(legs, _LANES, strict=False)]
        for source in self._arrows:
            updates |= filled(source)
        for source, (start, end) in zip(self._arrows, legs[: 3 if flat else 2], strict=False):
            tips = zip(source.data, (*start, *end), strict=True)
            updates |= filled(source, **{name: [float(value)] for name, value in tips})
        named = legs if flat else legs[part != DRIFT :][:1]
        x, y = np.mean(named, axis=1).T.copy()
        names = list(_LANES.values())[0 if flat else part != DRIFT :][: len(named)]
        z, chance = _LANDINGS[walk.scenario.noise == "gaussian"]
        bell = {"x": drift[0] + _noise_size(move) * z, "y": 1 + 0.7 * chance}
        updates |= filled(self._bell, **bell if flat and part != DRIFT else {})
        return updates | filled(self._names, x=x, y=y, text=names)


class DrawLine:
    """The interval from 0 to 1, with a stretch for each switch."""

    def __init__(self) -> None:
        ranges = {"x_range": Range1d(-0.01, 1.01), "y_range": Range1d(-0.15, 2.1)}
        self.plot = new_plot("The random number u", "Outcome", **ranges)
        self.plot.yaxis.visible = self.plot.grid.visible = False
        self.caption = new_caption("The draw", "u on a coloured stretch means a switch")
        self.plot.quad(0, 1, 1, 0, color=FAINT)
        self._stretches, self._chance = new_source("left", "right", "colour"), new_source("x")
        self.plot.quad("left", "right", 1, 0, source=self._stretches, color="colour")
        self.plot.segment("x", 0, "x", 1.4, source=self._chance, color=INK, line_width=2)
        self.plot.scatter(
            "x", 1.5, source=self._chance, marker="inverted_triangle", size=13, color=INK
        )
        self._names = new_source("x", "text")
        letters = LETTERS | {"anchor": "center_left", "text_font_size": "12px", "x_offset": 6}
        self.plot.text("x", 0.5, "text", source=self._names, **letters)

    def draw(self, walk: Walk, part: int) -> Updates:
        move, shown = walk.move, part == DRAW and not walk.exploded
        sizes = move.probabilities if shown else {}
        ends = np.cumsum([0.0, *sizes.values()])
        roomy = [(x, m) for x, (m, size) in zip(ends, sizes.items(), strict=False) if size > 0.1]
        names = [*((x, f"to {m + 1}") for x, m in roomy), (ends[-1], f"stay in {move.regime + 1}")]
        names[-1] = max(names[-1][0], 0.2), names[-1][1]
        names = [name for name in names if shown and name[0] < 0.9]
        colours = packed_colours(list(sizes))
        return (
            filled(self._stretches, left=ends[:-1], right=ends[1:], colour=colours)
            | filled(self._chance, x=[move.chance] * bool(sizes))
            | filled(self._names, x=[float(x) for x, _ in names], text=[text for _, text in names])
        )
