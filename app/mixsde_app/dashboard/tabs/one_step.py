"""The one-step tab: a single particle's drift, noise and switching draw, one at a time."""

import html
from collections.abc import Callable
from functools import partial

import panel as pn

from mixsde_core import Scenario
from mixsde_core.estimators.one_step import Walk

from ..browser.channel import Channel, Updates
from ..layout import (
    column,
    filler,
    flex,
    heading,
    main_button,
    restyle,
    side_button,
    stack,
    toolbar,
    typeset,
)
from ..notices import Notice
from ..plots.canvas import card, new_clock, saying
from ..plots.step_plots import DRAW, DRIFT, PARTS, CloseUp, DrawLine, Whereabouts
from ..state import Explorer
from ..work.job import Refresher
from ..work.task import Task, Work
from ..work.visit import Visit
from .step_formulas import Account, accounts

_PART_MS = 1300
_FORMULA_SIZE = "min(1.15rem, 5.2cqw)"  # the longest line must fit
_TITLES = ("1. Drift", "2. Noise", "3. Chance of a switch")


class _Card:
    def __init__(self, title: str) -> None:
        self._formula, self._numbers = typeset(_FORMULA_SIZE), typeset(_FORMULA_SIZE)
        self._formula.align = "center"
        styles = {"font-size": "0.875rem", "color": "var(--ink)"}
        self._words = pn.pane.HTML(styles=styles, margin=(0, 6, 4, 6), sizing_mode="stretch_width")
        top = pn.Row(heading(title), self._formula, sizing_mode="stretch_width")
        self.layout = column(top, self._numbers, self._words, margin=(3, 4))
        frame = {"border-radius": "8px", "container-type": "inline-size"}
        restyle(self.layout, padding="2px 8px", flex=flex(1), **frame)

    def show(self, account: Account, reached: bool, current: bool) -> None:
        lines = r" \\ ".join(account.numbers * reached)
        self._formula.object = f"${account.formula}$"
        self._numbers.object = rf"$\begin{{array}}{{l}}{lines}\end{{array}}$" * bool(lines)
        self._words.object = html.escape(account.words * reached)
        restyle(
            self.layout,
            border=f"1px solid var(--{'accent' if current else 'faint'})",
            background="var(--news)" if current else "none",
        )


class StepTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer, self._tab = explorer, tab
        self._walked: Scenario | None = None
        self._walk: Walk | None = None
        self._part = DRIFT
        self._wishes: list[str] = []
        tick = visit.guarded(self._tick)
        self._timer = pn.state.add_periodic_callback(tick, _PART_MS, start=False)
        self._note = Notice("news")
        self._worker = Refresher(visit, self._prepare, self._stop)
        self._next = main_button(label="Next", icon="skip_next", on_click=self._wishing("next"))
        self._play = side_button(on_click=lambda _: self._set_playing(not self._timer.running))
        self._skip = side_button(
            label="Skip to a switch", icon="fast_forward", on_click=self._wishing("skip")
        )
        reset = side_button(label="Reset", icon="replay", on_click=self._wishing("reset"))
        self._clock, self._channel = new_clock(), Channel()
        self._views = where, close, line = Whereabouts(), CloseUp(), DrawLine()
        self._cards = list(map(_Card, _TITLES))
        plots = [card(v.caption, v.plot, s) for v, s in ((where, 5), (close, 4), (line, 2.6))]
        restyle(plots[-1], **{"--plot-height": "var(--bar-height)"})
        cards = stack(pn.Column, *(one.layout for one in self._cards), share=2)
        clock = filler(pn.pane.Bokeh(self._clock, margin=0), least=12)
        self.layout = stack(
            pn.Column,
            toolbar(self._next, self._play, self._skip, reset, clock),
            stack(pn.Row, stack(pn.Column, *plots, share=2.6), cards),
            self._note.layout,
            self._channel.layout,
        )
        self._set_playing(False)
        explorer.param.watch(self._follow, ["tab", "scenario"])
        explorer.keys[tab] = {
            "play": lambda: self._set_playing(not self._timer.running),
            "step": self._wishing("next"),
            "reset": self._wishing("reset"),
        }

    def _wishing(self, wish: str) -> Callable[..., None]:
        def ask(*events: object) -> None:
            self._set_playing(False)
            self._ask(wish)

        return ask

    def _ask(self, wish: str) -> None:
        self._wishes.append(wish)
        self._worker.request(patiently=wish != "reset")

    def _tick(self) -> None:
        if not self._wishes:
            self._ask("next")

    def _set_playing(self, playing: bool) -> None:
        self._timer.running = playing
        label, icon = ("Pause", "pause") if playing else ("Play", "play_arrow")
        self._play.param.update(label=label, icon=icon)

    def _stop(self, refusal: Exception) -> None:
        self._set_playing(False)
        self._note.show(str(refusal))

    def _follow(self, *events: object) -> None:
        if self._explorer.tab != self._tab:
            self._set_playing(False)
        elif self._explorer.scenario != self._walked:
            self._ask("reset")

    def _prepare(self) -> Work:
        wishes, self._wishes, scenario = self._wishes, [], self._explorer.scenario
        if scenario != self._walked:  # a click may overtake the news that this tab is open
            wishes.insert(0, "reset")
        self._walked = scenario
        return partial(self._grant, scenario, wishes)

    def _grant(self, scenario: Scenario, wishes: list[str], task: Task) -> None:
        updates: Updates = {}
        walk, note = self._walk, ""
        if walk is None or "reset" in wishes:
            self._walk = None
            walk, self._part = Walk(scenario), DRIFT
            updates = self._views[0].set_scene(walk) | self._views[1].set_scene(walk)
            self._walk, wishes = walk, " ".join(wishes).rpartition("reset")[2].split()
        for wish in wishes:
            if wish == "skip":
                first, unseen = walk.move.number, self._part != DRAW
                here = unseen and walk.move.new_regime != walk.move.regime
                if not (here or walk.step_to_switch(lambda: task.progress(0))):
                    note = f"There was no switch in {walk.move.number - first:,} steps."
                self._part = DRAW
            elif self._part != DRAW and not walk.exploded:
                self._part += 1
            elif not walk.finished:
                walk.step()
                self._part = DRIFT
        if walk.exploded:
            note, self._part = "", DRIFT
        for view in self._views:
            updates |= view.draw(walk, self._part)
        over = walk.finished and (self._part == DRAW or walk.exploded)
        clock = f"Step {walk.move.number:,} · h = {walk.h:.4g}" + " · finished" * over
        if walk.skipped_first and walk.move.number == 2:
            clock += " · step 1 had no drift to show"
        task.post_always(partial(self._channel.send_next, updates | saying(self._clock, clock)))
        remarks = f"{note} {walk.note}".strip()
        task.post(partial(self._show, accounts(walk), self._part, remarks, over))

    def _show(self, found: list[Account], part: int, note: str, over: bool) -> None:
        for own, one, account in zip(PARTS, self._cards, found, strict=True):
            one.show(account, reached=own <= part, current=own == part)
        self._note.show(note)
        self._next.disabled = self._skip.disabled = self._play.disabled = over
        if over:
            self._set_playing(False)
