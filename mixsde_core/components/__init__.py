"""The kinds of component, a file each, and the density that a list of them makes."""

from ..listing import listed
from .base import Component

_FILES = listed(
    __name__,
    "gaussian",
    "student-t",
    "laplace",
    "logistic",
    "skew-normal",
    "double-well",
    "banana",
    "ring",
    "gamma",
    "exponential",
    "log-normal",
    "beta",
    "uniform",
    "formula",
)
KINDS: dict[str, type[Component]] = {
    name: getattr(file, name.title().replace("-", "")) for name, file in _FILES.items()
}
PARAMETERS = {key: one for kind in KINDS.values() for key, one in kind.parameters.items()}
