"""The kinds of component. A new kind is one file and one entry in KINDS."""

from .base import Component
from .formula import Formula
from .gaussian import Gaussian

KINDS: dict[str, type[Component]] = {kind.kind: kind for kind in (Gaussian, Formula)}

__all__ = ["KINDS", "Component", "Formula", "Gaussian"]
