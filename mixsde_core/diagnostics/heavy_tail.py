"""An error bar that means nothing, because the mean rests on a few paths or on some not drawn.

The tail's index is fitted as in Pareto-smoothed importance sampling. Above ½ there is no variance,
and above 1 no mean.
"""

import math

import numpy as np

from ..fields import MAX_PARTICLES
from ..formula.expression import Floats
from ..problems.problem import Problem
from .warning import Outcome, RunWarning

_FEWEST_IN_TAIL = 20
_FEWEST_CARRIERS = 10  # of the variance; fewer hits of a rare event give a bar that often misses
_MANY_CARRIERS = 40
_SUSPECT_INDEX = 0.1
_ENOUGH_HITS = 100


def pareto_index(excesses: Floats) -> float:
    """Of a generalised Pareto law, from rising excesses, by Zhang and Stephens's method."""
    count, scaled = len(excesses), excesses / excesses[-1]
    trials = 30 + int(math.sqrt(count))
    quartile = max(scaled[int(count / 4 + 0.5) - 1], 1e-300)
    rates = 1 + (1 - np.sqrt(trials / (np.arange(trials) + 0.5))) / (3 * quartile)
    indices = np.log1p(-rates[:, None] * scaled).mean(axis=1)
    likelihoods = count * (np.log(-rates / indices) - indices)
    weights = np.exp(likelihoods - likelihoods.max())
    return float(np.log1p(-(weights @ rates) / weights.sum() * scaled).mean())


def _tail(rising: Floats, samples: int) -> tuple[float, float]:
    """Its index, and the least that this is likely to be."""
    tail = rising[-1 - int(min(samples / 5, 3 * math.sqrt(samples))) :]
    excesses = (tail - tail[0])[tail > tail[0]]
    if len(np.unique(excesses)) < max(_FEWEST_IN_TAIL, len(excesses) / 2):
        return 0.0, 0.0
    index = pareto_index(excesses)
    return index, index - 1.5 * 1.5 / math.sqrt(len(excesses))  # 1.5 standard errors, at ½


def _no_variance(cause: str) -> RunWarning:
    return RunWarning(
        "heavy_tail",
        f"{cause}, so the mean rests on paths too rare to draw, and the error bar understates "
        "the error. Ask about a probability or a logarithm instead, or cap the observable with "
        "min and max.",
    )


def no_variance(problem: Problem, suspected: bool = True) -> RunWarning | None:
    known = problem.has_no_variance(suspected)
    return _no_variance("The observable has no finite variance") if known else None


def heavy_tail(problem: Problem, outcome: Outcome) -> RunWarning | None:
    extremes, mean, sd = outcome.summary.extremes, outcome.estimate.value, outcome.estimate.sd
    if outcome.summary.rejected:  # then the tail is of paths on their way out
        return None
    if not sd > 0 or extremes.count < 5 * _FEWEST_IN_TAIL:
        return None
    with np.errstate(all="ignore"):
        sides = [(extremes.highest - mean) / sd, (mean - extremes.lowest[::-1]) / sd]
        # The farther side carries the variance as so many equal paths would.
        side = max(sides, key=lambda own: (own**4).sum())
        carriers = extremes.count**2 / (side**4).sum()
        index, least = _tail(side, extremes.count)
    # One outlier of a long tail widens the error bar, which then covers all the better.
    long_tailed = index > 0 and not problem.observable.is_bounded
    if known := no_variance(problem, index > _SUSPECT_INDEX):
        return known
    if least > 0.5 and carriers < _MANY_CARRIERS and not problem.has_light_tails:
        return _no_variance(f"The observable has a heavy tail, of index {index:.2g}")
    if long_tailed or not carriers < min(_FEWEST_CARRIERS, extremes.count / 100):
        return None
    more = problem.settings.M * 10 ** math.ceil(math.log10(_ENOUGH_HITS / carriers))
    return RunWarning(
        "rare_event",
        f"The estimate rests on only about {max(carriers, 1):.0f} of the particles, too few for "
        "an error bar. Use more particles.",
        {"M": min(more, int(MAX_PARTICLES))},
    )
