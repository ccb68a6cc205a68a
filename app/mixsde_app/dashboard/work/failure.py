"""What a visitor is told of an exception that is no fault of their input."""

import logging
import traceback

from mixsde_core import ScenarioError

_log = logging.getLogger(__name__)
_LONGEST = 200  # letters of the exception's own text


class FailureError(ScenarioError):
    def __str__(self) -> str:
        return self.problem


def refusal_for(error: Exception) -> ScenarioError:
    """Any other exception is also logged, with its traceback."""
    if isinstance(error, ScenarioError):
        return error
    _log.error("the page's work failed", exc_info=error)
    named = traceback.format_exception_only(error)[0].strip()[:_LONGEST]
    remedy = "Try other settings, and please report it with the server's log."
    return FailureError("scenario", f"mixsde failed with an error of its own ({named}). {remedy}")
