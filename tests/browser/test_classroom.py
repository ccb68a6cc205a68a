"""Several visitors at once. `benchmarks/classroom.py` has thirty, and times them."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from mixsde_core import load
from visitor import Visitor


async def lecture(url):
    scenarios = [
        load("example1", T=1000, M=5000, observable=f"x^2 - 4.875 + {n}") for n in range(1, 7)
    ]
    visitors = [await Visitor().arrive(url, scenario) for scenario in scenarios]
    keen, paused, *others = visitors
    keen.follow(scenarios[0], "convergence")
    keen.click(await keen.knows("Run study"))
    await asyncio.gather(*(one.plays(0.5) for one in visitors[1:]))
    paused.set_playing(False)
    blocks = paused.blocks
    await asyncio.gather(*(one.plays(4) for one in others))

    assert paused.blocks <= blocks + 8
    for number, one in enumerate(visitors[1:], 2):
        assert {round(value) for value in one.exact_values} == {number}
    for one in visitors:
        await one.leave()


@pytest.mark.slow
def test_each_gets_frames_of_their_own_and_a_paused_one_no_backlog(server):
    # Playwright's loop is running on this thread.
    with ThreadPoolExecutor() as pool:
        pool.submit(asyncio.run, lecture(server.url)).result()
    assert "Traceback" not in server.news()
