"""The component for one of SciPy's distributions: a kind of ours if there is one, so that a file
can hold it, and otherwise its own log density.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..components import KINDS
from ..components.base import Component
from ..components.function import Density
from ..components.gaussian import Gaussian
from ..errors import ScenarioError, quoted

Made = tuple[str, dict[str, Any]] | None


def _unshifted(kind: str, loc: float, **keys: float) -> Made:
    return None if loc else (kind, keys)


# By SciPy's name, from loc, scale and the shapes.
_KINDS: dict[str, Callable[..., Made]] = {
    "truncnorm": lambda loc, scale, a, b: (
        "gaussian",
        {"mean": loc, "sd": scale, "lower": loc + a * scale, "upper": loc + b * scale},
    ),
    "halfnorm": lambda loc, scale: ("gaussian", {"mean": loc, "sd": scale, "lower": loc}),
    "laplace": lambda loc, scale: ("laplace", {"centre": loc, "width": scale}),
    "logistic": lambda loc, scale: ("logistic", {"centre": loc, "width": scale}),
    "t": lambda loc, scale, df: ("student-t", {"centre": loc, "width": scale, "df": df}),
    "cauchy": lambda loc, scale: ("student-t", {"centre": loc, "width": scale, "df": 1}),
    "skewnorm": lambda loc, scale, a: ("skew-normal", {"centre": loc, "width": scale, "skew": a}),
    "uniform": lambda loc, scale: ("uniform", {"lower": loc, "upper": loc + scale}),
    "gamma": lambda loc, scale, a: _unshifted("gamma", loc, shape=a, scale=scale),
    "chi2": lambda loc, scale, df: _unshifted("gamma", loc, shape=df / 2, scale=2 * scale),
    "expon": lambda loc, scale: _unshifted("exponential", loc, scale=scale),
    "lognorm": lambda loc, scale, s: _unshifted("log-normal", loc, mu=math.log(scale), sigma=s),
    "beta": lambda loc, scale, a, b: _unshifted("beta", loc or scale - 1, a=a, b=b),
}


def _known(frozen: Any, weight: float) -> Component | None:
    name = type(frozen).__name__
    if name == "multivariate_normal_frozen":
        return Gaussian(frozen.mean, cov=frozen.cov, weight=weight)
    if name in ("Normal", "StandardNormal"):
        return Gaussian(frozen.mean(), frozen.standard_deviation(), weight=weight)
    family = getattr(frozen, "dist", None)
    if not type(family).__module__.startswith("scipy.") or getattr(family, "name", "") not in (
        "norm",
        *_KINDS,
    ):
        return None
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    numbers = [given.get("loc", 0), given.get("scale", 1), *(given[shape] for shape in shapes)]
    if frozen.dist.name == "norm":  # which may be several independent ones
        return Gaussian(frozen.mean(), frozen.std(), weight=weight)
    if any(map(np.ndim, numbers)) or np.isnan(frozen.support()).any():
        return None
    try:
        made = _KINDS[frozen.dist.name](*map(float, numbers))
        return made and KINDS[made[0]](**made[1], weight=weight)  # type: ignore[return-value]
    except ScenarioError:  # a shape beyond that kind's limits
        return None


def _of_one_coordinate(frozen: Any, weight: float) -> Density:
    lower, upper = frozen.support()
    if getattr(getattr(frozen, "dist", None), "name", "") == "vonmises":  # it repeats for ever
        lower, upper = frozen.ppf([1e-15, 1 - 1e-15])
    if np.ndim(lower) or not lower < upper:
        problem = (
            "has parameters that SciPy refuses, or arrays of them. Give one valid number each."
        )
        raise ScenarioError("kind", problem)

    def log_density(x: np.ndarray) -> Any:
        return frozen.logpdf(x[:, 0])

    ends: dict[str, Any] = {"lower": float(lower), "upper": float(upper)}
    return Density(log_density, start=frozen.median(), vectorized=True, weight=weight, **ends)


def component_for(frozen: Any, weight: float) -> Component:
    frozen = frozen() if getattr(frozen, "numargs", None) == 0 else frozen
    if known := _known(frozen, weight):
        return known
    continuous = hasattr(frozen, "logpdf") and not hasattr(frozen, "freeze")
    if continuous and not any("Discrete" in base.__name__ for base in type(frozen).__mro__):
        if hasattr(frozen, "support"):
            return _of_one_coordinate(frozen, weight)
        if type(frozen).__name__ == "multivariate_t_frozen":
            return Density(frozen.logpdf, start=frozen.loc, vectorized=True, weight=weight)
    raise ScenarioError(
        "kind",
        "must be a frozen continuous distribution on a line or a box, such as "
        f"scipy.stats.gamma(2), not {quoted(frozen)}. For any other density, use Density.",
    )
