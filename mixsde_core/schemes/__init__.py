"""The schemes, a file each."""

from ..listing import listed
from .scheme import Scheme

_FILES = listed(
    __name__,
    "euler",
    "euler-simultaneous",
    "tamed",
    "splitting",
    "mala",
    "langevin",
    "langevin-mala",
)
SCHEMES: dict[str, Scheme] = {name: file.SCHEME for name, file in _FILES.items()}
EULER_SCHEMES = ("euler", "euler-simultaneous")
