"""Thirty visitors on one server, then many who come and go: `python benchmarks/classroom.py`.

The visitors speak the page's protocol on loopback, and share the two cores with the server.
Add `lecture` for the thirty alone.
"""

import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

import mixsde_core as mixsde
from mixsde_app.player.filming import Pace
from mixsde_core.problems.scenario import problem_of
from report import Report

sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/browser")]
from dashboard import free_port, panel_serve, serving
from visitor import Visitor

VISITORS, LATECOMERS, TABS, FORMULAS = 30, 10, 100, 200
WARMING_TABS = 20  # as many as Bokeh holds at once while they come and go
SETTLING_SECONDS, WATCH_SECONDS = 10, 15
CLEAN_UP_SECONDS = 45  # Bokeh keeps a closed tab's session for about half a minute


def own_scenario(number: int) -> mixsde.Scenario:
    """Its exact mean, which every moment shows, is that number. It plays at Example 1's pace."""
    return mixsde.load("example1", observable=f"x^2 - 4.875 + {number}")


async def lecture(url: str, server: psutil.Process, report: Report) -> None:
    visitors = []
    for number in range(1, VISITORS + 1):
        visitors.append(await Visitor().arrive(url, own_scenario(number)))
        await visitors[-1].plays(0.1)
        visitors[-1].set_playing(False)
    keen = visitors[0]
    keen.follow(own_scenario(1), "convergence")
    button = await keen.knows("Run study")
    keen.enter("Particles for each", "1,000,000,000")
    await asyncio.sleep(1)
    keen.click(button)
    for one in visitors:
        one.set_playing(True)
    await asyncio.sleep(SETTLING_SECONDS)

    async def latecomer(delay: float) -> tuple[Visitor, float]:
        await asyncio.sleep(delay)
        began = time.monotonic()
        one = await Visitor().arrive(url, own_scenario(99))
        await one.plays(0.1)
        return one, time.monotonic() - began

    began, before = time.monotonic(), [one.step for one in visitors]
    arrivals = asyncio.gather(*map(latecomer, range(LATECOMERS)))
    await asyncio.sleep(WATCH_SECONDS)
    full = Pace.of(problem_of(own_scenario(1)), 1).steps_a_second * (time.monotonic() - began)
    speeds = [(one.step - step) / full for one, step in zip(visitors, before, strict=True)]
    measured = f"{min(speeds):.0%} to {max(speeds):.0%} of full speed"
    report.check(f"each of {VISITORS} plays at", measured, "97%", min(speeds) > 0.97)
    late, waits = zip(*await arrivals, strict=True)
    report.note(
        f"{LATECOMERS} more wait {statistics.median(waits):.1f} s, at most {max(waits):.1f} s"
    )
    crossed = sum({round(v) for v in one.exact_values} != {n} for n, one in enumerate(visitors, 1))
    report.check("visitors who saw another's state", str(crossed), "0", not crossed)
    report.note(f"memory with them all: {server.memory_info().rss / 1e6:.0f} MB")
    for one in (*visitors, *late):
        await one.leave()


async def come_and_go(url: str, tabs: int, first_formula: int) -> None:
    formulas = iter(range(first_formula, 10**6))
    for _ in range(tabs):
        visitor = await Visitor().arrive(url, mixsde.load("example1"))
        await visitor.plays(0.1)
        for _ in range(FORMULAS // TABS):
            potential = f"x^4/4 - {1 + next(formulas) / 1000}x^2"
            visitor.follow(mixsde.Scenario([mixsde.Formula(potential)]))
            await visitor.plays(0.3)
        await visitor.leave()
    await asyncio.sleep(CLEAN_UP_SECONDS)


async def measure(url: str, server: psutil.Process, report: Report) -> None:
    if sys.argv[1:] == ["lecture"]:
        await lecture(url, server, report)
        return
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
    await lecture(url, server, report)  # last, since the memory that it frees could hide a leak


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
