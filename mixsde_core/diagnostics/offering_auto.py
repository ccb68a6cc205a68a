"""Puts `auto` first among a warning's remedies, where it has anything left to choose."""

from collections.abc import Iterable

from ..problems.scenario import Scenario, left_to_auto
from .warning import RunWarning

MENDED_BY_AUTO = ("unstable_step", "rejected_paths", "not_mixed", "step_too_long")


def _offering(warning: RunWarning) -> RunWarning:
    cause, _, advice = warning.message.rpartition(". ")
    message = f"{cause}. Turn on auto, which chooses the settings that you left unset. Or: {advice}"
    return RunWarning(warning.code, message, {"auto": True} | warning.remedy)


def offering_auto(warnings: Iterable[RunWarning], scenario: Scenario) -> tuple[RunWarning, ...]:
    helps = left_to_auto(scenario) - {"precondition", "scale"}
    return tuple(
        _offering(one)
        if helps and one.remedy and "target" not in one.remedy and one.code in MENDED_BY_AUTO
        else one
        for one in warnings
    )
