"""The dashboard inside a notebook's cell."""

import functools
import html
import socket
import threading
from concurrent.futures import Future
from dataclasses import dataclass

from mixsde_core import Scenario, fields, load
from mixsde_core.io.address import to_fragment

_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class _Embedded:
    url: str
    height: int

    def _repr_html_(self) -> str:
        address, style = html.escape(self.url), f"width:100%;height:{self.height}px;border:0"
        frame = f'<iframe title="mixsde" src="{address}" style="{style}" allow="clipboard-write">'
        return f'{frame}</iframe><a href="{address}" target="_blank">Open in a tab of its own</a>'


async def _serve(started: Future[int]) -> None:
    import asyncio

    try:
        from .dashboard.server import new_server

        with socket.create_server((_LOOPBACK, 0)) as probe:
            port = probe.getsockname()[1]
        new_server(_LOOPBACK, port, [], None, show=False, start=False).start()
    except Exception as error:
        started.set_exception(error)
        return
    started.set_result(port)
    await asyncio.Event().wait()


@functools.cache
def _port() -> int:
    """Of one server for the whole kernel, on a thread that ends with it."""
    import asyncio  # which the command line should not wait for

    started: Future[int] = Future()
    threading.Thread(target=lambda: asyncio.run(_serve(started)), daemon=True).start()
    return started.result()


def explore(scenario: Scenario | str = "example1", *, height: int = 780) -> _Embedded:
    """Show the dashboard in a notebook.

    It is served on this machine alone, for as long as the notebook's kernel runs.

    Parameters
    ----------
    scenario : Scenario, str or path, default "example1"
        A scenario, or anything that `load` takes.
    height : int, default 780
        In pixels.

    Returns
    -------
    object
        Which a notebook shows as a cell's output. Its `url` is the page's address.

    Examples
    --------
    >>> explore("example2").url.startswith("http://127.0.0.1")
    True
    """
    from .dashboard.limits import check_for_dashboard

    chosen = check_for_dashboard(scenario if isinstance(scenario, Scenario) else load(scenario))
    fragment, height = to_fragment(chosen), fields.whole(height, "height", 200, 5000)
    return _Embedded(f"http://{_LOOPBACK}:{_port()}/#{fragment}", height)
