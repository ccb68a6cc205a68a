"""The page's colours as CSS variables, which reach into every shadow root."""

from mixsde_core.plotting.palette import ACCENT, AXIS, DARK, FAINT, INK, LAW_COLOUR, MUTED, PAPER

_SHARED = {"paper": PAPER, "ink": INK, "muted": MUTED, "faint": FAINT, "accent": ACCENT}
_SHARED |= {"axis": AXIS, "law": LAW_COLOUR}
TOKENS = {  # light, and dark
    **{name: (colour, DARK[colour]) for name, colour in _SHARED.items()},
    "header": (ACCENT, "#1E2B3B"),
    "edge": ("#7C8896", "#7C8896"),
    "news": ("#E8F0F8", "#1C2938"),
    "news-edge": (ACCENT, DARK[ACCENT]),
    "problem": ("#FDECEA", "#3A1F22"),
    "problem-edge": ("#C62828", "#FF9A9A"),
    "warning": ("#FFF6E0", "#342A15"),
    "warning-edge": ("#B26A00", "#F0B84D"),
    "right": ("#1B6E3C", "#7BD89F"),
}


def _variables(theme: int) -> str:
    return " ".join(f"--{name}: {pair[theme]};" for name, pair in TOKENS.items())


VARIABLES = f"""
:root {{ {_variables(0)} background: var(--paper); color: var(--ink); }}
:root.night {{ {_variables(1)} color-scheme: dark; }}
"""
