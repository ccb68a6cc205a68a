"""Dragging components on the particles' plot."""

import re

import numpy as np
import pytest

from mixsde_core import load


def pull(dashboard, name, number, to):
    dashboard.page.mouse.move(*dashboard.grip(name, number))
    dashboard.page.mouse.down()
    dashboard.page.mouse.move(*to, steps=5)


def test_the_density_follows_a_drag_the_particles_chase_it_and_one_undo_ends_it(dashboard):
    dashboard.runs_until(re.compile(r"· step [1-9]\d"))
    step, level = dashboard.step, dashboard.grip("Width", 2)[1]
    pull(dashboard, "Width", 2, (dashboard.on_stage(4, 1)[0], level))
    dashboard.holds(lambda scenario: scenario.components[1].sd != (0.5,))
    dashboard.does_not_show("exact 4.875")
    dashboard.page.mouse.move(dashboard.on_stage(4.5, 1)[0], level)
    dashboard.page.mouse.up()
    dashboard.holds(lambda scenario: scenario.components[1].sd == pytest.approx((1.5,), abs=0.05))
    assert dashboard.step >= step
    dashboard.page.keyboard.press("Control+z")
    dashboard.holds(load("example1").__eq__)


def test_a_peak_goes_where_it_is_dragged(dashboard):
    x, y = dashboard.grip("Height", 2)
    height = dashboard.player(
        """player.stage.marginals[0].axes.y.valueAt(
          argument - player.stage.front.getBoundingClientRect().y)""",
        y - 40,
    )
    pull(dashboard, "Height", 2, (x, y - 40))
    dashboard.page.mouse.up()

    def peak(scenario):
        alpha = scenario.components[1].alpha
        return alpha / (np.sqrt(2 * np.pi) * (0.5 * 2 + alpha * 0.5))

    dashboard.holds(lambda scenario: peak(scenario) == pytest.approx(height, rel=0.02))


def test_an_ellipse_is_turned_and_stretched_to_the_pointer(dashboard):
    dashboard.choose("Preset", "Example 3")
    dashboard.shows("exact 5.54")
    pull(dashboard, "Shape", 1, dashboard.on_stage(-1, 3))
    dashboard.page.mouse.up()
    # The grip is 1.5 standard deviations from the mean, which is (1, 1).
    tip = np.array([-2, 2]) / 1.5
    dashboard.holds(lambda s: np.allclose(s.components[0].cov @ tip, tip @ tip * tip, rtol=0.05))


def test_dragging_a_centre_and_dropping_the_particles_can_be_undone(dashboard):
    with dashboard.playing():
        dashboard.drag((3, 2), (-4, 2))
    moved = dashboard.holds(lambda s: s.components[1].mean == pytest.approx((-4,), abs=0.1))
    assert moved.title == ""
    dashboard.shows("Your own mixture")
    dashboard.wait_for_frames(3)
    dashboard.page.mouse.click(*dashboard.on_stage(5, 1.4))
    assert dashboard.holds(lambda s: s.start).start == pytest.approx((5,), abs=0.1)
    for earlier in (moved, load("example1")):
        dashboard.click("Undo")
        dashboard.holds(earlier.__eq__)

    dashboard.choose("Kind", "Banana")
    dashboard.shows("Outside the paper's assumptions")
    dashboard.shows("Histogram − density")
    dashboard.wait_for_frames(3)
    dashboard.drag((0, 0), (-2, 3))
    dashboard.holds(
        lambda s: getattr(s.components[0], "centre", 0) == pytest.approx((-2, 3), abs=0.2)
    )


def test_a_drag_or_a_click_counts_however_long_the_pointer_rests(dashboard):
    dashboard.drag((3, 2), (-4, 2), rest=600)
    dashboard.holds(lambda s: s.components[1].mean == pytest.approx((-4,), abs=0.1))
    dashboard.wait_for_frames(3)
    dashboard.drag((5, 1.4), (5, 1.4), rest=600)
    assert dashboard.holds(lambda s: s.start).start == pytest.approx((5,), abs=0.1)


def test_drags_that_reach_the_server_together_all_count(dashboard):
    dashboard.page.evaluate(
        """() => {
          const [send, kept] = [WebSocket.prototype.send, []]
          WebSocket.prototype.send = function (part) { kept.push([this, part]) }
          window.sendAll = () => {
            WebSocket.prototype.send = send
            for (const [socket, part] of kept) socket.send(part)
          }
        }"""
    )
    dashboard.drag((3, 2), (-4, 2))
    dashboard.drag((0, 1), (2, 1))
    dashboard.page.evaluate("sendAll()")
    dashboard.holds(lambda s: [c.mean[0] for c in s.components] == pytest.approx([2, -4], abs=0.1))
