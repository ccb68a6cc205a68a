"""The tie between one visitor's page and the threads that work for it."""

import contextlib
import ctypes
import logging
import sys
from collections.abc import Callable

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop
from tornado.websocket import WebSocketClosedError

_TEARDOWN_SECONDS = 6  # Panel collects a closed page's garbage within that time


def _is_news(record: logging.LogRecord) -> bool:
    """A tab that closes mid-frame is routine, but Tornado reports it with a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


logging.getLogger("asyncio").addFilter(_is_news)


def _give_memory_back() -> None:
    """glibc keeps what closed pages have freed, until it is asked."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


class Visit:
    def __init__(self) -> None:
        self._document = pn.state.curdoc
        self._closed = False
        pn.state.on_session_destroyed(self._close)

    def _close(self, context: object) -> None:
        self._closed = True
        IOLoop.current().call_later(_TEARDOWN_SECONDS, _give_memory_back)

    @property
    def gone(self) -> bool:
        """True as soon as the tab closes. Bokeh keeps the session for half a minute more."""
        context = self._document and self._document.session_context
        session = getattr(context, "session", None)
        return self._closed or session is None or session.connection_count == 0

    def post(self, callback: Callable[[], object]) -> None:
        """Run `callback` on the event loop, in order of posting, from any thread.

        Not by `add_next_tick_callback`. That is a document event, which Panel discards while it
        renders new parts; and Bokeh 3.10 runs it on another thread, beside Panel's own handlers.
        """

        async def run(document: object) -> None:
            with set_curdoc(document):
                callback()

        if not self._closed:
            with contextlib.suppress(AttributeError):  # there is no page, or it was just torn down
                context = self._document.session_context
                loop = context.server_context.application_context.io_loop
                loop.add_callback(context.with_locked_document, run)
