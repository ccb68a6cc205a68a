"""A server that goes away, several processes, and hosts that were not named."""

import asyncio
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect
from tornado.httpclient import HTTPClientError

from dashboard import Dashboard, free_port, panel_serve, serving
from visitor import connect


@pytest.mark.slow
def test_a_lost_connection_is_announced_and_the_work_outlives_a_restart(browser, tmp_path):
    port = free_port()
    with serving(panel_serve(port), port, tmp_path / "first"):
        visitor = Dashboard(browser, f"http://127.0.0.1:{port}/app", held=True)
        for mean, exact in (("1", "5.708"), ("2", "8.208")):
            visitor.enter("Mean", mean)
            visitor.shows(f"exact {exact}")
            visitor.page.wait_for_timeout(800)  # or the two would be undone together
        visitor.enter("End time T", "soon")
        visitor.shows("Not applied")
    visitor.shows("The connection to the server is lost")
    with serving(panel_serve(port), port, tmp_path / "second"):
        visitor.does_not_show("The connection to the server is lost")
        expect(visitor.box("End time T")).to_have_value("soon")
        visitor.shows("Not applied")
        visitor.click("Undo")
        visitor.shows("exact 8.208")
        visitor.does_not_show("Not applied")
        visitor.click("Undo")
        visitor.shows("exact 5.708")
        visitor.page.close()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="Tornado forks its processes")
def test_several_processes_serve_pages_that_ask_nothing_of_other_hosts(browser, tmp_path):
    port, log = free_port(), tmp_path / "log"
    # With no session kept from the page's request, its socket builds one, as another process does.
    forgetful = ["--unused-session-lifetime", "1", "--check-unused-sessions", "20"]
    with serving([*panel_serve(port), "--num-procs", "2", *forgetful], port, log):
        visitor = Dashboard(browser, held=True)
        own = f"http://127.0.0.1:{port}/"
        visitor.page.route(lambda url: not url.startswith(own), lambda route: route.abort())
        for _ in range(2):
            visitor.arrive(f"{own}app")
            visitor.open_tab("One step")
            visitor.shows("It is pulled up")
        visitor.page.close()
    assert [url for url in visitor.requests if not url.startswith((own, "data:", "blob:"))] == []
    assert visitor.errors == []


@pytest.mark.slow
def test_a_socket_is_refused_under_a_name_that_the_server_was_not_given(server):
    async def opens(**headers):
        try:
            (await connect(server.url, headers)).close()
        except HTTPClientError as refusal:
            return refusal.code
        return True

    host = server.url.split("/")[2]
    other = host.replace("127.0.0.1", "other.invalid")
    with ThreadPoolExecutor() as pool:  # Playwright's loop is running on this thread
        for name, wanted in ((host, True), (other, 403)):
            assert (
                pool.submit(asyncio.run, opens(Host=name, Origin=f"http://{name}")).result()
                == wanted
            )


def test_the_private_hooks_of_the_browser_are_still_there(dashboard):
    hooks = {
        "mends.js": """Bokeh.require("models/plots/plot_canvas").PlotView.prototype.after_resize""",
        "mends.js, for echoes": """Bokeh.require("core/has_props").HasProps.prototype.setv""",
        "mends.js, for restyling": """Bokeh.require("core/dom").InlineStyleSheet.prototype._update
            && Bokeh.index.roots[0].update_layout && Bokeh.index.roots[0].measure_layout""",
        "mends.js, for queries": """Bokeh.require("core/visuals/visual").VisualProperties
            .prototype._get_css_value""",
        "look.js": """Bokeh.index.roots[0].model.data.properties.sidebar_open""",
        "channel.js": "Bokeh.index.find_one",
    }
    gone = [user for user, hook in hooks.items() if not dashboard.page.evaluate(f"Boolean({hook})")]
    assert gone == [], "Panel or Bokeh has changed a hook that these use."


def test_many_changes_of_layout_cost_one_pass_which_rewrites_only_what_differs(dashboard):
    found = dashboard.page.evaluate(
        """async () => {
          const columns = [...Bokeh.index.all_views()]
            .filter((view) => view.model.type.endsWith("Column") && view.el.checkVisibility())
          const [one, other] = [columns[0], columns.at(-1)]
          const [text, { margin }] = [other.style.el.firstChild, one.model]
          const update = one._update_layout
          let passes = 0
          one._update_layout = () => (passes++, update.call(one))
          for (const size of [1, 2, 3]) one.model.setv({ margin: size }, { sync: false })
          await new Promise(requestAnimationFrame)
          const seen = [passes, getComputedStyle(one.el).marginTop, text.isConnected]
          delete one._update_layout
          one.model.setv({ margin }, { sync: false })
          return seen
        }"""
    )
    assert found == [1, "3px", True]
