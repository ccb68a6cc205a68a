"""How kernel functions are compiled and cached."""

import contextlib
import hashlib
import pickle
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event, serialize

from .pipeline import LeanCompiler

# Kernels never allocate, so they do without reference counts, which are atomic operations.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "pipeline_class": LeanCompiler,
}


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _source_digest()


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled code calls."""
    return njit(function, forceinline=True, fastmath=False, no_cpython_wrapper=True, **_OPTIONS)


def _guard_cache(compiled: Any) -> None:
    """A cache that is damaged or can't be written costs a compilation, and nothing else.

    Numba would fail at every start, or crash on damaged machine code. It would also import all
    of its compiler before reading, which takes half a second. Kernels need none of that.
    """
    cache: Any = getattr(compiled, "_cache", None)
    if not {"_load_overload", "_save_overload", "_cache_file"} <= set(dir(cache)):
        return
    files = cache._cache_file
    read, write = files.load, files.save

    def write_with_checksum(key: Any, entry: Any) -> None:
        content = serialize.dumps(entry)
        write(key, (zlib.crc32(content), content))

    def read_if_whole(key: Any) -> Any:
        checksum, content = read(key) or (None, b"")
        return pickle.loads(content) if checksum == zlib.crc32(content) else None

    def load(signature: Any, context: Any) -> Any:
        try:
            return cache._load_overload(signature, context)
        except Exception:  # a damaged pickle fails in many ways
            with contextlib.suppress(OSError):
                files.flush()  # since saving reads the index too
            return None

    def save(signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or a damaged index that stays
            cache._save_overload(signature, result)

    files.load, files.save = read_if_whole, write_with_checksum
    cache.load_overload, cache.save_overload = load, save


def entry_point(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    # Numba checks only the function's own file for changes. The name keys its cache, so a
    # digest there keeps an update to any other kernel file from running stale code.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = njit(function, nogil=True, cache=True, **_OPTIONS | options)
    except RuntimeError:  # no folder is writable: compile in every process
        return njit(function, nogil=True, **_OPTIONS | options)
    _guard_cache(compiled)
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
