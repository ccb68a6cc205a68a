"""What one visitor sees: `python benchmarks/page.py [MINUTES]`.

The server and headless Chromium share the machine's cores. Memory is watched for MINUTES, by
default two.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

import mixsde_core as mixsde
from mixsde_core.io.address import to_fragment
from report import Report, seconds_of

sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/browser")]
from dashboard import Dashboard, chromium, free_port, panel_serve, serving

WATCH_SECONDS = 9

_WATCH = """async (seconds) => {
  const [first, began] = [mixsdeFrames, performance.now()]
  let [seen, changed, stall] = [first, began, 0]
  while (performance.now() - began < 1000 * seconds) {
    await new Promise(requestAnimationFrame)
    stall = Math.max(stall, performance.now() - changed)
    if (mixsdeFrames !== seen) [seen, changed] = [mixsdeFrames, performance.now()]
  }
  return [(1000 * (mixsdeFrames - first)) / (performance.now() - began), stall]
}"""
# From the Enter key to the end of the frame in which the edit is first painted.
_TIME_EDIT = """{
  const before = player.edition
  window.editTime = new Promise((resolve) => addEventListener("keydown", async (event) => {
    while (player.picture.startsWith(`${before} `)) await new Promise((go) => setTimeout(go, 2))
    resolve(performance.now() - event.timeStamp)
  }, { once: true, capture: true }))
}"""
# From the click to the end of the frame that shows the words. Playwright's own search for them
# would take a fifth of the browser's time.
_TIME_OPENING = """(words) => {
  const holds = (root) => [...root.querySelectorAll("*")].some((node) =>
    node.shadowRoot ? holds(node.shadowRoot) : !node.matches("style, script")
      && node.firstChild?.data && node.textContent.includes(words) && node.checkVisibility())
  const pause = (ms) => new Promise((go) => setTimeout(go, ms))
  window.openingTime = new Promise((resolve) => addEventListener("click", async (event) => {
    while (!holds(document)) await pause(30)
    await new Promise(requestAnimationFrame)
    await pause(0)
    resolve((performance.now() - event.timeStamp) / 1000)
  }, { once: true, capture: true }))
}"""
_EDITS = {
    "Example 1": [
        ("1", "Mean", ["1", "1.5", "-2", "2.5", "0.5"]),
        ("1", "Step size h", ["0.05", "0.04", "0.02", "0.025", "0.01"]),
    ],
    "Example 2": [("3", "Potential U", [f"x^4/{k} - x^2/2" for k in (1, 3, 5, 8, 12)])],
    "Example 3": [("1", "Mean", [f"{k}, 1" for k in (2, 0, 1.5, -1, 0.5)])],
}
_TABS = {
    "One step": "It is pulled up",
    "Data": "Gaussians fitted",
    "Convergence": "Press Run study",
    "Rates": "0.07684",
    "Find the best": "Press Find",
    "Race two settings": "Press Start",
    "The paper": "Paper's TVD",
}


def processor_seconds(*processes: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def edit_time(dashboard: Dashboard, label: str, text: str) -> float:
    dashboard.box(label).fill(text)
    dashboard.page.wait_for_timeout(1200)
    dashboard.player(_TIME_EDIT)
    dashboard.page.keyboard.press("Enter")
    return dashboard.page.evaluate("editTime")


def opening_time(dashboard: Dashboard, target: Any, words: str) -> float:
    dashboard.page.evaluate(_TIME_OPENING, words)
    target.click()
    return dashboard.page.wait_for_function("openingTime").json_value()


def playing(dashboard: Dashboard, server: psutil.Process, report: Report) -> None:
    for preset, edits in _EDITS.items():
        dashboard.choose("Preset", preset)
        dashboard.click("Reset")
        dashboard.page.wait_for_timeout(8000)  # until it has all its frames in hand
        before = processor_seconds(server)
        rate, stall = dashboard.page.evaluate(_WATCH, WATCH_SECONDS)
        share = (processor_seconds(server) - before) / WATCH_SECONDS
        report.check(f"{preset}, frames a second", f"{rate:.1f}", "55", rate >= 55)
        report.check(f"{preset}, longest stall", f"{stall:.0f} ms", "100 ms", stall <= 100)
        report.check(f"{preset}, share of a server core", f"{share:.1%}", "3%", share < 0.03)
        for component, label, texts in edits:
            dashboard.click(component)
            times = [edit_time(dashboard, label, text) for text in texts]
            measured = f"median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms"
            report.check(f"{preset}, editing {label}", measured, "150 ms", max(times) <= 150)


def waiting(dashboard: Dashboard, url: str, report: Report) -> None:
    def opening(what: str, target: Any, words: str) -> None:
        seconds = opening_time(dashboard, target, words)
        report.check(f"opening {what}", f"{seconds:.2f} s", "1 s", seconds < 1)
        dashboard.page.wait_for_timeout(1000)

    def visit() -> None:
        dashboard.page.goto(url, wait_until="commit")
        dashboard.page.wait_for_function("window.mixsdeFrames > 2", polling=20)

    for kind in ("a first visit", "a later visit"):
        dashboard.leave()
        seconds = seconds_of(visit)
        report.check(f"{kind} is moving", f"{seconds:.1f} s", "3 s", seconds < 3)
        dashboard.page.wait_for_timeout(6000)
    for name, words in _TABS.items():
        tab = dashboard.page.get_by_role("tab", name=name)
        opening(name, tab if tab.count() else dashboard.button(name), words)
    dashboard.open_tab("Live")
    dashboard.click("Lessons")
    opening("a lesson", dashboard.text("8. Distant"), "t = 0.0 of 60")


def lasting(dashboard: Dashboard, url: str, server: psutil.Process, report: Report) -> None:
    minutes, devtools = (
        float([*sys.argv, 2][1]),
        dashboard.page.context.new_cdp_session(dashboard.page),
    )

    def megabytes() -> float:
        devtools.send("HeapProfiler.collectGarbage")
        usage = devtools.send("Runtime.getHeapUsage")
        return (usage["usedSize"] + usage.get("backingStorageSize", 0)) / 1e6

    dashboard.arrive(f"{url}#{to_fragment(mixsde.load('example1', M=2000, T=100_000))}")
    dashboard.page.wait_for_timeout(60_000)  # until the timeline is as full as it gets
    early = megabytes()
    for _ in range(round(minutes * 6)):
        dashboard.page.wait_for_timeout(10_000)
        dashboard.player("player.reel.finished && player.press('play')")
    late = megabytes()
    report.check(
        "the browser's memory", f"{early:.0f} to {late:.0f} MB", "1.1 times", late < 1.1 * early
    )
    dashboard.player("player.press('reset')")
    dashboard.page.evaluate("Object.defineProperty(document, 'hidden', { value: true })")
    time.sleep(3)
    before, frames = processor_seconds(server), dashboard.frames
    time.sleep(WATCH_SECONDS)
    share, painted = (processor_seconds(server) - before) / WATCH_SECONDS, dashboard.frames - frames
    measured = f"{painted} frames, and {share:.1%} of a server core"
    report.check("a hidden tab", measured, "none, and 0.5%", not painted and share < 0.005)


def main() -> None:
    report, port = Report(), free_port()
    url = f"http://127.0.0.1:{port}/app"
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(panel_serve(port), port, Path(folder) / "log") as process,
        chromium() as browser,
    ):
        server, dashboard = psutil.Process(process.pid), Dashboard(browser, url)
        dashboard.page.wait_for_timeout(10_000)
        playing(dashboard, server, report)
        dashboard.page.close()
        waiting(dashboard := Dashboard(browser), url, report)
        if sys.argv[1:] != ["0"]:
            lasting(dashboard, url, server, report)
    report.finish()


if __name__ == "__main__":
    main()
