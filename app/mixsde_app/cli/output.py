"""JSON on standard output, and progress on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import Progress

from mixsde_core import Scenario
from mixsde_core.export.result_files import to_json


def printable(text: str) -> str:
    """A title or key from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_json(content: dict[str, Any], scenario: Scenario | None) -> None:
    sys.stdout.write(to_json(content, scenario))


def print_exactly(content: bytes) -> None:
    """As UTF-8, whatever the console's code page: it is meant for a file."""
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content.decode())


def print_note(text: str) -> None:
    print(f"mixsde: note: {printable(text)}", file=sys.stderr)


@contextlib.contextmanager
def progress_bar(label: str, waiting: str = "Preparing") -> Iterator[Callable[[float], None]]:
    """Shown only on a terminal. It pulses as `waiting` until there is a share to show."""
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(waiting, total=None)

        def report(share: float) -> None:
            if share > 0:
                bar.update(task, description=label, total=1, completed=share)

        yield report
