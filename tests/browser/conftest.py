import os
from pathlib import Path

import pytest

from dashboard import Dashboard, chromium, find_chromium, free_port, panel_serve, serving


@pytest.hookimpl(tryfirst=True)  # before pytest-xdist reads the groups
def pytest_collection_modifyitems(items):
    """The quick tests go to one worker, and those that can share a page follow each other."""
    places = [i for i, item in enumerate(items) if item.path.is_relative_to(Path(__file__).parent)]
    own = sorted((items[i] for i in places), key=lambda item: "dashboard" not in item.fixturenames)
    for place, item in zip(places, own, strict=True):
        items[place] = item
        if not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.xdist_group("browser"))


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
    with serving(panel_serve(port), port, log) as process, log.open() as unread:
        process.url, process.news = f"http://127.0.0.1:{port}/app", unread.read
        yield process


@pytest.fixture(scope="session")
def window(browser):
    """One for all the tests, since it keeps the page's scripts compiled."""
    return Dashboard(browser, held=True)


@pytest.fixture
def checked_window(window, server, request):
    """Every test also checks that nothing went wrong out of sight."""
    failures = request.session.testsfailed
    window.errors.clear()
    window.requests.clear()
    yield window
    if request.session.testsfailed > failures:
        window.leave()
    assert window.errors == []
    assert "Traceback" not in server.news()
    own = (server.url.removesuffix("app"), "data:", "blob:")
    assert [url for url in window.requests if not url.startswith(own)] == []


@pytest.fixture
def dashboard(checked_window, server):
    """The last test's page, put back to Example 1: loading one costs more than most tests do.

    Its run is held; see `Dashboard`. Undo's history, the folds and each tab's own controls are
    as they were left. A test that depends on those, or would upset another, takes `newcomer`.
    """
    if checked_window.page.url == "about:blank":
        checked_window.arrive(server.url)
    checked_window.start_over()
    return checked_window


@pytest.fixture
def newcomer(checked_window, server):
    """A page that was just loaded, and that no other test gets. Its run is held."""
    checked_window.arrive(server.url)
    yield checked_window
    checked_window.page.evaluate("sessionStorage.clear()")
    checked_window.leave()
    checked_window.page.emulate_media(color_scheme="light")
