"""Colours, for the page and for saved figures. A regime has one colour and shape everywhere."""

# Mostly Okabe and Ito's palette for colour-blind viewers. Their green is lightened here, as with
# tritanopia it looks like their blue.
_DISTINCT = (
    *("#0072B2", "#E69F00", "#4DBF8F", "#CC79A7", "#D55E00", "#7B61D1"),
    *("#56B4E9", "#999933", "#B8456F"),
)
PAPER = "#FFFFFF"
INK = "#1F2937"
MUTED = "#5B6573"
AXIS = "#B8C0CA"
FAINT = "#E5E8EC"
ACCENT = "#243B53"
DATA_COLOUR = "#C3CAD4"
LAW_COLOUR = "#B2182B"
# For schemes and estimators, which also differ by marker: Tol's colours that no early regime has.
SERIES_COLOURS = (ACCENT, "#BB5566", "#117733", "#997700", "#AA4499", "#6699CC", MUTED)
DIVERGING = (INK, PAPER, LAW_COLOUR)  # no regime has these

# What each of those becomes in the dark theme.
DARK = {
    PAPER: "#14181E",
    INK: "#E6EAF0",
    MUTED: "#A9B3C0",
    AXIS: "#566170",
    FAINT: "#29303A",
    ACCENT: "#9CC3EE",
    DATA_COLOUR: "#566170",
    LAW_COLOUR: "#FF8593",
    **dict(zip(SERIES_COLOURS[1:5], ("#F08A9B", "#5CC487", "#D9B53F", "#B79BFF"), strict=True)),
}


def _blended(colour: str, grey: int) -> str:
    return "#" + "".join(
        f"{round(0.55 * part + 0.45 * grey):02X}" for part in bytes.fromhex(colour[1:])
    )


# Past nine regimes the same hues return darker, then lighter.
REGIME_COLOURS = (
    *_DISTINCT,
    *(_blended(colour, grey) for grey in (60, 230) for colour in _DISTINCT),
)
REGIME_SHAPES = ("circle", "triangle", "square", "diamond", "inverted_triangle", "plus")


def regime_colour(regime: int) -> str:
    return REGIME_COLOURS[regime % len(REGIME_COLOURS)]


def regime_shape(regime: int) -> str:
    return REGIME_SHAPES[regime % len(REGIME_SHAPES)]
