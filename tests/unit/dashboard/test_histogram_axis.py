import mixsde_core as mixsde
from mixsde_app.dashboard.plots.canvas import Scene
from mixsde_app.dashboard.plots.histogram import HistogramPlot
from mixsde_core.estimators.live import LiveRun


def test_the_axis_comes_back_down_after_a_spike():
    """Long MALA steps are mostly refused at first, which leaves a spike at the start."""
    scenario = mixsde.load("example1", scheme="mala", h=5, T=105, M=20_000)
    run, axes, histogram = LiveRun(scenario), (0,), HistogramPlot(0)
    scene = Scene(scenario, axes, 10)
    height = histogram.plot.y_range
    tops = [histogram.set_scene(scene)[height]["end"]]
    for _ in range(21):
        run.advance(1)
        if change := histogram.draw(scene, run.frame()).get(height):
            tops.append(change["end"])
    first, raised, *_, last = tops
    assert raised > 3 * first
    assert first <= last < 2.4 * first
