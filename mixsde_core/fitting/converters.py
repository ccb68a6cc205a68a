"""Scenarios for Gaussians fitted elsewhere, with settings that work at any scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import fields
from ..components.gaussian import Gaussian
from ..errors import ScenarioError, quoted
from ..problems.scenario import Scenario, check_keys
from ..rates import foreign_keys


def suited(components: Sequence[Gaussian], **changes: Any) -> Scenario:
    """Preconditioning frees h and T from the data's units, and transport from its gaps.

    Each regime then relaxes at the rate ½, and the regimes at `scale` over the largest weight.
    """
    weights = [component.weight or 0 for component in components]
    if not any(weights):
        raise ScenarioError("weight", "is zero for every component. Make at least one positive.")
    dimension = components[0].dimension
    settings: dict[str, Any] = {
        "rule": "transport",
        "scale": fields.rounded_down(max(weights) / sum(weights)),
        "scheme": "mala",
        "precondition": True,
        "h": 0.2,
        "T": 40,
        "observable": "x" if dimension == 1 else "x1",
    }
    check_keys(changes)
    if "rule" in changes:
        settings |= foreign_keys(str(changes["rule"])) | {"scale": 1}
    return Scenario(components, **settings | changes)


def from_sklearn(model: Any, **changes: Any) -> Scenario:
    """From a fitted scikit-learn GaussianMixture, of any covariance type, or its Bayesian kin."""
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


def _gaussian(frozen: Any, weight: float) -> Gaussian:
    name = type(frozen).__name__
    if name == "multivariate_normal_frozen":
        return Gaussian(frozen.mean, cov=frozen.cov, weight=weight)
    if getattr(getattr(frozen, "dist", None), "name", "") == "norm":
        return Gaussian(frozen.mean(), frozen.std(), weight=weight)
    if name in ("Normal", "StandardNormal"):
        return Gaussian(frozen.mean(), frozen.standard_deviation(), weight=weight)
    raise ScenarioError(
        "kind",
        f"must be a frozen normal, such as scipy.stats.norm(0, 1), not {quoted(frozen)}. "
        "For other shapes use StudentT, Laplace, Logistic, SkewNormal or Formula.",
    )


def from_scipy(normals: Any, weights: Sequence[float] | None = None, **changes: Any) -> Scenario:
    """From one or more frozen `norm` or `multivariate_normal`, by default of equal weight."""
    normals = normals if fields.is_list(normals) else [normals]
    sizes = fields.vector([1] * len(normals) if weights is None else weights, "weights")
    if len(sizes) != len(normals):
        raise ScenarioError("weights", f"has {len(sizes)} entries. Give {len(normals)}.")
    components = []
    for number, pair in enumerate(zip(normals, sizes, strict=True), 1):
        try:
            components.append(_gaussian(*pair))
        except ScenarioError as error:
            raise error.in_component(number) from None
    return suited(components, **changes)
