"""Starts the real server on loopback and drives the page. The benchmarks use it too."""

import contextlib
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect, sync_playwright

from mixsde_core import load

ROOT = Path(__file__).parents[2]
PATIENCE = 60_000  # ms; the first frame may wait for the kernel to compile
_FOLDED = re.compile("Kind|Dimensions|Rate rule|Rate, in .*|Scheme|Noise|Seed|Error to stay within")
_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until_listening(port, process):
    for _ in range(1200):
        assert process.poll() is None
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.1)


def fetched(port, path, process):
    wait_until_listening(port, process)
    with _OPENER.open(f"http://127.0.0.1:{port}/{path}", timeout=120) as page:
        return page.read()


@contextlib.contextmanager
def serving(command, port, log, cwd=ROOT):
    """Runs `command` until the block ends, with its output in the file `log`."""
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=cwd, stdout=output, stderr=subprocess.STDOUT)
    try:
        fetched(port, "static/js/bokeh.min.js", process)
        yield process
    finally:
        process.kill()
        process.wait()


def panel_serve(port):
    origin = ["--allow-websocket-origin", f"127.0.0.1:{port}"]
    address = ["--address", "127.0.0.1", "--port", str(port)]
    return [sys.executable, "-m", "panel", "serve", "app", *address, *origin]


@contextlib.contextmanager
def chromium():
    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=quiet)


class Dashboard:
    def __init__(self, browser, url, width=1366, height=768, **options):
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)
        self.wait_for_frames(3)

    @property
    def frames(self):
        return self.page.evaluate("window.mixsdeFrames ?? 0")

    def wait_for_frames(self, count):
        self.page.wait_for_function(f"window.mixsdeFrames >= {self.frames + count}")

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(f"(^| ){re.escape(name)}$")).first

    def click(self, name):
        self.button(name).click()

    def unfold(self):
        for fold in self.page.locator(".fold:visible").all():
            if fold.get_attribute("aria-expanded") == "false":
                fold.click()

    def _field(self, role, label, **matching):
        """Looks in the sidebar's folds if it is not in sight."""
        field = self.page.get_by_role(role, name=label, **matching).locator("visible=true").first
        for _ in range(20 if _FOLDED.fullmatch(label) else 0):
            with contextlib.suppress(PlaywrightTimeout):
                field.wait_for(timeout=1000)
                break
            self.unfold()
        return field

    def box(self, label):
        return self._field("textbox", label, exact=True)

    def enter(self, label, text):
        self.box(label).fill(text)
        self.box(label).press("Enter")

    def choose(self, label, option):
        self._field("combobox", label).click()
        items = self.page.locator(".MuiMenuItem-root")
        items.filter(has_text=re.compile(f"^{re.escape(option)}")).first.click()
        expect(items).to_have_count(0)

    def open_tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def text(self, words):
        return self.page.get_by_text(words).locator("visible=true").first

    def shows(self, words):
        expect(self.text(words)).to_be_visible()

    def does_not_show(self, words):
        expect(self.text(words)).to_have_count(0)

    @property
    def step(self):
        clock = self.text(re.compile(r"· step [\d,]+")).inner_text()
        return int(re.search(r"step ([\d,]+)", clock)[1].replace(",", ""))

    def pause(self):
        self.click("Pause")
        expect(self.button("Play")).to_be_visible()
        self.page.wait_for_timeout(400)  # for frames already on their way

    def plots(self):
        """Each plot on screen: its axis labels, its place, and how many points it holds."""
        return self.page.evaluate(
            """() => [...Bokeh.index.all_views()]
              .filter((view) => view.model.below && view.el.checkVisibility())
              .map((view) => ({
                labels: [view.model.below[0].axis_label, view.model.left[0].axis_label],
                box: view.el.getBoundingClientRect().toJSON(),
                canvas: view.canvas_view.bbox.width,
                type: parseFloat(view.model.below[0].axis_label_text_font_size),
                ink: view.model.below[0].axis_label_text_color,
                xRange: [view.model.x_range.start, view.model.x_range.end],
                rows: view.model.renderers.map((r) => r.data_source?.get_length() ?? 0),
              }))"""
        )

    def wait_for_axis(self, label):
        self.page.wait_for_function(
            "(label) => [...Bokeh.index.all_views()].some((v) => v.model.axis_label === label)",
            arg=label,
        )

    @property
    def address(self):
        """Once it has come to rest: the page writes it at most four times a second."""
        earlier = None
        while (now := self.page.evaluate("location.href")) != earlier:
            earlier = now
            self.page.wait_for_timeout(400)
        return now

    def visit(self, url):
        """As a reload, or a colleague's browser, would."""
        self.page.goto("about:blank")
        self.page.goto(url)

    def on_stage(self, x, y):
        """Where that point of the particles' plot is on the screen."""
        return self.page.evaluate(
            """([x, y]) => {
              const { el, frame } = [...Bokeh.index.all_views()].find(
                (view) => view.model.js_event_callbacks?.tap && view.el.checkVisibility())
              const box = el.getBoundingClientRect()
              return [box.x + frame.x_scale.compute(x), box.y + frame.y_scale.compute(y)]
            }""",
            [x, y],
        )

    def drag(self, start, end):
        self.page.mouse.move(*self.on_stage(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.on_stage(*end), steps=6)
        self.page.mouse.up()

    def upload(self, path):
        with self.page.expect_file_chooser() as chooser:
            self.click("Open")
        chooser.value.set_files(path)

    def download(self, name, folder):
        """From the Save dialog."""
        self.click("Save")
        with self.page.expect_download() as download:
            self.click(name)
        download.value.save_as(path := folder / download.value.suggested_filename)
        self.click("Close")
        return path

    def holds(self, condition):
        """Waits until the scenario in the address meets the condition, and returns it."""
        for _ in range(PATIENCE // 400):
            if "#" in (address := self.address) and condition(scenario := load(address)):
                return scenario
        raise AssertionError(f"the address holds {load(self.address)}")
