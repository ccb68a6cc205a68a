"""Painted frames a second, and the time from an edit to the screen: `python benchmarks/page.py`.

The server and headless Chromium share the machine's cores.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from report import Report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from dashboard import Dashboard, chromium, free_port, panel_serve, serving

LEAST_FRAMES = 20
LONGEST_EDIT_MS = 300

# From the Enter key to the first painted frame that carries the new exact value or step size.
_TIME_EDIT = """(pattern) => {
  const captions = [...Bokeh.index.all_views()].flatMap(
    (view) => [...(view.shadow_el?.querySelectorAll("[data-live]") ?? [])])
  const read = () => captions.map((slot) => slot.textContent.match(pattern)?.[0]).join()
  window.editTime = new Promise((resolve) => addEventListener("keydown", (event) => {
    const before = read()
    let changedAt = null
    const watcher = new MutationObserver(() => {
      if (read() !== before) changedAt ??= window.mixsdeFrames
    })
    captions.forEach((slot) => watcher.observe(slot, { childList: true }))
    const poll = () => {
      if (changedAt == null || window.mixsdeFrames === changedAt) return setTimeout(poll, 2)
      watcher.disconnect()
      resolve(performance.now() - event.timeStamp)
    }
    poll()
  }, { once: true, capture: true }))
}"""
_EXACT, _STEP = r"exact [\d.]{4}", r"h = [\d.]+"
_EDITS = {
    "Example 1": [
        ("1", "Mean", _EXACT, ["1", "1.5", "-2", "2.5", "0.5"]),
        ("1", "Step size h", _STEP, ["0.05", "0.04", "0.02", "0.025", "0.01"]),
    ],
    "Example 2": [("3", "Potential U", _EXACT, [f"x^4/{k} - x^2/2" for k in (1, 3, 5, 8, 12)])],
    "Example 3": [("1", "Mean", _EXACT, [f"{k}, 1" for k in (2, 0, 1.5, -1, 0.5)])],
}


def frames_per_second(dashboard: Dashboard) -> float:
    dashboard.page.wait_for_timeout(1000)
    return dashboard.page.evaluate(
        """async () => {
          const [frames, began] = [window.mixsdeFrames, performance.now()]
          await new Promise((resolve) => setTimeout(resolve, 6000))
          return (1000 * (window.mixsdeFrames - frames)) / (performance.now() - began)
        }"""
    )


def edit_time(dashboard: Dashboard, label: str, pattern: str, text: str) -> float:
    dashboard.box(label).fill(text)
    dashboard.page.wait_for_timeout(400)
    dashboard.page.evaluate(_TIME_EDIT, pattern)
    dashboard.page.keyboard.press("Enter")
    return dashboard.page.evaluate(
        "Promise.race([editTime, new Promise((r) => setTimeout(r, 5000, 5000))])"
    )


def measure(dashboard: Dashboard, report: Report) -> None:
    for preset, edits in _EDITS.items():
        dashboard.choose("Preset", preset)
        rate = frames_per_second(dashboard)
        report.check(
            f"{preset}, frames a second", f"{rate:.1f}", f"{LEAST_FRAMES}", rate >= LEAST_FRAMES
        )
        for component, label, pattern, texts in edits:
            dashboard.click(component)
            times = [edit_time(dashboard, label, pattern, text) for text in texts]
            report.check(
                f"{preset}, editing {label} while it plays",
                f"median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms",
                f"{LONGEST_EDIT_MS} ms",
                max(times) <= LONGEST_EDIT_MS,
            )


def main() -> None:
    report, port = Report(), free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(panel_serve(port), port, Path(folder) / "log"),
        chromium() as browser,
    ):
        measure(Dashboard(browser, f"http://127.0.0.1:{port}/app"), report)
    report.finish()


if __name__ == "__main__":
    main()
