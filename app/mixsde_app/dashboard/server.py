"""Serves the dashboard from any folder."""

from collections.abc import Sequence

import panel as pn

from mixsde_core import ScenarioError
from mixsde_core.model import fields

from .page import build_page


def serve(address: str, port: int, origins: Sequence[str], show: bool) -> None:
    port = fields.whole(port, "--port", 1, 65535)
    hosts = ["localhost", "127.0.0.1", address]
    try:
        server = pn.serve(
            {"/": build_page, "/app": build_page},  # /app is where `panel serve app` puts it
            address=address,
            port=port,
            websocket_origin=[*(f"{host}:{port}" for host in hosts if ":" not in host), *origins],
            title="mixsde",
            show=show,
            start=False,
            verbose=False,
        )
    except OSError as error:
        problem = f"can't listen on {address}:{port}: {error.strerror}."
        raise ScenarioError("--port", f"{problem} Choose another --port or --address.") from None
    except ValueError as error:
        raise ScenarioError("--allow-websocket-origin", f"{error}. Give HOST:PORT.") from None
    print(f"mixsde is at http://{address}:{port}/ (Ctrl-C stops it)", flush=True)
    server.start()
    server.io_loop.start()
