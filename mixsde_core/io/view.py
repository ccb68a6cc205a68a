"""The ways the dashboard can show a scenario. These names are stored in links and lessons."""

TABS = ("live", "step", "data", "convergence", "rates", "tune", "race", "paper")
STUDIES = ("bias", "start", "noise", "cost")  # the views of the convergence tab
SPEEDS = {"0.25": 0.25, "0.5": 0.5, "1": 1.0, "2": 2.0, "5": 5.0, "20": 20.0, "fastest": 1e9}
THEMES = ("light", "dark")
SETTING_CONTROLS = ("scale", "h", "M", "T", "rule", "scheme", "seed", "observable", "precondition")
CONTROLS = ("play", "speed", "law", "tabs", "preset", *SETTING_CONTROLS, "sidebar")
PLOTS = ("particles", "paths", "errors", "occupancy", "estimate", "distance")  # of the live tab
