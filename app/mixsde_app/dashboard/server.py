"""Serves the dashboard from any folder."""

import gc
import sys
import threading
from collections.abc import Sequence
from typing import Any

import panel as pn

from mixsde_core import ScenarioError, fields, load, run
from mixsde_core.io.address import Address

from ..hosts import check_hosts
from .limits import scenario_for_dashboard
from .page import build_page
from .state import FIRST_PRESET
from .tabs.data import sample_fit
from .work.turns import give_way_to_frames


def warm_up() -> None:
    """Sets up a process that only serves, and loads the kernel before the first visitor comes."""
    # A worker that calls NumPy waits this long each time, while the event loop is building a page.
    sys.setswitchinterval(0.001)
    gc.set_threshold(20_000)

    def work() -> None:
        run(load(FIRST_PRESET, M=1, T=0.1))
        give_way_to_frames()
        sample_fit()
        gc.freeze()  # so that the collector no longer walks the libraries, after every page

    threading.Thread(target=work, name="mixsde-warm-up", daemon=True).start()


def new_server(
    address: str, port: int, origins: Sequence[str], first: Address | None, **options: Any
) -> Any:
    hosts = ["localhost", "127.0.0.1", address]

    check_hosts()

    def page() -> Any:
        return build_page(first)

    return pn.serve(
        {"/": page, "/app": page},  # /app is where `panel serve app` puts it
        address=address,
        port=port,
        websocket_origin=[*(f"{host}:{port}" for host in hosts if ":" not in host), *origins],
        title="mixsde",
        location=False,  # Panel's own would overwrite the link in the address
        verbose=False,
        **options,
    )


def serve(
    address: str, port: int, origins: Sequence[str], show: bool, first: Address | None
) -> None:
    port = fields.whole(port, "--port", 1, 65535)
    if first is not None:
        scenario_for_dashboard(first.document)
    try:
        server = new_server(address, port, origins, first, show=show, start=False)
    except OSError as error:
        reason = f"can't listen on {address}:{port}: {error.strerror}."
        raise ScenarioError("--port", f"{reason} Choose another --port or --address.") from None
    except ValueError as error:
        raise ScenarioError("--allow-websocket-origin", f"{error}. Give HOST:PORT.") from None
    warm_up()
    print(f"mixsde is at http://{address}:{port}/ (Ctrl-C stops it)", flush=True)
    server.start()
    server.io_loop.start()
