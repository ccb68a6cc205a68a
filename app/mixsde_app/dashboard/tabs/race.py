"""The race tab: two settings side by side, from the same seed."""

import math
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

from ...player.scene import Scene
from ..layout import restyle, row, stack, toolbar
from ..plots.cards import PlotCards
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task
from ..work.turns import FRAMES
from ..work.visit import Visit
from .race_lane import Lane, picture_of

_SECONDS, _FRAME_SECONDS, _LONGEST_FRAME = 12, 0.2, 0.4
_PROMISE = (
    "Two settings start from the same random numbers. Which gets its histogram onto the target "
    "first? A has your settings, and B is plain Langevin, which never switches."
)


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
        self._offered: Scenario | None = None
        self._raced: Scenario | None = None
        self._latest: Sequence[Plot] = ()
        self._lanes = Lane("A"), Lane("B")
        self._plots = PlotCards({"By simulated time": 1, "By work": 1})
        self._job = Job(visit, "Start the race", self._prepare, queued=False)
        pictures = stack(
            pn.Row, *(stack(pn.Column, lane.player) for lane in self._lanes), share=1.3
        )
        controls = row(*(lane.controls for lane in self._lanes))
        restyle(controls, **{"flex-direction": "var(--across, row)"})
        self.layout = stack(
            pn.Column,
            toolbar(self._job.button, self._job.progress),
            self._job.notice.layout,
            controls,
            *self._job.awaiting(_PROMISE, pictures, self._plots.layout),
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
        elif scenario != self._offered:
            self._offered = scenario
            self._job.cancel()
            self._lanes[0].copy_from(scenario)
            self._lanes[1].copy_from(scenario, scheme="langevin")

    def _prepare(self) -> Callable[[Task], None]:
        scenario = self._raced = self._explorer.scenario
        self._latest = ()
        return partial(self._race, scenario, [lane.settings() for lane in self._lanes])

    def _race(self, scenario: Scenario, settings: list[dict[str, Any]], task: Task) -> None:
        contestants = [
            lane.contestant(scenario, own) for lane, own in zip(self._lanes, settings, strict=True)
        ]
        race = Race(*contestants)
        scenes = [Scene.of(contestant) for contestant in contestants]
        share, growth = min(entrant.h for entrant in race.contestants) / scenario.T, 0.0
        pace = -math.log(share) / _SECONDS  # time runs evenly along the charts' log axes
        wait = None
        while True:
            share = min(share * math.exp(growth), 1)
            with FRAMES.turn():
                began, standings = time.perf_counter(), race.advance_to(share)
            pictures = [picture_of(*pair, wait) for pair in zip(scenes, standings, strict=True)]
            task.post(
                partial(self._show, pictures, race.goal, race_plots(race, standings), standings)
            )
            seconds = time.perf_counter() - began
            task.progress(1 + math.log(share) / (pace * _SECONDS) if pace else 1)
            if share >= 1:
                return
            time.sleep(max(began + _FRAME_SECONDS - time.perf_counter(), 0))
            wait = time.perf_counter() - began
            affordable = growth * _LONGEST_FRAME / seconds if growth else math.inf
            growth = min(pace * wait, max(affordable, 1e-4))

    def _show(
        self,
        pictures: list[bytes],
        goal: float | None,
        plots: Sequence[Plot],
        standings: Sequence[Standing],
    ) -> None:
        for lane, picture in zip(self._lanes, pictures, strict=True):
            lane.player.send(packed=picture)
        self._latest = plots if goal else ()
        self._plots.show(
            [
                replace(race_subplot(plot), caption=_verdict(goal, standings, position))
                for position, plot in enumerate(plots)
            ]
        )
