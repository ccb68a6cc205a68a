"""The sampled points land on the noise-free curves, which come first."""

import copy

import numpy as np
import pytest

from helpers import SIGMAS
from mixsde_core import Gaussian, Scenario, load
from mixsde_core.convergence.order import scenarios_for
from mixsde_core.convergence.particle_sweep import against_particles
from mixsde_core.convergence.step_sweep import StepStudy
from mixsde_core.convergence.time_sweep import against_time


def quietly(share):
    pass


def land(points, curve, factor=1):
    xs, sizes = np.array(curve).T
    expected = np.exp(np.interp(np.log([p.x for p in points]), np.log(xs), np.log(sizes)))
    return all(
        abs(p.size - factor * size) < SIGMAS * p.bar / 2
        for p, size in zip(points, expected, strict=True)
    )


@pytest.mark.slow
def test_against_step_size_and_computing_time():
    study = StepStudy(scenarios_for(load("example2"), [0.2, 0.1]), ["euler", "splitting"])
    stages = [study.snapshot().against_step(True) for _ in study.fill(300_000, quietly)]
    assert [(len(s.curve), len(s.points)) for s in stages[3].error] == [
        (2, 0),
        (2, 0),
        (1, 0),
        (1, 0),
    ]
    assert all(land(series.points, series.curve) for series in stages[-1].error)
    assert not land(stages[-1].error[0].points, stages[-1].error[0].curve, factor=2)
    euler = study.against_seconds().error[0]
    assert euler.curve[0][1] > 2 * euler.curve[-1][1]  # noise, then the least bias
    assert euler.curve[-1][1] == pytest.approx(6.98355 - 6.90515, rel=0.02)


def test_against_time():
    first, *_, last = map(copy.deepcopy, against_time(load("example1"), 200_000, quietly))
    assert first.error[0].curve and not first.error[0].points
    assert land(last.error[0].points, last.error[0].curve)
    assert not land(last.error[0].points, last.error[0].curve, factor=1.5)
    (_, top), (T, bottom) = last.error[0].guide
    assert np.log(top / bottom) / T == pytest.approx(0.0768, rel=0.03)


@pytest.mark.slow
def test_against_particles():
    *_, last = against_particles(load("example1", h=0.4), 20_000, quietly)
    ensemble = last.error[0]
    for point in ensemble.points:
        expected = ensemble.guide[0][1] * np.sqrt(ensemble.guide[0][0] / point.x)
        assert abs(np.log(point.size / expected)) < SIGMAS / np.sqrt(30)
    assert land(last.tvd[0].points, last.tvd[0].curve)
    assert not land(last.tvd[0].points, last.tvd[0].curve, factor=1.3)


def test_with_no_law_there_are_still_points_and_a_note():
    scenario = Scenario([Gaussian([0] * 3, 1)], T=5, h=0.25)
    study = StepStudy(scenarios_for(scenario, [0.5, 0.25]), ["euler"])
    list(study.fill(1000, quietly))
    sweeps = [
        list(sweep(scenario, 1000, quietly))[-1] for sweep in (against_time, against_particles)
    ]
    for sweep in (study.against_step(False), *sweeps):
        assert sweep.error[0].points and not sweep.error[0].curve
        assert "3-D" in sweep.note


def test_with_no_exact_answer_the_least_step_stands_in_and_tvd_is_left_out():
    study = StepStudy(scenarios_for(load("predator-prey", T=2), [0.1, 0.05, 0.01]), ["euler"])
    list(study.fill(2000, bool))
    runs = study.tracks["euler"].runs
    gaps = [abs(runs[h].estimate - runs[0.01].estimate) for h in (0.1, 0.05)]
    for sweep in (study.against_step(False), study.against_seconds()):
        (plot,) = sweep.plots("x", ("error", "TVD"), ("error", "TVD"))
        assert [point.size for point in plot.series[0].points] == gaps
