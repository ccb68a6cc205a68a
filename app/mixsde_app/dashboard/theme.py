"""Type, and the themes of the widgets and the plots."""

from typing import Any

import numpy as np
from bokeh.themes import Theme
from numpy.typing import ArrayLike, NDArray

from mixsde_core.io.figures.palette import ACCENT, FAINT, MUTED, REGIME_COLOURS

FONT = "Roboto, Helvetica, Arial, sans-serif"
ERROR_RED = "#C62828"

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
            "BasicTickFormatter": {"power_limit_low": -6, "power_limit_high": 7},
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


def packed_colours(regimes: ArrayLike) -> NDArray[np.uint32]:
    """As RGBA words, which reach the browser as one binary column."""
    return _PACKED[np.asarray(regimes, int) % len(_PACKED)]
