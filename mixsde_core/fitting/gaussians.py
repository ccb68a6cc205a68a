"""Fits Gaussians to points with scikit-learn, and chooses how many by BIC."""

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

MAX_FITTED = 100  # components, and columns
MOST_TRIED = 12
_PATIENCE = 3  # counts in a row that do no better, before BIC's search ends
_MOST_NUMBERS = 400_000  # rows times columns; beyond that, rows are drawn at random
_MOST_NUMBERS_TRIED = 40_000
_FINEST = 1e-5  # of a column's spread


@dataclass(frozen=True, eq=False, kw_only=True)
class DataFit(Tabular):
    """`scenario` samples the fit. `notes` say what was left out or guessed."""

    scenario: Scenario = field(repr=False)
    data: Floats = field(repr=False)  # [row, column], of the rows that were kept
    bic: dict[int, float]  # by the number of components tried; lower is better
    dropped: int = 0
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde fit --json` prints."""
        return {
            "components": len(self.scenario.components),
            "columns": list(self.scenario.labels or ()),
            "rows_used": len(self.data),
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
    """Works in units of each column's rounding error, and keeps components at least that wide.

    Otherwise one of them shrinks onto a repeated value, and BIC rewards it without limit.
    """

    def __init__(self, points: Floats, seed: int) -> None:
        self.origin, spread = points.mean(axis=0), points.std(axis=0)
        steps = [np.diff(np.unique(values)).min() for values in points.T]
        self.unit = np.maximum(np.array(steps) / math.sqrt(12), _FINEST * spread)
        self._spread, self._seed = spread / self.unit, seed % 2**32
        ordered = points[np.lexsort(points.T[::-1])]  # so the rows' order plays no part
        self._points = (np.random.default_rng(seed).permutation(ordered) - self.origin) / self.unit

    def rows(self, numbers: int) -> Floats:
        return self._points[: max(numbers // len(self.unit), 5000)]

    def model(self, count: int, points: Floats) -> Any:
        from sklearn.cluster import KMeans
        from sklearn.mixture import GaussianMixture

        # k-means on columns of equal spread makes the starts; its own would follow the units.
        standard, candidates = points / self._spread, []
        for attempt in range(1 if count == 1 else 3):
            state = (self._seed + attempt) % 2**32
            groups = KMeans(count, n_init=1, random_state=state).fit_predict(standard)
            members = [points[groups == k] if (groups == k).any() else points for k in range(count)]
            spreads = [
                np.atleast_2d(np.cov(m.T, bias=True)) + np.eye(len(self.unit)) for m in members
            ]
            precisions = np.linalg.inv(spreads)
            sizes = np.array([len(m) for m in members])
            model = GaussianMixture(
                count,
                reg_covar=1.0,
                tol=1e-5,
                max_iter=400,
                init_params="random_from_data",
                weights_init=sizes / sizes.sum(),
                means_init=[m.mean(axis=0) for m in members],
                precisions_init=(precisions + precisions.transpose(0, 2, 1)) / 2,
                random_state=state,
            )
            candidates.append(self._widened(model.fit(points), points))
        return max(candidates, key=lambda candidate: candidate.score(points))

    def starved(self, model: Any, points: Floats) -> np.ndarray:
        """The components that rest on too few rows to have a covariance."""
        return model.weights_ * len(points) < len(self.unit) + 1.5

    def _widened(self, model: Any, points: Floats) -> Any:
        """Those get the others' mean covariance. Then only a true outlier is worth one to BIC."""
        starved = self.starved(model, points)
        if starved.any() and not starved.all():
            pooled = np.average(model.covariances_[~starved], 0, model.weights_[~starved])
            model.covariances_[starved] = pooled
            model.precisions_cholesky_[starved] = np.linalg.inv(np.linalg.cholesky(pooled)).T
        return model

    def oddities(self, model: Any, points: Floats, labels: Sequence[str]) -> list[str]:
        means = self.origin + model.means_ * self.unit
        outliers = [place(mean) for mean in means[self.starved(model, points)]]
        notes = [
            f"Very few rows lie near {' and '.join(outliers)}, and they have a component of their "
            "own, as wide as the others. If they are mistakes, remove them."
        ] * bool(outliers)
        variances = np.diagonal(model.covariances_, axis1=1, axis2=2)
        return notes + [
            f"A component sits on the one value {means[k, axis]:.6g} of {quoted(labels[axis])}. "
            "If that is a code, or stands for a missing value, take it out."
            for k, axis in np.argwhere(variances < 1.001)[:3]
        ]

    def bic(self, model: Any, points: Floats) -> float:
        return float(model.bic(points) + 2 * len(points) * np.log(self.unit).sum())

    def components(self, model: Any) -> list[Gaussian]:
        means = self.origin + model.means_ * self.unit
        covariances = model.covariances_ * np.outer(self.unit, self.unit)
        found = map(_tidy_gaussian, model.weights_.tolist(), means, covariances)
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
    points, scores = fitter.rows(_MOST_NUMBERS_TRIED), dict[int, float]()
    for count in range(1, most + 1):
        progress(count / (MOST_TRIED + 2))
        scores[count] = fitter.bic(fitter.model(count, points), points)
        if count >= min(scores, key=scores.__getitem__) + _PATIENCE:
            break
    return scores


def fit_points(
    points: Floats, labels: Sequence[str], components: int | None, seed: int, progress: Progress
) -> DataFit:
    from sklearn.exceptions import ConvergenceWarning

    warnings.filterwarnings("ignore", category=ConvergenceWarning)  # it is noted below
    _check_points(points, labels)
    seed = fields.whole(seed, "seed", 0, 2**63 - 1)
    most = min(len(points) // (len(labels) + 1), len(np.unique(points, axis=0)), MAX_FITTED)
    fitter, notes, scores = _Fitter(points, seed), [], {}
    if components is None:
        scores = _search(fitter, min(most, MOST_TRIED), progress)
        count = min(scores, key=scores.__getitem__)
        notes += [f"BIC still falls at {count} components, the most it tries."] * (
            count == MOST_TRIED
        )
    elif (count := fields.whole(components, "components", 1, MAX_FITTED)) > most:
        problem = f"is {count}, too many for these {len(points):,} rows. Give at most {most}."
        raise ScenarioError("components", problem)
    used = fitter.rows(_MOST_NUMBERS)
    model = fitter.model(count, used)
    if len(used) < len(points):
        notes.append(f"Fitted to {len(used):,} of {len(points):,} rows, drawn at random.")
    notes += fitter.oddities(model, used, labels)
    if not model.converged_:
        notes.append("The fit was still improving slowly when it stopped. Fewer components may do.")
    title = f"{count} Gaussian{'s' * (count > 1)} fitted to {len(points):,} rows"
    return DataFit(
        scenario=suited(fitter.components(model), title=title, labels=labels, seed=seed),
        data=points,
        bic=scores or {count: fitter.bic(model, used)},
        notes=tuple(notes),
    )
