"""The public `run`: an ensemble, with its progress kept in a file if that is asked for."""

import os
import warnings
from pathlib import Path
from typing import Any

from ..engine.batch import Progress
from ..io.checkpoint import Checkpoint
from ..problems.scenario import Scenario
from . import sampling
from .result import Result


def run(
    scenario: Scenario,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
) -> Result:
    """Sample M paths to time T. The seed fixes the result, however the work is shared out.

    `progress` is called with the share done, from 0 to 1. To stop the run, raise from it.
    A `checkpoint` file is kept up to date, and resumed from if it exists. `scheduler` is a Dask
    scheduler's address, or a Client.
    """
    keeper = None if checkpoint is None else Checkpoint(Path(checkpoint), scenario, warnings.warn)
    return sampling.run(
        scenario, threads=threads, progress=progress, scheduler=scheduler, keeper=keeper
    )
