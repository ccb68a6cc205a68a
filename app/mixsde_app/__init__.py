"""The two faces of mixsde: the command line and the dashboard. Only `explore` is public."""

from .notebook import explore

__all__ = ["explore"]
