"""A time average's chains, draw by draw, in the form that ArviZ takes."""

import importlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import fields
from ..engine.chunk import CHUNK
from ..engine.summary import Counts
from ..errors import ScenarioError
from ..formula.expression import Floats
from ..problems.problem import Problem
from ..version import VERSION


@dataclass(frozen=True, eq=False)
class Draws:
    x: Floats  # [chain, draw, coordinate]
    regime: Counts  # [chain, draw], from 1
    observable: Floats  # [chain, draw]
    time: Floats  # [draw]
    coordinates: list[str]


def retraced(long_run: Problem, burn_in: int, chains: int, draws: int) -> Draws:
    """The seed makes them the very chains that were averaged. Rejected ones are left out."""
    chains = min(fields.whole(chains, "chains", 1, CHUNK), long_run.settings.M)
    counted = long_run.steps - burn_in
    stride = -(-counted // fields.whole(draws, "draws", 1, 10**6))
    clouds = long_run.averaging(burn_in).retrace(chains, counted // stride, stride)
    clouds = [cloud.where(~clouds[-1].rejected) for cloud in clouds]
    return Draws(
        x=np.array([cloud.x for cloud in clouds]).transpose(2, 0, 1),
        regime=np.array([cloud.regimes + 1 for cloud in clouds]).T,
        observable=np.array([cloud.observed(long_run.observable) for cloud in clouds]).T,
        time=(burn_in + stride * np.arange(1, len(clouds) + 1, dtype=np.float64)) * long_run.h,
        coordinates=[f"x{axis + 1}" for axis in range(long_run.dimension)],
    )


def from_extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        problem = f"needs {module}. Install the extra: pip install '.[arviz]' in mixsde's folder."
        raise ScenarioError("arviz", problem) from None


def posterior(draws: Draws, **attributes: Any) -> Any:
    """As an xarray Dataset."""
    both = ("chain", "draw")
    return from_extra("xarray").Dataset(
        {
            "x": ((*both, "coordinate"), draws.x),
            "regime": (both, draws.regime),
            "observable": (both, draws.observable),
        },
        {
            "chain": np.arange(len(draws.x)),
            "draw": np.arange(len(draws.time)),
            "coordinate": draws.coordinates,
            "time": ("draw", draws.time),
        },
        {"inference_library": "mixsde", "inference_library_version": VERSION} | attributes,
    )


def for_arviz(draws: Draws) -> Any:
    """InferenceData before ArviZ 1, and from then on a DataTree."""
    arviz, group = from_extra("arviz"), {"posterior": posterior(draws)}
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**group)
    return from_extra("xarray").DataTree.from_dict(group)
