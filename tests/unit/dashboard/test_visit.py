"""What a worker thread posts reaches its page."""

import asyncio
import functools
import threading
from concurrent.futures import ThreadPoolExecutor

from bokeh.application import Application
from bokeh.server.contexts import ApplicationContext
from bokeh.util.token import generate_jwt_token
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from mixsde_app.dashboard.work.visit import Visit


def test_posts_arrive_in_order_on_the_loop_even_while_panel_discards_events():
    arrived = []

    def note(what):
        arrived.append((what, threading.current_thread()))

    async def serve():
        context = ApplicationContext(Application(), IOLoop.current())
        session = await context.create_session_if_needed("a", token=generate_jwt_token("a"))
        document = session.document
        with set_curdoc(document):
            visit = Visit(print)

        def work():
            document.add_next_tick_callback(lambda: note("the control"))
            for number in range(50):
                visit.post(functools.partial(note, number))

        document.hold()
        (worker := threading.Thread(target=work)).start()
        worker.join()
        document.callbacks._held_events = []
        document.unhold()
        await asyncio.sleep(0.01)
        await session.with_document_locked(bool)
        return threading.current_thread()

    with ThreadPoolExecutor(1) as pool:  # Playwright may be running a loop on this thread
        loop_thread = pool.submit(asyncio.run, serve()).result()
    assert arrived == [(number, loop_thread) for number in range(50)]
