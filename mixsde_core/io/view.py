"""How the dashboard shows a scenario. These names are stored in links and lessons."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .lesson import Lesson

TABS = ("live", "step", "data", "convergence", "rates", "tune", "race", "paper")
STUDIES = ("bias", "start", "noise", "cost")  # the views of the convergence tab
SPEEDS = {"0.25": 0.25, "0.5": 0.5, "1": 1.0, "2": 2.0, "5": 5.0, "20": 20.0, "fastest": 1e9}
THEMES = ("light", "dark")
SETTING_CONTROLS = ("scale", "h", "M", "T", "rule", "scheme", "seed", "observable", "precondition")
CONTROLS = ("play", "speed", "law", "tabs", "preset", *SETTING_CONTROLS, "sidebar")


@dataclass(frozen=True)
class View:
    tab: str = "live"
    study: str = "bias"
    speed: str = "1"
    theme: str = ""  # the system's own
    present: tuple[str, ...] | None = None  # the controls on the projector; None off it
    lesson: "Lesson | None" = None
