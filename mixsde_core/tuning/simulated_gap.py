"""The spectral gap from simulation, for where there is no grid."""

import math

import numpy as np

from ..components.density import MixtureDensity
from ..engine.batch import Progress
from ..engine.chunk import Cloud
from ..engine.ensemble import Ensemble
from ..formula.expression import Floats
from ..problems.scenario import Scenario, mixture_of

_PARTICLES = 16_384
_GROUPS = 16
_LAG_CORRELATION = 0.7
_SETTLING_LAGS, _MEASURED_LAGS = 16, 14
_OPERATIONS = 4e11  # about ten seconds
_STEP_SHARE = {"splitting": 0.25, "langevin": 0.05}  # of the narrowest variance


def near_continuous(scenario: Scenario, scheme: str) -> Scenario:
    """The same process at a step small enough to stand for continuous time, from every regime."""
    free = scenario.replace(
        scheme=scheme, noise="gaussian", start=None, start_regime=None, reject_radius=None
    )
    h = _STEP_SHARE[scheme] / max(mixture_of(free).geometry.curvatures.values())
    return free.replace(h=h, T=1e9 * h, M=_PARTICLES)


def _features(cloud: Cloud, mixture: MixtureDensity) -> Floats:
    x = (cloud.x - mixture.bounds.mean(axis=0)[:, None]) / np.ptp(mixture.bounds, axis=0)[:, None]
    return np.vstack([x, x * x, cloud.regimes == np.array(mixture.active)[:, None]])


def _slowest(series: Floats) -> tuple[float, Floats]:
    """The combination of `series[time, feature, particle]` that is most like itself one lag on."""
    series = series[:, :, np.isfinite(series).all(axis=(0, 1))]
    series = series - series.mean(axis=2, keepdims=True)
    if not series.size:
        return 1.0, series
    variances, vectors = np.linalg.eigh((series @ series.transpose(0, 2, 1)).mean(axis=0))
    kept = variances > 1e-9 * variances.max()
    whitened = (vectors[:, kept] / np.sqrt(variances[kept])).T @ series
    lagged = (whitened[1:] @ whitened[:-1].transpose(0, 2, 1)).mean(axis=0)
    correlations, directions = np.linalg.eigh((lagged + lagged.T) / 2)
    return float(correlations[-1]), directions[:, -1] @ whitened


def simulated_gap(scenario: Scenario, progress: Progress) -> tuple[float, float] | None:
    """The gap and two standard errors; None if it is too small to measure in the time allowed.

    The slowest combination of simple features is found first. The ratio of its correlations at
    one lag and at two then leaves out whatever part of it is not the slowest mode.
    """
    problem = mixture_of(scenario)
    ensemble, lag = Ensemble(problem.simulation()), 4

    def series(count: int) -> Floats:
        snapshots = []
        for _ in range(count):
            ensemble.advance_patiently(lag, lambda: progress(0.0))
            snapshots.append(_features(ensemble.everyone(), problem.density))
        return np.array(snapshots)

    # Each look moves the particles on, and two in a row must pass.
    while _slowest(series(2))[0] > _LAG_CORRELATION or _slowest(series(2))[0] > _LAG_CORRELATION:
        lag *= 2
        if lag * (_SETTLING_LAGS + _MEASURED_LAGS) * ensemble.step_cost > _OPERATIONS:
            return None
    series(_SETTLING_LAGS)
    _, slow = _slowest(series(_MEASURED_LAGS))
    groups = np.array_split(slow, _GROUPS, axis=-1)
    sums = np.array([[(y[k:] * y[:-k]).mean() for k in (1, 2)] for y in groups])
    left_out = sums.sum(axis=0) - sums  # the jackknife
    if not (left_out > 0).all():
        return None
    gaps = np.log(left_out[:, 0] / left_out[:, 1]) / (lag * ensemble.h)
    return float(gaps.mean()), 2 * float(gaps.std()) * math.sqrt(_GROUPS - 1)
