"""The contours of a density, as columns for Bokeh."""

import numpy as np

from mixsde_core.problems.target_marginals import Density, contour_lines


def contours(density: Density | None) -> dict[str, list[np.ndarray]]:
    lines = contour_lines(density)
    return {"xs": [x for x, _ in lines], "ys": [y for _, y in lines]} if lines else {}
