"""Scenarios for mixtures that were fitted elsewhere."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import fields
from ..components.base import Component
from ..components.gaussian import Gaussian
from ..errors import ScenarioError, quoted
from ..problems.scenario import Scenario, check_keys
from .distributions import component_for


def suited(components: Sequence[Component], **changes: Any) -> Scenario:
    """With the settings that `auto` finds, which work in the data's own units."""
    check_keys(changes)
    changes.setdefault("auto", True)
    changes.setdefault("observable", "x" if components[0].dimension == 1 else "x1")
    return Scenario(components, **changes)


def from_sklearn(model: Any, **changes: Any) -> Scenario:
    """Make a scenario from a mixture that scikit-learn has fitted.

    Parameters
    ----------
    model : GaussianMixture or BayesianGaussianMixture
        Of any covariance type.
    **changes
        Settings of the scenario.

    Returns
    -------
    Scenario
        With `auto` on.

    Examples
    --------
    >>> from sklearn.mixture import GaussianMixture
    >>> model = GaussianMixture(2, random_state=0).fit([[0], [1], [2], [10], [11], [12]])
    >>> len(from_sklearn(model).components)
    2
    """
    if not all(hasattr(model, name) for name in ("weights_", "means_", "covariances_")):
        problem = f"must be a fitted GaussianMixture, not {quoted(model)}. Call its fit first."
        raise ScenarioError("model", problem)
    components = []
    for index, (weight, mean) in enumerate(zip(model.weights_, model.means_, strict=True)):
        tied = model.covariance_type == "tied"
        spread: Any = np.array(
            model.covariances_ if tied else model.covariances_[index], np.float64
        )
        try:
            components.append(
                Gaussian(mean, cov=(spread + spread.T) / 2, weight=weight)
                if spread.ndim == 2
                else Gaussian(mean, np.sqrt(spread), weight=weight)
            )
        except ScenarioError as error:
            raise error.in_component(index + 1) from None
    names = getattr(model, "feature_names_in_", None)
    return suited(components, **{"labels": None if names is None else list(names)} | changes)


def from_scipy(normals: Any, weights: Sequence[float] | None = None, **changes: Any) -> Scenario:
    """Make a mixture of SciPy's distributions.

    Parameters
    ----------
    normals : distribution, or a list of them
        Any continuous ones in 1-D, `multivariate_normal` or `multivariate_t`. Each is frozen, or is
        a random variable.
    weights : list of float, optional
        By default equal.
    **changes
        Settings of the scenario.

    Returns
    -------
    Scenario
        With `auto` on. A distribution that is no kind of ours becomes a `Density`.

    Examples
    --------
    >>> from scipy import stats
    >>> scenario = from_scipy([stats.gamma(2), stats.norm(10, 1)], [3, 1], observable="x", M=1000)
    >>> round(run(scenario).exact, 3)
    4.0
    """
    normals = normals if fields.is_list(normals) else [normals]
    sizes = fields.vector([1] * len(normals) if weights is None else weights, "weights")
    if len(sizes) != len(normals):
        raise ScenarioError("weights", f"has {len(sizes)} entries. Give {len(normals)}.")
    components = []
    for number, pair in enumerate(zip(normals, sizes, strict=True), 1):
        try:
            components.append(component_for(*pair))
        except ScenarioError as error:
            raise error.in_component(number) from None
    return suited(components, **changes)
