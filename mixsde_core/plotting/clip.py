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
from .chart import DRAWING, axis_name, regime_labels
from .painter import MARKERS, literal, paint_mark, paint_subplot
from .palette import AXIS, DARK, INK, PAPER, regime_colour, regime_shape
from .subplot import DASHED, Axis, Contours, Dots, Histogram, Lines, Mark, Subplot

_FRAMES, _FRAME_MS, _LAST_FRAME_MS = 100, 80, 2000
_INCHES, _DOTS, _TYPE = (12.8, 7.2), 100, 18
_MOST_NAMED = 6

Scene = tuple[Subplot, Callable[[Frame], Sequence[Mark]]]  # what stays, and what moves over it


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


def _cloud(scenario: Scenario, axes: tuple[int, ...], ink: str) -> Scene:
    problem, flat = problem_of(scenario), len(axes) == 1
    edges, count = problem.target(axes).bins.edges, problem.regime_count

    def moving(frame: Frame) -> list[Mark]:
        x, regimes = frame.cloud.x, frame.cloud.regimes
        y = regimes + 1 + LANE_JITTER[: len(regimes)] if flat else x[axes[1]]
        return [Dots(x[axes[0]], y, 11, colour=regimes, alpha=0.75)]

    x, *y = (Axis(axis_name(scenario, a), (e[0], e[-1])) for a, e in zip(axes, edges, strict=True))
    if flat:
        lanes = Axis("Regime", (0.5, count + 0.5), ticks=range(1, count + 1, -(-count // 4)))
        return Subplot(x, lanes, []), moving
    return Subplot(x, y[0], [Contours(density_of(problem, axes), 1.8, colour=ink)]), moving


def _histogram(scenario: Scenario, frames: Sequence[Frame], ink: str) -> Scene:
    problem = problem_of(scenario)
    bins, final = problem.target((0,)).bins, density_of(problem, (0,))

    def heights(frame: Frame) -> Any:
        return histogram_density(frame.counts, frame.counted, bins, 0)

    def moving(frame: Frame) -> list[Mark]:
        regimes, density = range(problem.regime_count), final
        if final and not problem.stationary:
            density = density_of(problem, (0,), frame.t) if frame.t else None
        curves = [Lines(density.centres[0], density.total, 3.75, colour=ink)] if density else []
        return [Histogram(bins.edges[0], heights(frame), colour=regimes, alpha=0.85), *curves]

    peaks = [heights(frame).sum(axis=0).max() for frame in frames[len(frames) // 3 :]]
    top = 1.2 * max(*peaks, final.total.max() if final else 0) or 1
    return Subplot(Axis(axis_name(scenario, 0)), Axis("Density", (0, top)), []), moving


def _occupancy(scenario: Scenario, frames: Sequence[Frame]) -> Scene:
    regimes, goals = np.arange(problem_of(scenario).regime_count), problem_of(scenario).goals()
    t = np.array([frame.t for frame in frames])
    shares = np.array([frame.history.occupancy[:, -1] for frame in frames]).T

    def moving(frame: Frame) -> list[Mark]:
        past = shares[:, t <= frame.t]
        heads = Dots([frame.t] * len(past), past[:, -1], 24, colour=regimes)
        return [Lines(t[t <= frame.t], past, 4.5, colour=regimes), heads]

    top = 1.1 * np.nanmax([1e-3, *shares.ravel(), *goals.occupancy.ravel()])
    exact = Lines(goals.t, goals.occupancy, 2.25, DASHED, colour=range(len(goals.occupancy)))
    x, y = Axis("Time", (0, scenario.T)), Axis("Share of particles", (0, top))
    return Subplot(x, y, [exact]), moving


def _overpaint(plot: Any, marks: Sequence[Mark], clipped: bool) -> None:
    """Draws the marks on the canvas as it is, and keeps none of them."""
    lasting = set(plot.get_children())
    for mark in marks:
        paint_mark(plot, mark)
    for artist in plot.get_children():
        if artist not in lasting:
            artist.set_clip_on(clipped)
            plot.draw_artist(artist)
            artist.remove()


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
    scenes = {"A": _cloud(scenario, axes, ink), "C": _occupancy(scenario, frames)}
    if flat:
        scenes["B"] = _histogram(scenario, frames, ink)
    for key, plot in plots.items():
        paint_subplot(plot, scenes[key][0])
        plot.set_facecolor(paper)
        plot.tick_params(labelsize=_TYPE - 2, colors=rule, labelcolor=ink)
        plot.spines[["left", "bottom"]].set_color(rule)
        for axis in (plot.xaxis, plot.yaxis):
            axis.label.set(color=ink, fontsize=_TYPE)
    if flat:
        plots["B"].sharex(plots["A"])
        plots["A"].label_outer()
    clock = plots["A"].set_title(" ", loc="left", color=ink, fontsize=_TYPE + 2, animated=True)
    if (count := problem_of(scenario).regime_count) <= _MOST_NAMED:
        keys = [
            Line2D([], [], color=regime_colour(m), marker=MARKERS[regime_shape(m)], ms=11, lw=0)
            for m in range(count)
        ]
        place = {"loc": "outside lower center", "frameon": False, "ncols": count}
        names = list(map(literal, regime_labels(scenario, "Regime")))
        figure.legend(keys, names, fontsize=_TYPE - 2, labelcolor=ink, handletextpad=0, **place)
    with DRAWING:
        canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    for frame in frames:
        clock.set_text(f"t = {beside_error(frame.t, 10 * frame.result.h)}")
        with DRAWING:
            canvas.restore_region(background)
            figure.draw_artist(clock)
            for key, (_, moving) in scenes.items():
                _overpaint(plots[key], moving(frame), clipped=key != "C")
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
