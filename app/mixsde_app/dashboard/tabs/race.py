"""The race tab: two settings side by side, from the same seed."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import FixedTicker, Range1d

from mixsde_core import Scenario
from mixsde_core.convergence.series import log_ticks
from mixsde_core.export.findings import Findings, plotted_findings
from mixsde_core.plotting.palette import INK, SERIES_COLOURS
from mixsde_core.tuning.race import Race, Standing, race_plots

from ..browser.channel import Channel, Updates
from ..layout import stack, toolbar
from ..plots.canvas import (
    card,
    drawn,
    filled,
    new_caption,
    new_plot,
    plain_ticks,
    saying,
    set_range,
)
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task
from ..work.turns import FRAMES
from ..work.visit import Visit
from .race_lane import Lane

_SECONDS, _FRAME_SECONDS, _LONGEST_FRAME = 12, 1 / 20, 0.2
_LOWEST_TVD = 0.003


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


class _Chart:
    def __init__(self, title: str, x_label: str) -> None:
        self.plot = new_plot(
            x_label,
            "Distance (TVD)",
            x_axis_type="log",
            y_axis_type="log",
            x_range=Range1d(1, 10),
            y_range=Range1d(_LOWEST_TVD, 1.2),
        )
        self._ticks = self.plot.xaxis.ticker = self.plot.xgrid.ticker = FixedTicker(ticks=[1])
        self.plot.xaxis.formatter = plain_ticks()
        self.plot.yaxis.formatter = plain_ticks()
        self.plot.yaxis.ticker = self.plot.ygrid.ticker = FixedTicker(
            ticks=log_ticks(_LOWEST_TVD, 1, 6)
        )
        self.caption = new_caption(title)
        self.goal = drawn(self.plot.hspan, "y", line_color=INK, line_dash=[5, 4], line_alpha=0.6)
        line = partial(drawn, self.plot.line, "x", "y", line_width=2.5)
        self.lines = [
            line(color=colour, line_dash=dash, legend_label=name)
            for name, colour, dash in zip("AB", SERIES_COLOURS, ("solid", [7, 2]), strict=False)
        ]
        self.plot.legend[0].update(orientation="horizontal", padding=2, margin=2)

    def set_scene(
        self, starts: Sequence[float], ends: Sequence[float], goal: float | None
    ) -> Updates:
        low, high = min(starts), 1.1 * max(ends)
        ticks = {self._ticks: {"ticks": log_ticks(low, high, 6)}}
        return set_range(self.plot.x_range, low, high) | ticks | filled(self.goal, y=[goal or 0])


class RaceTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer, self._tab = explorer, tab
        self._raced: Scenario | None = None
        self._latest: tuple[float | None, Sequence[Standing]] = None, ()
        self._lanes = Lane("A"), Lane("B")
        self._charts = (
            _Chart("By simulated time", "Time"),
            _Chart("By work", "Operations for each particle"),
        )
        self._painted = threading.Event()
        self._channel = Channel([], lambda number: self._painted.set())
        self._job = Job(visit, "Start the race", self._prepare, queued=False)
        self.layout = stack(
            pn.Column,
            toolbar(self._job.button, self._job.progress),
            self._job.notice.layout,
            stack(pn.Row, *(lane.layout for lane in self._lanes), share=1.6),
            stack(pn.Row, *(card(chart.caption, chart.plot) for chart in self._charts)),
            self._channel.layout,
        )
        explorer.param.watch(self._follow, ["tab", "scenario"])
        explorer.findings[tab] = self._findings

    def _findings(self) -> Findings | None:
        goal, standings = self._latest
        if (
            self._raced is None
            or self._raced != self._explorer.scenario
            or not goal
            or not standings
        ):
            return None
        return plotted_findings(
            "race", "A race to the target", self._raced, race_plots(goal, standings)
        )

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
        self._latest = None, ()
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
        hs, rates = np.array([(entrant.h, entrant.work_rate) for entrant in race.contestants]).T
        for chart, unit in zip(self._charts, (np.ones(2), rates), strict=True):
            updates |= chart.set_scene(
                (hs * unit).tolist(), (scenario.T * unit).tolist(), race.goal
            )
        task.post_always(partial(self._channel.send_next, updates))
        share, growth = float(hs.min()) / scenario.T, 0.0
        pace = -math.log(share) / _SECONDS  # time runs evenly along the charts' log axes
        while True:
            share = min(share * math.exp(growth), 1)
            with FRAMES.turn():
                began, standings = time.monotonic(), race.advance_to(share)
            updates, self._latest = self._draw(race.goal, standings), (race.goal, standings)
            seconds = time.monotonic() - began
            self._painted.clear()
            task.post_always(partial(self._channel.send_next, updates))
            done = 1 + math.log(share) / (pace * _SECONDS) if pace else 1
            task.progress(done)
            while not self._painted.wait(0.2):
                task.progress(done)
            if share >= 1:
                return
            time.sleep(max(began + _FRAME_SECONDS - time.monotonic(), 0))
            affordable = growth * _LONGEST_FRAME / seconds if growth else math.inf
            growth = min(pace * (time.monotonic() - began), max(affordable, 1e-4))

    def _draw(self, goal: float | None, standings: Sequence[Standing]) -> Updates:
        updates: Updates = {}
        for index, (lane, standing) in enumerate(zip(self._lanes, standings, strict=True)):
            updates |= lane.draw(standing)
            for chart, x in zip(self._charts, (standing.times, standing.work), strict=True):
                updates |= filled(
                    chart.lines[index], x=x, y=np.maximum(standing.distances, _LOWEST_TVD)
                )
        for position, chart in enumerate(self._charts):
            updates |= saying(chart.caption, _verdict(goal, standings, position))
        return updates
