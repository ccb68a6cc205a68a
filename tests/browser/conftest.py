import os

import pytest

from dashboard import Dashboard, chromium, find_chromium, free_port, panel_serve, serving


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        message = "NO CHROMIUM ON PATH: THE DASHBOARD WAS NOT TESTED IN A BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    port, log = free_port(), tmp_path_factory.mktemp("server") / "log"
    with serving(panel_serve(port), port, log) as process:
        process.url, process.log = f"http://127.0.0.1:{port}/app", log
        yield process


@pytest.fixture
def dashboard(browser, server):
    """Every test also checks that nothing went wrong out of sight."""
    already_logged = len(server.log.read_text())
    dashboard = Dashboard(browser, server.url)
    yield dashboard
    dashboard.page.close()
    assert dashboard.errors == []
    assert "Traceback" not in server.log.read_text()[already_logged:]
    own = (server.url.removesuffix("app"), "data:", "blob:")
    assert [url for url in dashboard.requests if not url.startswith(own)] == []
