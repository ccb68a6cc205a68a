"""Fits Gaussians to weighted points, and chooses how many by BIC."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import fields
from ..components.gaussian import Gaussian
from ..engine.batch import Progress
from ..errors import ScenarioError, place, quoted
from ..estimators.tabular import Tabular
from ..formula.expression import Floats
from ..problems.scenario import Scenario
from .converters import suited
from .em import Model
from .search import best_model
from .weights import are_whole, drawn_evenly

MAX_FITTED = 100  # components, and columns
MOST_TRIED = 12
_PATIENCE = 3  # counts in a row that do no better, before BIC's search ends
_MOST_NUMBERS = 400_000  # rows times columns; beyond that, rows are drawn at random
_MOST_NUMBERS_TRIED = 40_000
_MOST_SHOWN = 100_000  # rows that stand for weighted ones
_FINEST = 1e-5  # of a column's spread


@dataclass(frozen=True, eq=False, kw_only=True)
class DataFit(Tabular):
    """A mixture that was fitted to a table, as `fit` gives it. `to_dict()` gives its numbers.

    Attributes
    ----------
    scenario : Scenario
        Samples the fit.
    data : array
        The rows that were used, repeated in proportion to any weights.
    bic : dict
        The Bayesian information criterion, by the number of components. Lower is better.
    dropped : int
        The rows that lacked a number.
    notes : tuple of str
        What was left out or guessed.

    Examples
    --------
    >>> fitted = fit("penguins", 2)
    >>> fitted.data.shape, fitted.dropped
    ((342, 4), 2)
    """

    scenario: Scenario = field(repr=False)
    data: Floats = field(repr=False)  # [row, column], of the rows kept, repeated by weight
    bic: dict[int, float]  # by the number of components tried; lower is better
    dropped: int = 0
    notes: tuple[str, ...] = ()
    _rows: int = field(default=0, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde fit --json` prints."""
        return {
            "components": len(self.scenario.components),
            "columns": list(self.scenario.labels or ()),
            "rows_used": self._rows or len(self.data),
            "dropped": self.dropped,
            "bic": {str(count): value for count, value in self.bic.items()},
            "notes": list(self.notes),
        }


def _check_points(points: Floats, labels: Sequence[str]) -> None:
    rows, dimension = points.shape
    if dimension > MAX_FITTED:
        raise ScenarioError("columns", f"are {dimension:,}. Choose at most {MAX_FITTED}.")
    if rows < dimension + 2:
        raise ScenarioError("data", f"has {rows} whole rows. Give at least {dimension + 2}.")
    for label, values in zip(labels, points.T, strict=True):
        size, extent = float(np.abs(values).max()), float(values.max()) - float(values.min())
        if not extent:
            raise ScenarioError("columns", f"{quoted(label)} has only one value. Leave it out.")
        if size > 1e60 or extent < max(1e-60, 1e-9 * size):
            problem = f"{quoted(label)} varies by {extent:g} at a size of {size:g}."
            raise ScenarioError("columns", f"{problem} Shift it or change its units.")
    standard = (points - points.mean(axis=0)) / points.std(axis=0)
    novelty = np.abs(np.diag(np.linalg.qr(standard, mode="r"))) / math.sqrt(rows)
    if novelty.min() < 1e-7:
        problem = "follows exactly from the columns before it, so there is no density."
        raise ScenarioError(
            "columns", f"{quoted(labels[int(novelty.argmin())])} {problem} Leave it out."
        )


class _Fitter:
    """Carries points into the units of their rounding errors, and models back out of them."""

    def __init__(self, points: Floats, counts: Floats, seed: int) -> None:
        self.origin = np.average(points, 0, counts)
        spread = np.sqrt(np.average((points - self.origin) ** 2, 0, counts))
        steps = [np.diff(np.unique(values)).min() for values in points.T]
        self.unit = np.maximum(np.array(steps) / math.sqrt(12), _FINEST * spread)
        # Sorted and merged, so that neither the rows' order nor how repeats are written matters.
        distinct, positions = np.unique(points, axis=0, return_inverse=True)
        order = np.random.default_rng(seed).permutation(len(distinct))
        self._points = ((distinct[order] - self.origin) / self.unit).T
        self._counts: Floats = np.bincount(positions.ravel(), counts)[order].astype(float)
        self._seed = seed
        self._models: dict[tuple[int, int], Model] = {}
        self.distinct = len(distinct)

    def model(self, count: int, numbers: int) -> Model:
        """On no more than that many numbers."""
        rows, counts = min(max(numbers // len(self.unit), 5000), self.distinct), self._counts
        if rows < self.distinct:
            counts = drawn_evenly(counts, rows) * min(1.0, counts.sum() / rows)
        if (count, rows) not in self._models:
            points = np.ascontiguousarray(self._points[:, counts > 0])
            self._models[count, rows] = best_model(points, counts[counts > 0], count, self._seed)
        return self._models[count, rows]

    def oddities(self, model: Model, labels: Sequence[str]) -> list[str]:
        means = self.origin + model.means * self.unit
        outliers = [place(mean) for mean in means[model.starved]]
        notes = [
            f"Very few rows lie near {' and '.join(outliers)}, and they have a component of their "
            "own, as wide as the others. If they are mistakes, remove them."
        ] * bool(outliers)
        variances = np.diagonal(model.covariances, axis1=1, axis2=2)
        return notes + [
            f"A component sits on the one value {means[k, axis]:.6g} of {quoted(labels[axis])}. "
            "If that is a code, or stands for a missing value, take it out."
            for k, axis in np.argwhere(variances < 1.001)[:3]
        ]

    def bic(self, model: Model) -> float:
        (count, dimension), size = model.means.shape, model.counts.sum()
        parameters = count * (dimension + 1) * (dimension + 2) / 2 - 1
        log_likelihood = model.log_likelihood - size * np.log(self.unit).sum()
        return float(parameters * math.log(size) - 2 * log_likelihood)

    def components(self, model: Model) -> list[Gaussian]:
        means = self.origin + model.means * self.unit
        covariances = model.covariances * np.outer(self.unit, self.unit)
        found = map(_tidy_gaussian, (model.sizes / model.sizes.sum()).tolist(), means, covariances)
        return sorted(found, key=lambda component: np.ravel(component.mean).tolist())


def _tidy_gaussian(weight: float, mean: Floats, covariance: Floats) -> Gaussian:
    """With no more digits than matter, so that the file can be read."""
    covariance = (covariance + covariance.T) / 2
    sds = np.sqrt(np.diag(covariance))
    thinnest = float(np.linalg.eigvalsh(covariance / np.outer(sds, sds))[0])
    digits = 5 - math.floor(math.log10(max(thinnest, 1e-12)))
    centre = [
        round(m, digits - 1 - math.floor(math.log10(sd)))
        for m, sd in zip(mean.tolist(), sds, strict=True)
    ]
    share = float(f"{weight:.5g}")
    if len(centre) == 1:
        return Gaussian(centre, float(f"{sds[0]:.5g}"), weight=share)
    rows = [[float(f"{value:.{digits}g}") for value in row] for row in covariance]
    return Gaussian(centre, cov=rows, weight=share)


def _search(fitter: _Fitter, most: int, progress: Progress) -> dict[int, float]:
    scores = dict[int, float]()
    for count in range(1, most + 1):
        progress(count / (MOST_TRIED + 2))
        scores[count] = fitter.bic(fitter.model(count, _MOST_NUMBERS_TRIED))
        if count >= min(scores, key=scores.__getitem__) + _PATIENCE:
            break
    return scores


def _repeated(points: Floats, counts: Floats, labels: Sequence[str]) -> Floats:
    """Rows in proportion to their weights, so that whatever draws the data needs no weights."""
    size = float(counts.sum())
    if size < len(labels) + 2 - fields.ROUNDING:
        problem = f"amount to {size:.3g} observations. Give at least {len(labels) + 2}."
        raise ScenarioError("weights", problem)
    if not are_whole(counts) and size > len(points):
        size = max(size, _MOST_SHOWN / 10)  # or rounding would show in the heights of the bars
    repeats = drawn_evenly(counts, round(min(size, max(_MOST_SHOWN, len(points)))))
    _check_points(repeated := np.repeat(points, repeats, axis=0), labels)
    return repeated


def fit_points(
    points: Floats,
    counts: Floats | None,
    rows: int,
    labels: Sequence[str],
    components: int | None,
    seed: int,
    progress: Progress,
) -> DataFit:
    """`counts` are the observations that each point stands for, and `rows` those of the table."""
    from sklearn.exceptions import ConvergenceWarning

    warnings.filterwarnings("ignore", category=ConvergenceWarning)  # k-means only makes starts
    _check_points(points, labels)
    seed = fields.whole(seed, "seed", 0, 2**63 - 1)
    data = points if counts is None else _repeated(points, counts, labels)
    source = f"{rows:,} {'rows' if counts is None else 'weighted rows'}"
    counts = np.ones(len(points)) if counts is None else counts
    fitter, notes, scores = _Fitter(points, counts, seed), [], {}
    most = min(round(counts.sum()) // (len(labels) + 1), fitter.distinct, MAX_FITTED)
    if components is None:
        scores = _search(fitter, min(most, MOST_TRIED), progress)
        count = min(scores, key=scores.__getitem__)
        notes += [f"BIC still falls at {count} components, the most it tries."] * (
            count == MOST_TRIED
        )
    elif (count := fields.whole(components, "components", 1, MAX_FITTED)) > most:
        problem = f"is {count}, too many for these {source}. Give at most {most}."
        raise ScenarioError("components", problem)
    model = fitter.model(count, _MOST_NUMBERS)
    if len(model.counts) < fitter.distinct:
        notes.append(f"Fitted to {len(model.counts):,} of {source}, drawn at random.")
    notes += fitter.oddities(model, labels)
    if not model.converged:
        notes.append("The fit was still improving slowly when it stopped. Fewer components may do.")
    title = f"{count} Gaussian{'s' * (count > 1)} fitted to {source}"
    return DataFit(
        scenario=suited(fitter.components(model), title=title, labels=labels, seed=seed),
        data=data,
        bic=scores or {count: fitter.bic(model)},
        notes=tuple(notes),
        _rows=rows,
    )
