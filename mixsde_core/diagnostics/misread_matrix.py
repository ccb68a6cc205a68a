"""A rate matrix that looks like one step's probabilities, or like a transposed generator."""

from typing import Any

from ..problems.problem import Problem
from .warning import RunWarning


def misread_matrix(problem: Problem) -> RunWarning | None:
    if (found := problem.misreading) is None:
        return None
    lines, h = "columns" if found.by_columns else "rows", problem.settings.h
    if found.total:
        kind = "probabilities" if found.total == 1 else "percentages"
        cause = f"one step's {kind}. But it was read as rates in unit time"
        divisor = "the step's length" if found.total == 1 else "100 times the step's length"
        cure = f"{'Transpose it, and divide' if found.by_columns else 'Divide'} it by {divisor}"
        cure += f"; the rates offered take that to be h = {h:g}" * bool(found.rates)
    else:
        cause, cure = "a transposed generator. But it was read", "Transpose it"
    remedy: dict[str, Any] = {"matrix": found.rates} if found.rates else {}
    if remedy and found.total and problem.settings.scale != 1:
        remedy["scale"] = 1.0
    return RunWarning(
        "misread_matrix",
        f"The matrix's {lines} sum to {found.total:g}, as in {cause} from each row's regime to "
        f"each column's. {cure}. If it is right as it is, put zeros on its diagonal.",
        remedy,
    )
