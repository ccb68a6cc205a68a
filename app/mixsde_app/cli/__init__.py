"""The `mixsde` command."""

import atexit
import errno
import gc
import os
import sys
from collections.abc import Sequence

from mixsde_core import ScenarioError
from mixsde_core.engine.kernel.compiling import announcing_compilation

from .arguments import build_parser
from .output import print_note, printable

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console has no φ or ±
    atexit.register(gc.freeze)  # the last collection walks all of Numba, to no purpose
    arguments = build_parser().parse_args(argv)
    try:
        with announcing_compilation(lambda: print_note("Compiling. Only the first run does.")):
            arguments.command(arguments)
        sys.stdout.flush()
    except ScenarioError as error:
        print(f"mixsde: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        resume = ". The same command carries on" * bool(getattr(arguments, "checkpoint", None))
        print(f"mixsde: interrupted{resume}", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.ENOSPC:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return PIPE_CLOSED
        print(f"mixsde: can't write the output: {error.strerror}.", file=sys.stderr)
        return BAD_INPUT
    return 0
