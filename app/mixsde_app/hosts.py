"""Refuses a page's connection unless it came by a name that the server was told of.

Newer Tornado lets a connection pass unasked if its Origin equals its Host. A hostile site can
arrange that, by pointing its own name at this machine.
"""

from typing import Any

from bokeh.server.views.ws import WSHandler
from tornado.web import HTTPError
from tornado.websocket import WebSocketHandler


async def _checked_get(self: WSHandler, *args: Any, **keys: Any) -> None:
    if not self.check_origin(self.request.headers.get("Origin") or f"//{self.request.host}"):
        raise HTTPError(403)
    await WebSocketHandler.get(self, *args, **keys)


def check_hosts() -> None:
    WSHandler.get = _checked_get  # type: ignore[method-assign]
