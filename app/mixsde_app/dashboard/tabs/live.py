"""The live tab: joins the page's state, the player's thread and the plots."""

import copy

import panel as pn

from mixsde_core.estimators.law import snapshot_of
from mixsde_core.estimators.live import Frame, LiveRun
from mixsde_core.export.findings import Findings, live_findings
from mixsde_core.io.view import SPEEDS
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.target_marginals import marginal_curves
from mixsde_core.tuning.spectral_gap import settled_law

from ..browser.channel import Channel, Updates
from ..layout import stack
from ..plots.canvas import Scene
from ..plots.line_view import LineView
from ..plots.plane_view import PlaneView
from ..plots.timelines import Timelines
from ..state import Explorer
from ..work.player import Player
from ..work.visit import Visit
from .playback import PlaybackControls

_SLOW_TURNS = 3  # plots that change gradually are each redrawn on one frame in three
_NOTICE_TURNS = 20  # a count of rejected paths that changed every frame could not be read


class LiveTab:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._visit = explorer, visit
        self._player = Player(explorer, visit, self._show)
        self._playback = PlaybackControls(explorer, self._player.step, self._player.restart)
        self._line, self._timelines = LineView(visit.guarded(self._handle)), Timelines()
        self._views: dict[int, LineView | PlaneView] = {1: self._line}  # by coordinates viewed
        self._channel = Channel([self._line.stage], self._player.painted)
        self._scene: Scene | None = None
        self._after_gesture = False  # whether the last edit was one
        self._shown_run: LiveRun | None = None
        self._shown: tuple[Frame, tuple[int, ...]] | None = None
        self.layout = stack(
            pn.Column,
            self._playback.layout,
            self._line.layout,
            self._timelines.layout,
            self._timelines.notes,
            self._channel.layout,
        )
        explorer.param.watch(self._submit, "edited")
        explorer.param.watch(
            self._steer, ["playing", "speed", "axes", "tab", "show_law", "guessing"]
        )
        pn.state.on_session_destroyed(lambda context: self._player.close())
        explorer.param.watch(self._begin, "opened")
        explorer.findings["live"] = self._findings

    def _handle(self, gesture: str, index: int, across: float, up: float) -> None:
        explorer, scene = self._explorer, self._scene
        # A gesture keeps the mixture's form, so the next need not wait until it has been checked.
        follows_gesture = self._after_gesture and explorer.refusal is None
        if scene is None or not (explorer.settled or follows_gesture):
            self._scene = None  # so that the handles go back to their places
            self._steer()
            return
        amounts = dict(zip(scene.axes, (across, up), strict=False))
        if gesture == "move":
            explorer.draft.move_component(explorer.scenario, index, amounts)
        else:
            explorer.draft.start_at(explorer.scenario, amounts)
        explorer.announce_rewrite(own=gesture == "move", restart=True)
        self._after_gesture = True

    def _findings(self) -> Findings | None:
        return None if self._shown is None else live_findings(*self._shown)

    def _begin(self, event: object) -> None:
        self._submit()
        self._steer()
        self._player.thread.start()

    def _submit(self, *events: object) -> None:
        explorer = self._explorer
        self._player.load(copy.deepcopy(explorer.draft.document), explorer.wants_restart)
        explorer.wants_restart = self._after_gesture = False

    def _steer(self, *events: object) -> None:
        explorer = self._explorer
        self._player.steer(
            explorer.playing and explorer.tab == "live",
            SPEEDS[explorer.speed],
            explorer.axes,
            explorer.show_law,
        )

    # The rest runs on the player's thread.

    def _scene_updates(self, run: LiveRun, axes: tuple[int, ...]) -> tuple[Scene, Updates]:
        old, scenario, guessing = self._scene, run.scenario, self._explorer.guessing
        if (
            old is not None
            and old.scenario is scenario
            and (old.axes, old.guessing) == (axes, guessing)
        ):
            return old, {}
        wrong, fit = None if guessing else settled_law(scenario), self._explorer.data
        scene = self._scene = Scene(
            scenario,
            axes,
            run.path_window,
            marginal_curves(snapshot_of(wrong), problem_of(scenario)) if wrong else {},
            fit.data if fit and fit.scenario.labels == scenario.labels else None,
            guessing,
        )
        fresh = (
            old is None
            or run is not self._shown_run
            or old.scenario.observable != scenario.observable
        )
        if len(axes) not in self._views:  # built only now, as it slows the page's start
            self._views[len(axes)] = PlaneView(self._visit.guarded(self._handle))
        return scene, self._views[len(axes)].set_scene(scene) | self._timelines.set_scene(
            scene, fresh
        )

    def _show(self, number: int, run: LiveRun, frame: Frame, axes: tuple[int, ...]) -> None:
        scene, updates = self._scene_updates(run, axes)
        streaming = self._player.streaming and not updates
        self._shown_run, self._shown = run, (frame, axes)
        view = self._views[len(axes)]
        for part in (view, self._timelines):
            updates |= part.draw(scene, frame)
            for turn, slow in enumerate(part.draw_slowly(scene, frame)):
                if not streaming or turn == number % _SLOW_TURNS:
                    updates |= slow
        updates |= self._playback.draw(frame)

        def deliver() -> None:
            for other in list(self._views.values()):
                other.layout.visible = other is view
            if view.layout not in self.layout.objects:
                self.layout.insert(1, view.layout)
                self._channel.add_stage(view.stage)
            view.arrange(scene.problem.stationary)
            self._timelines.arrange(scene, frame.result)
            (self._channel.send if streaming else self._channel.send_queued)(number, updates)
            self._explorer.finished = frame.finished
            if not streaming or number % _NOTICE_TURNS == 0:
                self._explorer.warnings = frame.result.warnings

        self._visit.post(deliver)
