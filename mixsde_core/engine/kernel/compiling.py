"""How kernel functions are compiled and cached."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event

# Kernels never allocate, so they do without reference counts, which are atomic operations.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _source_digest()


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled code calls."""
    return njit(function, forceinline=True, fastmath=False, no_cpython_wrapper=True, **_OPTIONS)


def _load_quickly(compiled: Any) -> None:
    """Before it reads its cache Numba imports all of its compiler, which takes half a second.

    Kernels need none of that. If this hook goes, only time is lost.
    """
    cache = getattr(compiled, "_cache", None)
    if cache is None or not hasattr(cache, "_load_overload"):
        return

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            return cache._load_overload(signature, context)

    cache.load_overload = load


def entry_point(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    # Numba checks only the function's own file for changes. The name keys its cache, so a
    # digest there keeps an update to any other kernel file from running stale code.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = njit(function, nogil=True, cache=True, **_OPTIONS | options)
    except RuntimeError:  # no folder is writable: compile in every process
        return njit(function, nogil=True, **_OPTIONS | options)
    _load_quickly(compiled)
    return compiled


def summing_entry_point(function: Callable[..., Any]) -> Any:
    """One whose sums may be taken in another order, so that they vectorise."""
    return entry_point(function, fastmath={"reassoc"})


@contextlib.contextmanager
def announcing_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Calls `announce` once, if something in the block is not in the cache."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            if not announced:
                announced.append(announce())

        def on_end(self, ended: Any) -> None: ...

    announced: list[object] = []
    with event.install_listener("numba:compile", Listener()):
        yield
