"""The kinds of component, a file each, and the density that a list of them makes."""

from ..listing import listed
from .base import Component
from .named import Named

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
    "formula",
)
KINDS: dict[str, type[Component]] = {
    name: getattr(file, name.title().replace("-", "")) for name, file in _FILES.items()
}


PARAMETERS = {
    key: parameter
    for kind in KINDS.values()
    if issubclass(kind, Named)
    for key, parameter in kind.parameters.items()
}
