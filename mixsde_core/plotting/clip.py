"""A run as an animated GIF, which every slide program plays."""

import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..digits import beside_error
from ..engine.batch import Progress
from ..estimators.live import LANE_JITTER, Frame, LiveRun
from ..io.link import stamp
from ..problems.scenario import Scenario, problem_of
from ..problems.target_marginals import density_of, histogram_density
from .chart import DRAWING, axis_name, label_axes, literal, regime_label
from .palette import AXIS, DARK, INK, PAPER, regime_colour, regime_shape

_FRAMES, _FRAME_MS, _LAST_FRAME_MS = 100, 80, 2000
_INCHES, _DOTS, _TYPE = (12.8, 7.2), 100, 18
_MARKERS = {"circle": "o", "triangle": "^", "square": "s", "diamond": "D"}
_MARKERS |= {"inverted_triangle": "v", "plus": "P"}
_MOST_NAMED = 6

Painter = Callable[[Frame], Sequence[Any]]  # updates its artists, and returns them


def _frames(scenario: Scenario, axes: tuple[int, ...] | None, progress: Progress) -> list[Frame]:
    """A mixture's start is where most happens, so its clock speeds up as it goes."""
    run, total = LiveRun(scenario), problem_of(scenario).steps
    shares = np.linspace(0, 1, _FRAMES) ** (1 if not problem_of(scenario).stationary else 2)
    frames = []
    for step in np.unique(np.round(total * shares).astype(int)).tolist():
        run.ensemble.advance_patiently(
            step - run.ensemble.steps, lambda: progress(run.ensemble.steps / total / 2)
        )
        frames.append(run.frame(axes))
    return frames


def _dots(axes: Any, regime: int, **style: Any) -> Any:
    marker, colour = _MARKERS[regime_shape(regime)], regime_colour(regime)
    return axes.plot(
        [], [], marker, color=colour, markeredgewidth=0, animated=True, in_layout=False, **style
    )[0]


def _cloud(plot: Any, scenario: Scenario, axes: tuple[int, ...], ink: str) -> Painter:
    regimes, edges = (
        range(problem_of(scenario).regime_count),
        problem_of(scenario).target(axes).bins.edges,
    )
    dots = [_dots(plot, m, markersize=5.5, alpha=0.75) for m in regimes]
    if len(axes) == 1:
        plot.set(ylim=(0.5, len(dots) + 0.5), ylabel="Regime")
        plot.set_yticks(range(1, len(dots) + 1, -(-len(dots) // 4)))
        plot.tick_params(labelbottom=False)
    else:
        if (density := density_of(problem_of(scenario), axes)) is not None:
            levels = np.unique(density.levels)
            plot.contour(*density.centres, density.total.T, levels, colors=ink, linewidths=1.2)
        label_axes(plot, scenario, *axes)
        plot.set_ylim(edges[1][[0, -1]])
    plot.set_xlim(edges[0][[0, -1]])

    def paint(frame: Frame) -> list[Any]:
        cloud = frame.cloud
        lanes = cloud.regimes + 1 + LANE_JITTER[: len(cloud.regimes)]
        points = np.array([cloud.x[axes[0]], lanes if len(axes) == 1 else cloud.x[axes[1]]])
        for m in regimes:
            dots[m].set_data(*points[:, cloud.regimes == m])
        return dots

    return paint


def _histogram(plot: Any, scenario: Scenario, frames: Sequence[Frame], ink: str) -> Painter:
    bins = problem_of(scenario).target((0,)).bins

    def heights(frame: Frame) -> Any:
        return histogram_density(frame.counts, frame.counted, bins, 0)

    look = {"fill": True, "linewidth": 0, "alpha": 0.85, "animated": True}
    layers = [
        plot.stairs(layer, bins.edges[0], color=regime_colour(m), **look)
        for m, layer in enumerate(heights(frames[-1]))
    ]
    (curve,), final = (
        plot.plot([], color=ink, lw=2.5, animated=True),
        density_of(problem_of(scenario), (0,)),
    )
    peaks = [heights(frame).sum(axis=0).max() for frame in frames[len(frames) // 3 :]]
    plot.set(ylim=(0, 1.2 * max(*peaks, final.total.max() if final else 0) or 1))
    plot.set(xlabel=literal(axis_name(scenario, 0)), ylabel="Density")

    def paint(frame: Frame) -> list[Any]:
        tops = np.cumsum(own := heights(frame), axis=0)
        for layer, top, bottom in zip(layers, tops, tops - own, strict=True):
            layer.set_data(top, baseline=bottom)
        moving = not problem_of(scenario).stationary and final is not None
        if (
            density := (frame.t and density_of(problem_of(scenario), (0,), frame.t))
            if moving
            else final
        ):
            curve.set_data(density.centres[0], density.total)
        return [*layers, curve]

    return paint


def _occupancy(plot: Any, scenario: Scenario, frames: Sequence[Frame]) -> Painter:
    regimes, goals = range(problem_of(scenario).regime_count), problem_of(scenario).goals()
    t = np.array([frame.t for frame in frames])
    shares = np.array([frame.history.occupancy[:, -1] for frame in frames]).T
    for m, goal in enumerate(goals.occupancy):
        plot.plot(goals.t, goal, "--", color=regime_colour(m), linewidth=1.5)
    style = {"linestyle": "-", "linewidth": 3, "markersize": 12, "markevery": [-1]}
    lines = [_dots(plot, m, **style, clip_on=False) for m in regimes]
    top = np.nanmax([1e-3, *shares.ravel(), *goals.occupancy.ravel()])
    plot.set(xlim=(0, scenario.T), ylim=(0, 1.1 * top), xlabel="Time", ylabel="Share of particles")

    def paint(frame: Frame) -> list[Any]:
        for line, share in zip(lines, shares, strict=True):
            line.set_data(t[t <= frame.t], share[t <= frame.t])
        return lines

    return paint


def _pictures(frames: Sequence[Frame], axes: tuple[int, ...], dark: bool) -> Iterator[Any]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from PIL import Image

    scenario = frames[0].result.scenario
    ink, paper, rule = (DARK[colour] if dark else colour for colour in (INK, PAPER, AXIS))
    figure = Figure(_INCHES, _DOTS, facecolor=paper, layout="constrained")
    canvas, flat = FigureCanvasAgg(figure), len(axes) == 1
    plots = figure.subplot_mosaic("AC;BC" if flat else "AC", width_ratios=(2, 1))
    painters = [_cloud(plots["A"], scenario, axes, ink), _occupancy(plots["C"], scenario, frames)]
    if flat:
        plots["B"].sharex(plots["A"])
        painters.append(_histogram(plots["B"], scenario, frames, ink))
    for plot in plots.values():
        plot.set_facecolor(paper)
        plot.tick_params(labelsize=_TYPE - 2, colors=rule, labelcolor=ink)
        plot.spines[["top", "right"]].set_visible(False)
        plot.spines[["left", "bottom"]].set_color(rule)
        for axis in (plot.xaxis, plot.yaxis):
            axis.label.set(color=ink, fontsize=_TYPE)
    clock = plots["A"].set_title(" ", loc="left", color=ink, fontsize=_TYPE + 2, animated=True)
    if (count := problem_of(scenario).regime_count) <= _MOST_NAMED:
        keys = [
            Line2D([], [], color=regime_colour(m), marker=_MARKERS[regime_shape(m)], ms=11, lw=0)
            for m in range(count)
        ]
        place = {"loc": "outside lower center", "frameon": False, "ncols": count}
        names = [regime_label(scenario, m, "Regime") for m in range(count)]
        figure.legend(keys, names, fontsize=_TYPE - 2, labelcolor=ink, handletextpad=0, **place)
    with DRAWING:
        canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for frame in frames:
        clock.set_text(f"t = {beside_error(frame.t, 10 * frame.result.h)}")
        with DRAWING:
            canvas.restore_region(background)
            for artist in (clock, *(artist for paint in painters for artist in paint(frame))):
                figure.draw_artist(artist)
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def clip(
    scenario: Scenario,
    progress: Progress = bool,
    axes: tuple[int, ...] = (0, 1),
    dark: bool = False,
) -> bytes:
    from PIL import Image

    axes = axes if scenario.dimension > 1 else (0,)
    frames, pictures = _frames(scenario, axes, progress), []
    for number, picture in enumerate(_pictures(frames, axes, dark)):
        progress(0.5 + number / len(frames) / 2)
        pictures.append(picture.quantize(128, Image.Quantize.FASTOCTREE))
    pictures[0].save(
        content := io.BytesIO(),
        "GIF",
        save_all=True,
        append_images=pictures[1:],
        duration=[_FRAME_MS * _FRAMES // max(len(frames), 20)] * (len(frames) - 1)
        + [_LAST_FRAME_MS],
        loop=0,
        comment=stamp(scenario),
    )
    return content.getvalue()
