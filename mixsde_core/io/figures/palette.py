"""Colours, for the page and for saved figures. A regime has one colour everywhere."""

# Okabe and Ito's palette for colour-blind viewers, then three of Paul Tol's muted colours.
_DISTINCT = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255"),
)
INK = "#1F2937"
MUTED = "#5B6573"
FAINT = "#E5E8EC"
ACCENT = "#243B53"
DATA_COLOUR = "#C3CAD4"
LAW_COLOUR = "#B2182B"
# For schemes and estimators, which also differ by marker: Tol's colours that no early regime has.
SERIES_COLOURS = (ACCENT, "#BB5566", "#117733", "#997700", "#AA4499", "#6699CC", MUTED)
# Purple to brown through white, from ColorBrewer's PuOr and BrBG.
DIVERGING = (
    "#2D004B",
    "#542788",
    "#8073AC",
    "#B2ABD2",
    "#FFFFFF",
    "#DFC27D",
    "#BF812D",
    "#8C510A",
    "#543005",
)


def _blended(colour: str, grey: int) -> str:
    return "#" + "".join(
        f"{round(0.55 * part + 0.45 * grey):02X}" for part in bytes.fromhex(colour[1:])
    )


# Past nine regimes the same hues return darker, then lighter.
REGIME_COLOURS = (
    *_DISTINCT,
    *(_blended(colour, grey) for grey in (0, 255) for colour in _DISTINCT),
)


def regime_colour(regime: int) -> str:
    return REGIME_COLOURS[regime % len(REGIME_COLOURS)]
