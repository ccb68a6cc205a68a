"""What dragging and clicking on the particles' plot do to the draft."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mixsde_core import Scenario
from mixsde_core.problems.scenario import problem_of

from ..draft import Draft, resized, tidy
from ..rewriting import shifted_formula
from ..state import Explorer


def _decimals(scenario: Scenario, axis: int) -> int:
    """About a pixel's worth."""
    return 2 - math.floor(math.log10(np.ptp(problem_of(scenario).bounds[:, axis]) / 3))


def move(draft: Draft, scenario: Scenario, index: int, shifts: dict[int, float]) -> None:
    """By so much along each of those axes, give or take what keeps the numbers round."""
    table, dimension = draft.components[index], scenario.dimension
    for axis, shift in shifts.items():
        decimals = _decimals(scenario, axis)
        for key in table.keys() & {"potential"}:
            table[key] = shifted_formula(table[key], axis, shift, decimals, draft.parameters)
        for key in table.keys() & {"mean", "centre", "start", "lower", "upper"}:
            point = table[key] if isinstance(table[key], list) else [table[key]] * dimension
            if isinstance(point[axis], int | float):
                point[axis] = round(point[axis] + shift, decimals) + 0
            table[key] = resized(point, dimension, 0)


def stretch(draft: Draft, dimension: int, index: int, axes: Sequence[int], matrix: Any) -> None:
    """About its centre, by a linear map of those axes."""
    table, linear = draft.components[index], np.eye(dimension)
    linear[np.ix_(axes, axes)] = matrix
    key = "sd" if table.get("kind", "gaussian") == "gaussian" else "width"
    widths = np.broadcast_to(table.get(key, 1), dimension)
    if "cov" in table or (key == "sd" and np.triu(linear, 1).any()):
        old = np.reshape(table.get("cov", np.diag(widths**2)), linear.shape)
        new = linear @ old @ linear.T
        draft.set("cov", [[tidy(value, 4) for value in row] for row in (new + new.T) / 2], index)
    else:
        new = abs(linear.diagonal()) * widths
        table[key] = resized([tidy(width) for width in new], dimension, 1)


def enlarge(draft: Draft, index: int, gain: float) -> None:
    table = draft.components[index]
    key = "alpha" if "alpha" in table else "weight"
    draft.set(key, tidy(gain * table.get(key, 1)), index)


def start_at(draft: Draft, scenario: Scenario, place: dict[int, float]) -> None:
    """Along other axes, where the particles start now, or else amid the mixture."""
    problem = problem_of(scenario)
    point = list(np.ravel(problem.settings.start or problem.bounds.mean(axis=0)))
    point = [round(float(place.get(i, x)), _decimals(scenario, i)) + 0 for i, x in enumerate(point)]
    draft.set("start", resized(point, len(point), 0))


class Gestures:
    """Each message of a drag says all that it has done so far, so roundings don't add up."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._drag, self._before = "", (explorer.draft.document, explorer.scenario)

    def follow(self, gesture: dict[str, Any], axes: Sequence[int]) -> None:
        explorer = self._explorer
        # A drag keeps the mixture's form, so the next need not wait until it has been checked.
        after_drag = explorer.last_edit.is_drag and explorer.refusal is None
        if not (drag := str(gesture.get("drag", ""))) or drag != self._drag:
            if not (explorer.settled or after_drag):
                return
            self._drag, self._before = drag, (explorer.draft.document, explorer.scenario)
        draft, scenario = Draft(self._before[0]), self._before[1]
        if "start" in gesture:
            start_at(draft, scenario, dict(zip(axes, gesture["start"], strict=False)))
        elif "shift" in gesture:
            move(
                draft, scenario, gesture["regime"], dict(zip(axes, gesture["shift"], strict=False))
            )
        elif "stretch" in gesture:
            stretch(draft, scenario.dimension, gesture["regime"], axes, gesture["stretch"])
        else:
            enlarge(draft, gesture["regime"], gesture["gain"])
        explorer.draft = draft
        explorer.announce_rewrite(own=bool(drag), restart=not drag, drag=drag)
