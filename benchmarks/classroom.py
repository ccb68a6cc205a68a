"""Thirty visitors on one server, then many who come and go: `python benchmarks/classroom.py`.

The visitors speak the page's protocol on loopback, and share the two cores with the server.
"""

import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import mixsde_core as mixsde
from report import Report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "browser"))
from dashboard import free_port, panel_serve, serving
from visitor import Visitor

VISITORS, TABS, FORMULAS = 30, 100, 200
WARMING_TABS = 20  # as many as Bokeh holds at once while they come and go
WATCH_SECONDS = 12
CLEAN_UP_SECONDS = 45  # Bokeh keeps a closed tab's session for about half a minute


def own_scenario(number: int) -> mixsde.Scenario:
    """Its exact mean, which every frame shows, is that number."""
    return mixsde.load("example1", T=10_000, h=0.1, observable=f"x^2 - 4.875 + {number}")


async def pause_time(visitor: Visitor) -> float:
    """Until the button has answered, and the cloud has made its last move."""
    began = time.monotonic()
    visitor.click("Pause")
    await asyncio.sleep(3)
    stopped_at = visitor.frames[-1][1]
    delay = next(when for when, step in visitor.frames if step == stopped_at) - began
    visitor.click("Pause")
    return max(delay, visitor.paused_at - began)


async def lecture(url: str, report: Report) -> None:
    visitors = [await Visitor().arrive(url, own_scenario(n)) for n in range(1, VISITORS + 1)]
    keen, hidden = visitors[0], await Visitor().arrive(url, own_scenario(99))
    keen.follow(own_scenario(1), "convergence")
    button = await keen.knows("Run study", "Cancel")
    keen.enter("Particles for each", "1,000,000,000")
    for _ in range(2):  # to cancel the study that opened with the tab, and start this one
        await asyncio.sleep(1)
        keen.click(button)
    await asyncio.sleep(1)
    keen.follow(own_scenario(1), "live")
    await hidden.wait_for_frames(1)
    hidden.hidden, seen = True, len(hidden.frames)
    await asyncio.sleep(3)

    began = time.monotonic()
    await asyncio.sleep(WATCH_SECONDS)
    times = [[when for when, _ in one.frames if when > began] for one in visitors]
    rates = [len(own) / WATCH_SECONDS for own in times]
    gap = max(np.diff([began, *own, began + WATCH_SECONDS]).max() for own in times)
    measured = f"{min(rates):.1f} to {max(rates):.1f} a second; longest wait {gap:.2f} s"
    report.check(
        f"frames for each of {VISITORS}",
        measured,
        "within a factor of 2",
        max(rates) < 2 * min(rates),
    )
    delays = [await pause_time(one) for one in visitors[1:7]]
    measured = f"median {statistics.median(delays):.2f} s, slowest {max(delays):.2f} s"
    report.check("a pause", measured, "1 s", max(delays) < 1)
    crossed = sum({round(v) for v in one.exact_values} != {n} for n, one in enumerate(visitors, 1))
    report.check("visitors who saw another's state", str(crossed), "0", not crossed)
    backlog = len(hidden.frames) - seen
    report.check("frames sent to a hidden tab", str(backlog), "at most 2", backlog <= 2)
    for one in (*visitors, hidden):
        await one.leave()


async def come_and_go(url: str, tabs: int, first_formula: int) -> None:
    formulas = iter(range(first_formula, 10**6))
    for _ in range(tabs):
        visitor = await Visitor().arrive(url, mixsde.load("example1"))
        await visitor.wait_for_frames(2)
        for _ in range(FORMULAS // TABS):
            potential = f"x^4/4 - {1 + next(formulas) / 1000}x^2"
            visitor.follow(mixsde.Scenario([mixsde.Formula(potential)]))
            await visitor.wait_for_frames(4)
        await visitor.leave()
    await asyncio.sleep(CLEAN_UP_SECONDS)


async def measure(url: str, server: psutil.Process, report: Report) -> None:
    await come_and_go(url, WARMING_TABS, 0)
    threads, memory = server.num_threads(), server.memory_info().rss
    await come_and_go(url, TABS, 100)
    after = server.num_threads()
    report.check(
        f"threads after {TABS} tabs",
        f"{threads} to {after}",
        "at most 2 more",
        after <= threads + 2,
    )
    ratio = server.memory_info().rss / memory
    report.check(
        f"memory after them and {FORMULAS} formulas",
        f"{ratio:.2f} times {memory / 1e6:.0f} MB",
        "1.2",
        ratio < 1.2,
    )
    await lecture(url, report)  # last, since the memory that it frees could hide a leak
    report.note(f"memory with {VISITORS} visitors: {server.memory_info().rss / 1e6:.0f} MB")


def main() -> None:
    report, port = Report(), free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(panel_serve(port), port, log := Path(folder) / "log") as server,
    ):
        asyncio.run(measure(f"http://127.0.0.1:{port}/app", psutil.Process(server.pid), report))
        crashes = log.read_text().count("Traceback")
    report.check("tracebacks in the server's log", str(crashes), "0", not crashes)
    report.finish()


if __name__ == "__main__":
    main()
