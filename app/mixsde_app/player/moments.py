"""A run's particles as frames, its numbers as moments, and a target's search as glimpses."""

from collections.abc import Sequence

import numpy as np

from mixsde_core import Scenario
from mixsde_core.digits import beside_error, plus_minus, short
from mixsde_core.estimators.live import LANE_JITTER, SHOWN_PARTICLES, Frame
from mixsde_core.formula.expression import Floats
from mixsde_core.plotting.chart import axis_name
from mixsde_core.plotting.palette import REGIME_COLOURS
from mixsde_core.problems.target.search import Glimpse
from mixsde_core.problems.target_marginals import (
    density_of,
    excess_density,
    excess_scale,
    histogram_density,
)

from ..wording import with_minus_signs
from .packing import Message, plain
from .scene import Scene, curve

_LOST = 65535
_FARTHEST = 8  # times the view's width; a particle further out is drawn there, if ever
_NEAR = 2.5  # times the noise, within which a histogram or a share looks right


def frames_of(
    scene: Scene, x: Floats, regimes: np.ndarray, steps: Sequence[int], times: Sequence[float]
) -> list[Message]:
    """From x[frame, viewed axis, particle], as 16-bit numbers. The caller adds each `wait`."""
    ends = np.array([edges[[0, -1]] for edges in scene.target.bins.edges])
    reach = ends + _FARTHEST * np.ptp(ends, axis=1, keepdims=True) * [-1, 1]
    low = np.fmin(np.fmin.reduce(x, axis=(0, 2)), ends[:, 0]).clip(reach[:, 0])
    high = np.fmax(np.fmax.reduce(x, axis=(0, 2)), ends[:, 1]).clip(None, reach[:, 1])
    unit = (high - low) / (_LOST - 1)
    words = ((x - low[:, None]) / unit[:, None] + 0.5).clip(0, _LOST - 1)
    words[np.isnan(words)] = _LOST
    kind = np.uint8 if scene.problem.regime_count < 256 else np.uint16
    shared = {"origin": low.tolist(), "unit": unit.tolist()}
    return [
        {"step": step, "t": t, "x": own, "regimes": colours, **shared}
        for step, t, own, colours in zip(
            steps, times, words.astype(np.uint16), regimes.astype(kind), strict=True
        )
    ]


def _clock(frame: Frame) -> str:
    result = frame.result
    now = beside_error(frame.t, result.h * (10 if f"{result.h:.1g}" == f"{result.h:g}" else 1))
    end = "finished" if frame.finished else f"h = {result.h:.4g}"
    end += "" if result.acceptance is None else f" · {result.acceptance:.0%} accepted"
    return f"t = {now} of {result.scenario.T:g} · step {result.steps:,} · {end}"


def _story(scene: Scene, frame: Frame) -> str:
    """What has settled, and what has not."""
    result, count = frame.result, max(frame.counted, 1)
    if result.log_evidence is not None and not scene.guessing:
        evidence = plus_minus(result.log_evidence, result.log_evidence_error)
        return f"The search found {len(result.modes)}, and the log evidence is {evidence}."
    if scene.guessing or not scene.problem.stationary or count < 100:
        return ""
    if result.tvd is None or result.masses is None or result.occupancy is None:
        return "No exact answer is known to compare with."
    gap = np.abs(np.subtract(result.occupancy, result.masses)).max()
    shares = gap < max(_NEAR / count**0.5, 0.01)
    shape = result.tvd < max(_NEAR * (result.tvd_floor or 0), 0.02)
    if shares and shape:
        return "Together the dots now match the mixture."
    if not shares:
        reached = "did not reach" if frame.finished else "have not yet reached"
        return f"The colours' shares {reached} the true masses."
    return f"The histogram is {'' if frame.finished else 'still '}{result.tvd:.0%} off the target."


def _key(scene: Scene, frame: Frame) -> str:
    exact = "exact" if scene.problem.stationary else "Fokker–Planck"
    unknown = "contours: the fitted parts" if scene.sketch else "no exact density is known"
    parts = [f"line: {exact}" if scene.density else unknown]
    parts += ["steps: the data"] * (scene.data is not None)
    parts += ["dashed: noise-free"] * bool(frame.law)
    parts += ["dashed: where these rates settle"] * bool(scene.settled and not frame.law)
    return "; ".join(parts + [f"the noise-free curve {frame.no_law}"] * bool(frame.no_law))


def _texts(scene: Scene, frame: Frame) -> dict[str, str]:
    result = frame.result
    exact = "not known"
    if result.exact is not None:
        exact = beside_error(result.exact, min(result.mc_error or 0, abs(result.exact) / 100))
    where = " on x₁, x₂" * (scene.scenario.dimension > 2)
    floor = short(result.tvd_floor, 2)
    notes = [] if result.modes else list(scene.problem.unknowns())
    if result.step_error is not None and not scene.guessing:
        size = plus_minus(result.step_error, result.step_error_bar)
        notes.insert(0, f"The step h adds {size} to the estimate, by a small run at h/2.")
    texts = {
        "clock": _clock(frame),
        "story": _story(scene, frame),
        "key": _key(scene, frame),
        "estimateText": plus_minus(result.estimate, result.mc_error)
        + f"; exact {exact}" * (not scene.guessing),
        "distanceText": f"{short(result.tvd, 2)}{where}; dashed: noise {floor}",
        "notes": " ".join(notes),
    }
    return {name: with_minus_signs(text) for name, text in texts.items()}


def moment_of(scene: Scene, frame: Frame) -> Message:
    result, problem, bins = frame.result, scene.problem, scene.target.bins
    moment: Message = {
        "step": result.steps,
        "t": frame.t,
        "finished": frame.finished,
        "estimate": plain(result.estimate),
        "bar": plain(result.mc_error),
        "tvd": plain(result.tvd),
        "occupancy": result.occupancy,
        "heights": [
            histogram_density(frame.counts, frame.counted, bins, position).astype(np.float32)
            for position in range(len(scene.axes))
        ],
        **_texts(scene, frame),
    }
    if frame.law:
        moment["law"] = [curve(*frame.law[axis]) for axis in scene.axes]
    if not problem.stationary and scene.density is not None and frame.t:
        now = density_of(problem, scene.axes, frame.t)
        moment["curves"] = now and [curve(now.centres[0], now.total)]
    if (
        len(scene.axes) == 2
        and (excess := excess_density(frame.counts, frame.counted, scene.target)) is not None
    ):
        scale = excess_scale(scene.target, scene.scenario.M)
        moment["excess"] = (127 * (excess / scale).clip(-1, 1)).astype(np.int8)
    return moment


def glimpse_of(scenario: Scenario, glimpse: Glimpse, wanted: tuple[int, ...]) -> Message:
    """In 1-D the particles are spread upwards, only so that they can be told apart."""
    target, parts, x = scenario.target, glimpse.parts, glimpse.x[:, :SHOWN_PARTICLES]
    assert target is not None
    axes = list(Scene.of(scenario, wanted).axes)
    ends = np.array([target.lower, target.upper]).T[axes].tolist()
    scales = [
        {"label": axis_name(scenario, a), "low": low, "high": high}
        for a, (low, high) in zip(axes, ends, strict=True)
    ]
    angles = np.linspace(0, 2 * np.pi, 25)
    circle = 2 * np.array([np.cos(angles), np.sin(angles)])
    roots = np.linalg.cholesky(parts.covariances[:, axes][:, :, axes])
    rings = parts.centres[:, axes, None] + roots @ circle[: len(axes)]
    flat, power = len(axes) == 1, short(glimpse.power, 2)
    return {
        "axes": scales + [{"label": "", "low": -0.5, "high": 0.5}] * flat,
        **curve(x[axes[0]], LANE_JITTER[: x.shape[1]] if flat else x[axes[1]]),
        "parts": parts.logs(x).argmax(axis=0).astype(np.uint16),
        "outlines": [curve(ring[0], 0.22 * circle[1] if flat else ring[1]) for ring in rings],
        "colours": REGIME_COLOURS,
        "M": x.shape[1],
        "caption": f"{glimpse.share_done:.0%} done; power {power}; {len(parts)} parts",
        "story": "The particles start all over the box. As the density is sharpened they gather in "
        "its modes, and Gaussian parts are fitted to them.",
    }
