import numpy as np
import pytest

from helpers import SIGMAS, agrees, codes, shares_agree, slow
from mixsde_core import Formula, Gaussian, Scenario, ScenarioError, law, laws, load, run
from mixsde_core.convergence.equilibrium import approach
from mixsde_core.convergence.paper import verdict
from mixsde_core.estimators.live import LiveRun
from mixsde_core.problems.scenario import mixture_of
from mixsde_core.reference.chain_law import solve
from mixsde_core.reference.chain_law.krylov import evolve
from mixsde_core.reference.chain_law.solve import first_chain
from mixsde_core.schemes import SCHEMES

# (example, h, euler's mean, its TVD to 1%, euler-simultaneous's mean), from a separate program.
KNOWN = [
    ("example1", 0.4, 4.91296, 0.0260, 5.16390),
    ("example1", 0.25, 4.90513, 0.0142, 5.03700),
    ("example1", 0.2, 4.90050, 0.0110, 5.00082),
    ("example1", 0.1, 4.88909, 0.00516, 4.93487),
    ("example1", 0.05, 4.88254, 0.00250, 4.90449),
    ("example1", 0.025, 4.87909, 0.00122, 4.88985),
    ("example2", 0.2, 6.83471, 0.0488, 6.13889),
    ("example2", 0.1, 6.90515, 0.0225, 6.60573),
    ("example2", 0.05, 6.94349, 0.0110, 6.80464),
    ("example2", 0.025, 6.96309, 0.00542, 6.89597),
    ("example3", 0.5, 5.8464, 0.0579, 5.8134),
    ("example3", 0.4, 5.7769, 0.0452, 5.7510),
    ("example3", 0.32, 5.7249, 0.0355, 5.7046),
    ("example3", 0.25, 5.6818, 0.0273, 5.6663),
    ("example3", 0.2, 5.6523, 0.0216, 5.6400),
    ("example3", 0.16, 5.6293, 0.0172, 5.6197),
    ("example3", 0.1, 5.5960, 0.0106, 5.5901),
]


@pytest.mark.parametrize(("name", "h", "mean", "tvd", "simultaneous"), KNOWN)
def test_known_values(name, h, mean, tvd, simultaneous):
    found = law(load(name, h=h))
    assert found.estimate == pytest.approx(mean, abs=1e-4)
    assert found.tvd_unbinned == pytest.approx(tvd, rel=0.01)
    assert found.tvd <= found.tvd_unbinned
    assert law(load(name, h=h, scheme="euler-simultaneous")).estimate == pytest.approx(
        simultaneous, abs=1e-4
    )


def test_paths_on_their_way_out_are_followed_to_the_rejection_radius():
    assert law(load("example2", h=0.25)).estimate == pytest.approx(6.8070, abs=1e-4)
    found = law(load("example2", h=0.4))
    assert (found.rejected, found.lost) == pytest.approx((0.035, 0), abs=1e-3)
    assert found.estimate == pytest.approx(6.731, abs=0.013)
    assert "rejected_paths" in codes(found)


def test_one_gaussian_at_every_time_against_the_closed_form():
    h, times = 0.2, [0.2, 1, 5, 1e5]
    for found in laws(Scenario([Gaussian(1, 1)], h=h, start=4, observable="x"), times):
        shrink = (1 - h / 2) ** found.steps
        mean, sd = 1 + 3 * shrink, np.sqrt((1 - shrink**2) / (1 - h / 4))
        assert (found.estimate, found.sd) == pytest.approx((mean, sd), abs=1e-6)
        x = mean + sd * np.linspace(-3, 3, 7)
        density = np.exp(-(((x - mean) / sd) ** 2) / 2) / sd / np.sqrt(2 * np.pi)
        np.testing.assert_allclose(
            found.density(x)[0], density, atol=3e-3 if found.steps == 1 else 1e-4
        )


@pytest.mark.parametrize(("shift", "unit"), [(1e6, 1), (0, 1e-8), (0, 1e8)])
def test_on_any_scale(shift, unit):
    components = [
        Gaussian(shift, 2 * unit, alpha=0.5),
        Gaussian(shift + 3 * unit, unit / 2, alpha=0.4),
    ]
    times = {"h": 0.2 * unit**2, "T": 100 * unit**2, "scale": unit**-2}
    scenario = Scenario(components, observable=f"((x - {shift})/{unit})^2", **times)
    assert law(scenario).estimate == pytest.approx(4.90050, abs=1e-5)


@pytest.mark.parametrize(
    "settings", [{"rule": "metropolis"}, slow({"observable": "x > 1"}), {"scheme": "mala", "T": 5}]
)
def test_its_own_error_estimate_covers_a_much_finer_grid(settings, monkeypatch):
    scenario = load("example1", h=0.4, **settings)
    found, spacing = law(scenario), solve.first_spacing(mixture_of(scenario).sampler())
    monkeypatch.setattr(solve, "first_spacing", lambda sampler: spacing / 20)
    assert abs(found.estimate - law(scenario).estimate) < 3 * found.grid_error < 1e-3


def test_krylov_steps_are_the_plain_ones():
    chain = first_chain(mixture_of(load("example2", scheme="splitting", h=0.1)).sampler())
    masses, plain = chain.initial(), {}
    for step in range(1, 3001):
        masses = plain[step] = chain.step(masses)
    stops = [1, 69, 70, 71, 500, 3000]
    for stop, fast in zip(stops, evolve(chain, chain.initial(), stops, lambda: None), strict=True):
        assert np.abs(fast - plain[stop]).sum() < 1e-8


CURVED = [
    Formula("x^2/2 + (y - x^2/3)^2", weight=2),
    Gaussian([1, -1], 0.8, weight=1),
    Gaussian([0, 0], 1, weight=0),
]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "scenario",
    [
        load(
            "example2", h=0.2, T=4, start=1, rule="scaled", beta=[0.5, 1, 2], observable="|x| + m"
        ),
        slow(Scenario(CURVED, h=0.25, T=2, rule="barker", start_regime=2, observable="x*y + m")),
    ],
    ids=["1-D", "2-D"],
)
def test_the_engine_and_the_law_agree_before_equilibrium(scenario, scheme):
    scenario = scenario.replace(scheme=scheme, M=300_000)
    found, result = law(scenario), run(scenario)
    assert agrees(result, found.estimate)
    assert shares_agree(result.occupancy, found.occupancy, scenario.M)
    assert abs(result.tvd - found.tvd) < result.tvd_floor
    assert not agrees(result, laws(scenario, [scenario.h])[0].estimate)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (Scenario([Gaussian([0] * 3, 1)]), "3-D"),
        (load("example1", noise="rademacher"), "no density"),
        (load("example3", h=1e-4), "too large a grid"),
        (Scenario([Gaussian([0, 0], 1), Gaussian([1e4, 1e4], 1)]), "too large a grid"),
        (Scenario([Gaussian(0, 0.1)]), "explode"),
        (Scenario([Formula("x^4 + y^4")], h=0.3), "explode"),
    ],
)
def test_it_declines_with_a_reason(scenario, words):
    with pytest.raises(ScenarioError, match=words):
        law(scenario)


@pytest.mark.parametrize(("name", "gap"), [("example1", 0.07684), ("example2", 0.02824)])
def test_the_rate_of_approach_tends_to_the_generators_gap(name, gap):
    assert approach(load(name, scheme="splitting", h=0.05)).rate == pytest.approx(gap, rel=0.005)


def test_the_live_overlay_follows_the_cloud_through_changes():
    live = LiveRun(load("example2", M=400_000, observable="x^2"))
    for change in ({}, {"h": 0.05}, {"rule": "metropolis", "scheme": "splitting", "h": 0.2}):
        live.advance(10)
        assert live.retune(live.scenario.replace(**change))
    live.advance(10)
    frame = live.frame(with_law=True)
    x, density = frame.law[0]
    assert agrees(frame.result, np.trapezoid(x**2 * density, x))
    assert abs(frame.result.error) > SIGMAS * frame.result.mc_error


def test_verdicts():
    assert [verdict(gap, 1) for gap in (-0.9, 1.2, -1.6)] == ["agrees", "borderline", "differs"]
