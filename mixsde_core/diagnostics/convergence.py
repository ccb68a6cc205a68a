"""Convergence diagnostics: has a run forgotten its start? They are blind to step-size bias.

Each particle's final state is compared with its own state at T/2 and at 3T/4. A quantity that
moved by Δ over a lag with correlation r has about Δ·r/(1 − r) still to go. Above r = ½ that
remainder can exceed the error bar even when Δ is lost in noise.
"""

import contextlib
import math

import numpy as np

from ..engine.summary import Moments, Summary
from ..errors import UnknownError
from ..formula.expression import Floats
from ..grids.bins import Bins
from ..problems.mixture.problem import Mixture
from ..reference.total_variation import with_outside

_STUCK_CORRELATION = 0.5
_FEWEST_PARTICLES = 8
_FEWEST_FOR_DRIFT = 50
_LONG_ODDS = 1500  # those against 3.2 standard deviations
_STARVED = 0.1  # a bin or regime holding under this share of its due has not been reached
_STARVED_MASS = 0.002
_KOLMOGOROV = 2.0  # over √M, which perfect samples pass once in 1,500
_BIN_ERROR = 2e-4


def correlations(moments: Moments) -> Floats:
    with np.errstate(all="ignore"):
        ratio = moments.products / np.sqrt(moments.squares[0]) / np.sqrt(moments.squares[1])
    return np.nan_to_num(ratio, posinf=0, neginf=0).clip(0, 1 - 1e-12)


def _beyond_luck(particles: int, share: float) -> bool:
    """Whether so many would hardly be the same ones twice by chance."""
    members = round(particles * min(share, 1 - share))
    return math.comb(particles, min(members, 8)) >= _LONG_ODDS


def stuck_correlation(moments: Moments, regimes: int = 0) -> float:
    """The largest correlation, if it is surely above ½; else zero.

    The last `regimes` pairs are indicators, for which Fisher's z alone is too trusting.
    """
    if moments.count < _FEWEST_PARTICLES:
        return 0.0
    found = correlations(moments)
    for pair in range(len(found) - regimes, len(found)):
        found[pair] *= _beyond_luck(moments.count, moments.means[1, pair])
    correlation = float(found.max())
    doubt = 3.2 / math.sqrt(moments.count - 3)  # in Fisher's z
    return correlation * (math.atanh(correlation) - doubt > math.atanh(_STUCK_CORRELATION))


def _remaining_drift(moments: Moments, at_most: bool = False) -> Floats:
    """For each quantity, in error bars, at least. The slowest quantity sets the pace for all."""
    pace = min(correlations(moments).max() + 1 / math.sqrt(moments.count), _STUCK_CORRELATION)
    with np.errstate(all="ignore"):
        error_bars = 2 * np.sqrt(moments.squares.max(axis=0)) / moments.count
        moved = np.nan_to_num(np.abs(moments.means[1] - moments.means[0]) / error_bars, posinf=0)
    noise = math.sqrt(2) * math.sqrt(1 - pace)  # error bars of that, nearly always less
    return (moved + (noise if at_most else -noise)).clip(0) * pace / (1 - pace)


def starved_mass(counts: Floats, probabilities: Floats, excused: Floats | bool = False) -> float:
    """The target's mass where there are far too few particles, if chance can't explain it."""
    due = probabilities * counts.sum()
    starved = (counts < _STARVED * due) & np.logical_not(excused)
    # Chernoff's bound on the chance of that, for a Poisson count.
    chance = np.exp(-due * (1 - _STARVED + _STARVED * math.log(_STARVED)))
    spread = math.sqrt((probabilities**2 * chance).sum())
    excess = probabilities[starved].sum() - (probabilities * chance).sum() - 4 * spread
    return float(probabilities[starved].sum()) if excess > _STARVED_MASS else 0.0


def _within_a_hop(counts: Floats, bins: Bins, hop: float) -> Floats:
    """±1 noise can keep particles on a lattice, with empty bins between its points."""
    near = counts > 0
    for axis, edges in enumerate(bins.edges):
        gaps = np.maximum(edges[:-1, None] - edges[1:], edges[:-1] - edges[1:, None])
        near = np.moveaxis(np.tensordot(gaps <= hop, near, (1, axis)), 0, axis)
    return np.append(near, False)


def _neglected_regime(problem: Mixture, summary: Summary) -> int:
    """Its number, if it is starved beyond chance, or is empty though it weighs on the mean."""
    masses, moments = problem.density.masses, summary.observable
    assert masses is not None
    error_bar = 2 * math.sqrt(moments.squares[0, 0]) / moments.count
    for m in problem.density.active:
        due, own_mean = masses[m] * moments.count, problem.regime_means()[m]
        shift = 0 if isinstance(own_mean, str) else masses[m] * abs(own_mean - moments.means[0, 0])
        weighs = moments.count >= _FEWEST_FOR_DRIFT and shift > 2 * error_bar > 0
        starved = due > 20 and summary.regimes[m] < _STARVED * due
        if starved or (weighs and not summary.regimes[m]):
            return m + 1
    return 0


def _two_moments(problem: Mixture, axis: int, origin: float) -> list[float]:
    if (mixture := problem.density).all_gaussian and mixture.masses is not None:
        shapes, masses = mixture.shapes.values(), mixture.masses[list(mixture.active)]
        means, variances = np.array(
            [(s.centre[axis] - origin, s.covariance[axis, axis]) for s in shapes]
        ).T
        return [masses @ means, masses @ (means**2 + variances)]
    return [problem.mean(observable=f"(x{axis + 1} - {origin!r})^{n}") for n in (1, 2)]


def _lopsided_axis(problem: Mixture, summary: Summary) -> int:
    """The number of a coordinate beyond the bins along which the cloud misses the target."""
    mixture, moments = problem.density, summary.memory[0]
    for axis in range(2, mixture.dimension):
        low = mixture.bounds[0, axis].item()
        with contextlib.suppress(UnknownError):
            mean, square = _two_moments(problem, axis, low)
            gap = abs(moments.means[1, 1 + axis] - low - mean)
            if gap > math.sqrt(max(square - mean**2, 0)) * (0.15 + 5 / math.sqrt(moments.count)):
                return axis + 1
    return 0


def regimes_lag(problem: Mixture, summary: Summary) -> bool:
    """Whether it is switching that holds a run back."""
    regimes = problem.regime_count
    stuck = correlations(summary.memory[0])[-regimes:].max() > _STUCK_CORRELATION
    if problem.density.masses is None:
        return bool(stuck or not summary.regimes[list(problem.density.active)].all())
    return bool(stuck or _neglected_regime(problem, summary))


def _unreached(problem: Mixture, summary: Summary) -> str:
    mixture, count = problem.density, summary.observable.count
    if mixture.masses is None:
        empty = [m for m in mixture.active if not summary.regimes[m] and m not in problem.starts]
        return f"no particle is in regime {empty[0] + 1}" if empty else ""
    if regime := _neglected_regime(problem, summary):
        return f"hardly a particle is in regime {regime}"
    if axis := _lopsided_axis(problem, summary):
        return f"the cloud is far off centre along x{axis}"
    missed, target = 0.0, problem.target()
    if target.probabilities is not None and target.bins.shape == summary.histogram.shape[1:]:
        shares = summary.histogram.sum(axis=0) / count
        hop = 2 * problem.geometry.noise_lengths(problem.settings.h)[1]
        excused = problem.settings.noise == "rademacher" and _within_a_hop(shares, target.bins, hop)
        missed = starved_mass(
            with_outside(shares) * count, with_outside(target.probabilities), excused
        )
    return f"particles have hardly reached {missed:.1%} of the target's mass" if missed else ""


def _visibly_off(problem: Mixture, summary: Summary) -> str:
    """Kolmogorov's test along each binned coordinate, of all regimes together and one by one."""
    target, count = problem.target().by_regime, summary.observable.count
    if target is None or target.shape != summary.histogram.shape:
        return ""
    gaps = summary.histogram / count - target
    along = [gaps] if gaps.ndim == 2 else [gaps.sum(axis=2), gaps.sum(axis=1)]
    worst = max(np.abs(np.cumsum(part)).max() for own in along for part in (own, own.sum(axis=0)))
    off = worst > _KOLMOGOROV / math.sqrt(count) + _BIN_ERROR
    return "its histogram is off the target by more than chance" * bool(off)


def reason_not_mixed(problem: Mixture, summary: Summary, stable: bool) -> str:
    """In plain words; empty if the run has settled, or has too few particles to tell."""
    if not summary.memory or summary.memory[0].count < _FEWEST_PARTICLES:
        return ""
    halfway = summary.memory[0]
    if correlation := stuck_correlation(halfway, problem.regime_count):
        return f"particles are still where they were halfway (correlation {correlation:.2f})"
    # The last quarter is too noisy to confirm a drift, but can show that it has died away.
    drift = np.minimum(_remaining_drift(halfway), _remaining_drift(summary.memory[-1], True))
    if halfway.count >= _FEWEST_FOR_DRIFT and (drift > 0.5).any():
        return "the cloud is still drifting"
    # An unstable step can empty part of the target however long the run.
    if not stable:
        return ""
    unbiased = problem.scheme.adjusted and not summary.rejected
    return _unreached(problem, summary) or (_visibly_off(problem, summary) if unbiased else "")


def lengthening_needed(summary: Summary) -> float:
    """How many times longer a run that has not mixed should be. Infinite if nothing moves."""
    halfway = summary.memory[0]
    correlation = float(correlations(halfway).max())
    if correlation < 0.1 and not (_remaining_drift(halfway) > 0.5).any():
        return math.inf  # it has settled, but in only a part of the target
    return max(4.0, math.log(0.03) / math.log(max(correlation, 0.1)))
