"""Starts the real server on loopback and drives the page. The benchmarks use it too."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request

from playwright.sync_api import expect, sync_playwright

from helpers import ROOT
from mixsde_core import load
from mixsde_core.io.address import to_fragment

PATIENCE = (
    int(os.environ.get("MIXSDE_PATIENCE", "180")) * 1000
)  # ms; only a failing test waits it out
_FOLDED = re.compile(
    "Kind|Dimensions|Rate rule|Rate, in .*|Scheme|Noise|Seed|Error to stay within|"
    "Observable to average"
)
_RATE_TOOLS = {"Rates": "How well they mix", "Tune": "Find the best", "Race": "Race two settings"}
_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_STILL = """() => {
  const moving = (root) =>
    root.getAnimations().some((one) => one.playState === "running"
      && one.effect.getTiming().iterations === 1)
    || [...root.querySelectorAll("*")].some((node) => node.shadowRoot && moving(node.shadowRoot))
  return !moving(document)
}"""
# Stops the clock that the player reads.
_HOLDING = """
window.holding = { on: true, now: 0, last: 0 }
const request = requestAnimationFrame
window.requestAnimationFrame = (callback) =>
  request((now) => {
    holding.now += holding.on ? 0 : now - holding.last
    holding.last = now
    callback(holding.now)
  })
"""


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
        process = subprocess.Popen(
            command, cwd=cwd, stdout=output, stderr=subprocess.STDOUT, start_new_session=True
        )
    try:
        fetched(port, "static/js/bokeh.min.js", process)
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):  # with any processes that it forked
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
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
    """Painting frames is most of what a page costs, so the live run can be `held`.

    It then answers every edit and click, but plays on only in `playing`, `runs_until` and
    `wait_for_frames`. So it can't reach its end while a slow machine is busy elsewhere, either.
    """

    def __init__(self, browser, url=None, width=1366, height=768, held=False, **options):
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        self.page.on("request", lambda request: self.requests.append(request.url))
        if held:
            self.page.add_init_script(_HOLDING)
        if url is not None:
            self.arrive(url)

    def arrive(self, url):
        self.visit(url)
        self.wait_for_frames(1)

    def leave(self):
        self.page.goto("about:blank")

    def start_over(self):
        """By a link, to the start of Example 1, give or take a frame."""
        edition, fragment = self.player("player.edition"), to_fragment(load("example1"))
        # The page leaves out the usual speed, which shows when it has read the link.
        self.page.evaluate("(link) => { location.hash = link }", f"speed=1&{fragment}")
        self.until(lambda: self.page.evaluate("location.hash"), f"#{fragment}".__eq__)
        self.until(lambda: self.player("player.edition") > edition)
        self.shows(re.compile(r"of 100 · step \d · h = 0\.1$"))
        if self.button("1").get_attribute("aria-pressed") != "true":
            self.click("1")
        expect(self.box("Mean")).to_have_value("0")

    def until(self, read, condition=bool):
        """Waits until what `read` gives meets the condition, and returns it."""
        deadline = time.monotonic() + PATIENCE / 1000
        while not condition(value := read()):
            assert time.monotonic() < deadline, f"it stays at {value!r}"
            self.page.wait_for_timeout(100)
        return value

    def release(self):
        self.page.evaluate("window.holding && (holding.on = false)")

    @contextlib.contextmanager
    def playing(self):
        was_held = self.page.evaluate("window.holding?.on")
        self.release()
        yield
        if was_held:
            self.page.evaluate("holding.on = true")

    def runs_until(self, words):
        with self.playing():
            self.shows(words)

    def finishes(self):
        self.choose("Speed", "Fastest")
        self.runs_until("· finished")

    def player(self, expression, argument=None):
        """In which `player` is the Live tab's."""
        found = f"({{ player }}, argument) => {expression}"
        return self.page.locator(".player").first.evaluate(found, argument)

    @property
    def frames(self):
        return self.page.evaluate("window.mixsdeFrames ?? 0")

    def wait_for_frames(self, count):
        wanted = f"window.mixsdeFrames >= {self.frames + count}"
        with self.playing():
            self.page.wait_for_function(wanted, polling=50)

    def wait_until_still(self):
        """Until no part of the page is sliding or fading."""
        self.page.wait_for_function(_STILL, polling=100)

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
        if _FOLDED.fullmatch(label):
            self.until(lambda: field.count() or self.unfold())
        return field

    def box(self, label):
        return self._field("textbox", label, exact=True)

    def enter(self, label, text):
        box = self.box(label)
        box.fill(text)
        box.press("Enter")

    def choose(self, label, option):
        if (field := self._field("combobox", label)).evaluate("(one) => one.matches('select')"):
            field.select_option(label=option)
            return
        field.click()
        items = self.page.locator(".MuiMenuItem-root")
        items.filter(has_text=re.compile(f"^{re.escape(option)}")).first.click()
        expect(items).to_have_count(0)

    def open_tab(self, name):
        tool = _RATE_TOOLS.get(name)
        self.page.get_by_role("tab", name="Rates" if tool else name).click()
        if tool:
            self.click(tool)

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

    def cancel(self):
        """Whatever is running, unless it is over already."""
        cancel = self.page.get_by_role("button", name="Cancel")
        over = self.text(re.compile("Cancelled|Finished in"))
        self.until(lambda: cancel.count() or over.count())
        cancel.evaluate_all("(buttons) => buttons.forEach((button) => button.click())")
        expect(cancel).to_have_count(0)

    def live_plots(self):
        """Each of the player's: its labels and ends, its place, and how much of it is painted."""
        return self.player(
            """player.shown.filter((card) => card.density && card.axes.length).map((card) => {
              const [{ x, y }, { width, height }] = [card.axes[0], card.front]
              const pixels = card.front.getContext("2d").getImageData(0, 0, width, height).data
              return {
                name: card.name,
                labels: [x.label, y.label],
                xRange: [x.low, x.high],
                yRange: [y.low, y.high],
                box: card.front.getBoundingClientRect().toJSON(),
                canvas: width / card.density,
                ink: player.look?.muted,
                type: 0.75 * player.look?.rem,
                painted: pixels.filter((value, i) => i % 4 === 3 && value).length,
              }
            })"""
        )

    def plots(self):
        """Each of Bokeh's on screen: its axis labels, its place, and how many points it holds."""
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
            polling=100,
        )

    @property
    def address(self):
        """It lags behind the page, so first wait for it to hold what is wanted."""
        return self.page.evaluate("location.href")

    def visit(self, url):
        """As a reload, or a colleague's browser, would."""
        self.leave()
        self.page.goto(url)

    def on_stage(self, x, y):
        """Where that point of the particles' plot is on the screen."""
        return self.player(
            """{
              const { cloud: { x, y }, front } = player.stage
              const box = front.getBoundingClientRect()
              return [box.x + x.at(argument[0]), box.y + y.at(argument[1])]
            }""",
            [x, y],
        )

    def grip(self, name, number):
        """Where on the screen that component's last grip of that name is."""
        return self.until(
            lambda: self.player(
                """{
                  const { grips, front, stale } = player.stage
                  const { x, y } = front.getBoundingClientRect()
                  const grip = grips.findLast((one) => `${one.name} ${one.regime + 1}` === argument)
                  return grip && !stale && [x + grip.at[0], y + grip.at[1]]
                }""",
                f"{name} {number}",
            )
        )

    def drag(self, start, end, rest=0):
        """The pointer rests for that many ms between going down and moving."""
        self.page.mouse.move(*self.on_stage(*start))
        self.page.mouse.down()
        self.page.evaluate("(ms) => new Promise((done) => setTimeout(done, ms))", rest)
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
        return self.until(
            lambda: "#" in (address := self.address) and load(address),
            lambda scenario: scenario and condition(scenario),
        )
