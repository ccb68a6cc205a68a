"""When float32 is fine enough."""

RESOLUTION = 4096  # a position's rounding then stays under 1/2000 of the finest length
FORMULA_TOLERANCE = 1e-4
