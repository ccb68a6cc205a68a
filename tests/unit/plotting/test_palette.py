"""The regimes' colours, as viewers with each kind of colour blindness see them."""

from itertools import combinations

import numpy as np
import pytest

from mixsde_core.plotting.palette import DIVERGING, REGIME_COLOURS

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISIONS = {
    "ordinary": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def difference(vision, *colours):
    """In CIELAB."""
    linear = (
        (np.array([list(bytes.fromhex(c[1:])) for c in colours]) / 255 + 0.055) / 1.055
    ) ** 2.4
    x, y, z = np.cbrt(TO_XYZ @ (VISIONS[vision] @ linear.T).clip(0, 1))
    return np.linalg.norm(np.diff([116 * y, 500 * (x - y), 200 * (y - z)]))


@pytest.mark.parametrize("vision", VISIONS)
def test_the_first_three_regimes_differ_clearly(vision):
    assert min(difference(vision, *pair) for pair in combinations(REGIME_COLOURS[:3], 2)) > 25
    assert difference("tritanopia", REGIME_COLOURS[0], "#009E73") < 25


def test_the_error_map_has_no_regimes_colour():
    assert min(difference("ordinary", a, b) for a in DIVERGING for b in REGIME_COLOURS[:4]) > 30
