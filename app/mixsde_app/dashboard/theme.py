"""Colours and type. A regime has one colour everywhere."""

from typing import Any

import numpy as np
from bokeh.themes import Theme
from numpy.typing import ArrayLike, NDArray

# Okabe and Ito's palette for colour-blind viewers, then three of Paul Tol's muted colours.
REGIME_COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255"),
)
INK = "#1F2937"
MUTED = "#5B6573"
FAINT = "#E5E8EC"
ACCENT = "#243B53"
FONT = "Roboto, Helvetica, Arial, sans-serif"

MATERIAL_THEME: dict[str, Any] = {
    "palette": {"primary": {"main": ACCENT}},
    "shape": {"borderRadius": 6},
    "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
}

_LABELS = {"text_font": FONT, "text_font_style": "normal", "text_color": MUTED, "standoff": 3}
PLOT_THEME = Theme(
    json={
        "attrs": {
            "Plot": {"outline_line_color": None},
            "Axis": {
                **{
                    f"{label}_{key}": value
                    for label in ("axis_label", "major_label")
                    for key, value in _LABELS.items()
                },
                "axis_label_text_font_size": "12px",
                "major_label_text_font_size": "11px",
                "axis_line_color": "#B8C0CA",
                "major_tick_line_color": "#B8C0CA",
                "major_tick_in": 0,
                "major_tick_out": 4,
                "minor_tick_line_color": None,
            },
            "Grid": {"grid_line_color": FAINT},
            "Legend": {
                "label_text_font": FONT,
                "label_text_font_size": "12px",
                "border_line_color": None,
            },
            "BaseColorBar": {
                "major_label_text_font": FONT,
                "major_label_text_color": MUTED,
                "major_tick_line_color": None,
            },
        }
    }
)

_PACKED = np.array([int(colour[1:] + "FF", 16) for colour in REGIME_COLOURS], np.uint32)


def regime_colour(regime: int) -> str:
    return REGIME_COLOURS[regime % len(REGIME_COLOURS)]


def packed_colours(regimes: ArrayLike) -> NDArray[np.uint32]:
    """As RGBA words, which reach the browser as one binary column."""
    return _PACKED[np.asarray(regimes, int) % len(_PACKED)]
