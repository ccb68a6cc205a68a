"""The error of a mean along a few correlated chains."""

import numpy as np

from ..formula.expression import Floats


def variance_of_mean(series: Floats) -> tuple[float, float]:
    """Of the mean of `series[chain, time]`, and that estimate's degrees of freedom.

    Geyer's initial monotone sequence: autocovariances are summed in pairs while the pairs stay
    positive. They are taken about the common mean, so chains that disagree widen the result.
    """
    length = series.shape[1]
    spectrum = np.fft.rfft(series - series.mean(), 2 * length)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2).mean(axis=0)[:length] / length
    pairs = covariances[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = np.minimum.accumulate(pairs)
    kept = kept[kept > 0]
    lags = min(max(4 * len(kept) - 1, 1), length)
    # Each autocovariance is too low by the variance sought, as the mean is the sample's own.
    variance = max(2 * kept.sum() - covariances[0], covariances[0] / 4) / max(series.size - lags, 1)
    return float(variance), series.size / lags
