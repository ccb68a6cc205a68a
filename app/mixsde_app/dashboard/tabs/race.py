"""The race tab: two settings side by side, from the same seed."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from mixsde_core import Scenario
from mixsde_core.convergence.series import Plot
from mixsde_core.export.findings import Findings, plotted_findings
from mixsde_core.plotting.race import race_plots, race_subplot
from mixsde_core.tuning.race import Race, Standing

from ..browser.channel import Updates
from ..layout import stack, toolbar
from ..plots.cards import PlotCards
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task
from ..work.turns import FRAMES
from ..work.visit import Visit
from .race_lane import Lane

_SECONDS, _FRAME_SECONDS, _LONGEST_FRAME = 12, 1 / 20, 0.2


def _verdict(goal: float | None, standings: Sequence[Standing], position: int) -> str:
    """By time (position 0) or by work (1)."""
    if goal is None:
        return "no exact density to race towards"
    a, b = (standing.arrival and standing.arrival[position] for standing in standings)
    if a is None or b is None:
        return f"{'neither' if a is b else 'only A' if b is None else 'only B'} is under {goal:g}"
    ratio = max(a, b) / max(min(a, b), 1e-300)
    leader = (
        f"{'A' if a < b else 'B'} is {ratio:.2g} times as quick"
        if ratio >= 1.1
        else "both are equally quick"
    )
    return f"{leader} to get under {goal:g}"


class RaceTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer, self._tab = explorer, tab
        self._raced: Scenario | None = None
        self._latest: Sequence[Plot] = ()
        self._lanes = Lane("A"), Lane("B")
        self._painted = threading.Event()
        shares = {"By simulated time": 1, "By work": 1}
        self._plots = PlotCards(shares, lambda number: self._painted.set())
        self._job = Job(visit, "Start the race", self._prepare, queued=False)
        self.layout = stack(
            pn.Column,
            toolbar(self._job.button, self._job.progress),
            self._job.notice.layout,
            stack(pn.Row, *(lane.layout for lane in self._lanes), share=1.6),
            self._plots.layout,
            self._plots.channel.layout,
        )
        explorer.param.watch(self._follow, ["tab", "scenario"])
        explorer.findings[tab] = self._findings

    def _findings(self) -> Findings | None:
        if self._raced is None or self._raced != self._explorer.scenario or not self._latest:
            return None
        heading = "A race to the target"
        return plotted_findings("race", heading, self._raced, self._latest, race_subplot)

    def _follow(self, *events: object) -> None:
        scenario = self._explorer.scenario
        if self._explorer.tab != self._tab:
            self._job.cancel()
        elif scenario != self._raced:
            self._lanes[0].copy_from(scenario)
            self._lanes[1].copy_from(scenario, scheme="langevin")
            self._job.start()

    def _prepare(self) -> Callable[[Task], None]:
        scenario = self._raced = self._explorer.scenario
        self._latest = ()
        return partial(
            self._race, scenario, [lane.settings(scenario.dimension) for lane in self._lanes]
        )

    def _race(self, scenario: Scenario, settings: list[dict[str, Any]], task: Task) -> None:
        contestants = [
            lane.contestant(scenario, own) for lane, own in zip(self._lanes, settings, strict=True)
        ]
        race = Race(*contestants)
        updates: Updates = {}
        for lane, contestant in zip(self._lanes, contestants, strict=True):
            updates |= lane.set_scene(contestant)
        task.post_always(partial(self._plots.channel.send_next, updates))
        share, growth = min(entrant.h for entrant in race.contestants) / scenario.T, 0.0
        pace = -math.log(share) / _SECONDS  # time runs evenly along the charts' log axes
        while True:
            share = min(share * math.exp(growth), 1)
            with FRAMES.turn():
                began, standings = time.monotonic(), race.advance_to(share)
            show = self._prepare_frame(race, standings)
            seconds = time.monotonic() - began
            self._painted.clear()
            task.post_always(show)
            done = 1 + math.log(share) / (pace * _SECONDS) if pace else 1
            task.progress(done)
            while not self._painted.wait(0.2):
                task.progress(done)
            if share >= 1:
                return
            time.sleep(max(began + _FRAME_SECONDS - time.monotonic(), 0))
            affordable = growth * _LONGEST_FRAME / seconds if growth else math.inf
            growth = min(pace * (time.monotonic() - began), max(affordable, 1e-4))

    def _prepare_frame(self, race: Race, standings: Sequence[Standing]) -> Callable[[], None]:
        updates: Updates = {}
        for lane, standing in zip(self._lanes, standings, strict=True):
            updates |= lane.draw(standing)
        plots = race_plots(race, standings)
        self._latest = plots if race.goal else ()
        subplots = [
            replace(race_subplot(plot), caption=_verdict(race.goal, standings, position))
            for position, plot in enumerate(plots)
        ]
        return partial(self._plots.show, subplots, updates)
