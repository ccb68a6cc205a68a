"""The kinds of component. A new kind is one class and one entry in KINDS."""

from .base import Component
from .families import Laplace, Logistic, SkewNormal, StudentT
from .formula import Formula
from .gaussian import Gaussian
from .landscapes import Banana, DoubleWell, Ring
from .named import Named
from .survey.surveyed import Surveyed

KINDS: dict[str, type[Component]] = {
    kind.kind: kind
    for kind in (
        Gaussian,
        StudentT,
        Laplace,
        Logistic,
        SkewNormal,
        DoubleWell,
        Banana,
        Ring,
        Formula,
    )
}

__all__ = [
    "KINDS",
    "Banana",
    "Component",
    "DoubleWell",
    "Formula",
    "Gaussian",
    "Laplace",
    "Logistic",
    "Named",
    "Ring",
    "SkewNormal",
    "StudentT",
    "Surveyed",
]
