"""Colours and type. Markup reads them from CSS variables, and `browser/look.js` recolours plots.

Every size is in rem, so that one number enlarges the page for a projector.
"""

from typing import Any

from bokeh.themes import Theme

from mixsde_core.plotting.palette import AXIS, FAINT, INK, MUTED, PAPER

from ..player.colours import TOKENS, VARIABLES

FONT = "Roboto, Helvetica, Arial, sans-serif"
PHONE = "@media (max-width: 700px)"

ROOT_CSS = f"""{VARIABLES}
:root {{ font-size: calc(100% * var(--type-scale, 1)) !important; }}
#loader {{ background: var(--paper) !important; }}
#loader:not(.error)::after {{
  content: "Loading mixsde, which samples mixtures with switching particles…";
  font: 1rem {FONT}; padding: 0 1rem; text-align: center; }}
@media (max-width: 1200px) {{ :root {{ --caption-lines: 2; --caption-wrap: normal; }} }}
{PHONE} {{ :root {{ --across: column; --share: none; --tall: auto; --plot-height: 13rem;
  --beside: auto;
  --card-place: stretch; --bar-height: 7rem; --sweep-height: 21rem; }} }}
"""


_IN_REM = {  # Material UI has these in pixels
    "MuiInputLabel": {"shrink": {"transform": "translate(0.875rem, -0.54rem) scale(0.75)"}},
    "MuiOutlinedInput": {
        "input": {"padding": "0.53rem 0.875rem"},
        "notchedOutline": {"padding": "0 0.5rem"},
    },
    "MuiSlider": {"thumb": {"width": "0.8rem", "height": "0.8rem"}},
}


def _material(colour: dict[str, str]) -> dict[str, Any]:
    return {
        "palette": {
            "primary": {"main": colour["accent"]},
            "background": {"default": colour["paper"], "paper": colour["paper"]},
            "text": {"primary": colour["ink"], "secondary": colour["muted"]},
        },
        "components": {name: {"styleOverrides": own} for name, own in _IN_REM.items()},
        "shape": {"borderRadius": 6},
        "typography": {"fontSize": 12.2, "button": {"textTransform": "none"}},
    }


MATERIAL_THEME = {
    theme: _material({name: pair[index] for name, pair in TOKENS.items()})
    for index, theme in enumerate(("light", "dark"))
}

_LABELS = {"text_font": FONT, "text_font_style": "normal", "text_color": MUTED, "standoff": 3}
PLOT_THEME = Theme(
    json={
        "attrs": {
            "Plot": dict.fromkeys(
                ("outline_line_color", "background_fill_color", "border_fill_color")
            ),
            "Axis": {
                **{
                    f"{label}_{key}": value
                    for label in ("axis_label", "major_label")
                    for key, value in _LABELS.items()
                },
                "axis_label_text_font_size": "12px",
                "major_label_text_font_size": "11px",
                "axis_line_color": AXIS,
                "major_tick_line_color": AXIS,
                "major_tick_in": 0,
                "major_tick_out": 4,
                "minor_tick_line_color": None,
            },
            "BasicTickFormatter": {"power_limit_low": -6, "power_limit_high": 7},
            "Grid": {"grid_line_color": FAINT},
            "Legend": {
                "label_text_font": FONT,
                "label_text_font_size": "12px",
                "label_text_color": INK,
                "background_fill_color": PAPER,
                "border_line_color": None,
            },
        }
    }
)
