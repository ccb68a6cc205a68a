"""The scenarios that are timed, beyond the presets."""

import numpy as np

from mixsde_core import Gaussian, Scenario


def scattered(count: int, **keys: object) -> Scenario:
    """Overlapping Gaussians in the plane, with full covariance, under the paper's rates."""
    generator = np.random.default_rng(0)
    components = []
    for _ in range(count):
        sds, correlation = generator.uniform(0.7, 1.2, 2), generator.uniform(-0.5, 0.5)
        cov = np.outer(sds, sds) * [[1, correlation], [correlation, 1]]
        components.append(Gaussian(generator.uniform(-5, 5, 2), cov=cov, weight=1))
    return Scenario(components, **{"T": 20} | keys)


def twenty_dimensions(**keys: object) -> Scenario:
    """Four with full covariance. The densities are tiny here, so the rule is Gibbs's."""
    generator = np.random.default_rng(0)
    roots = generator.normal(size=(4, 20, 20)) / 20**0.5
    components = [
        Gaussian(generator.normal(0, 0.3, 20), cov=0.3 * root @ root.T + 0.7 * np.eye(20), weight=1)
        for root in roots
    ]
    return Scenario(components, **{"rule": "gibbs", "T": 20} | keys)


def gaussian_arrays(scenario: Scenario) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """log α, the means and the precision matrices, as a peer's user would have them."""
    means = np.array([component.mean for component in scenario.components])
    covariances = np.array([component.cov for component in scenario.components])
    log_alphas = -np.log(len(means)) - np.linalg.slogdet(2 * np.pi * covariances)[1] / 2
    return log_alphas, means, np.linalg.inv(covariances)
