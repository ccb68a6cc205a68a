"""Transport and preconditioning leave the target alone, and mix what the paper's rates can't."""

import dataclasses

import numpy as np
import pytest

from helpers import agrees, codes, shares_agree
from mixsde_core import Formula, Gaussian, Scenario, law, load, plan, run
from mixsde_core.components.geometry import Geometry
from mixsde_core.problems.scenario import mixture_of

# Unequal weights and widths and a skewed component: a lost determinant would move the masses.
LINE = [
    Gaussian(-40, 0.05, weight=1),
    Gaussian(10, 3, weight=6),
    Formula("exp(2(x - 60)) - 2(x - 60)", weight=3),
]
PLANE = [
    Gaussian([-30, 0], cov=[[4, 1.8], [1.8, 1]], weight=1),
    Gaussian([0, 25], [0.1, 0.3], weight=2),
    Formula("(x - 20)^2/2 + 2(y - (x - 20)^2/4)^2", weight=5),
]
SPACE = [
    Gaussian([9] * 6, [0.2, 1, 3, 0.5, 1, 2], weight=3),
    Formula("x1^4 + (x2 - x1)^2 + |x3| + x4^2 + 9x5^2 + (x6 - x5)^2", weight=1),
]
LOPSIDED = pytest.mark.parametrize("components", [LINE, PLANE, SPACE], ids=["1-D", "2-D", "6-D"])


def transported(components, **settings):
    fixed = {"rule": "transport", "precondition": True, "start_regime": 1, "M": 100_000, "T": 80}
    return Scenario(components, **fixed | {"scheme": "mala", "h": 0.25} | settings)


def on_target(result):
    return agrees(result, result.exact) and shares_agree(
        result.occupancy, result.masses, result.scenario.M
    )


@LOPSIDED
def test_transport_keeps_the_target_under_a_scheme_with_no_bias(components):
    result = run(transported(components))
    assert on_target(result)
    assert result.tvd < 1.3 * result.tvd_floor
    assert codes(result) == []


@LOPSIDED
def test_a_lost_determinant_would_show(components, monkeypatch):
    right = Geometry._chart_logs

    def without_determinant(self, z):
        return {
            m: log - float(np.log(np.diag(self.roots[m])).sum())
            for m, log in right(self, z).items()
        }

    monkeypatch.setattr(Geometry, "_chart_logs", without_determinant)
    assert not on_target(run(transported(components, M=10_000)))


def test_a_poor_centre_and_covariance_still_keep_the_target():
    scenario = transported(LINE, T=200, M=40_000)
    shapes = mixture_of(scenario).density.shapes
    shapes[2] = dataclasses.replace(
        shapes[2], centre=shapes[2].centre + 0.5, covariance=2 * shapes[2].covariance
    )
    assert on_target(run(scenario))


@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous", "tamed", "splitting"])
@pytest.mark.parametrize("precondition", [False, True])
def test_under_the_other_schemes_the_bias_vanishes_with_h(scheme, precondition):
    components = [
        Gaussian(-20, 0.6, weight=1),
        Gaussian(10, 2, weight=6),
        Formula("(x - 40)^4/4", weight=3),
    ]
    scenario = transported(components, scheme=scheme, precondition=precondition, T=60, h=0.1)
    coarse, fine = (law(scenario.replace(h=h)) for h in (0.1, 0.025))
    assert fine.tvd < min(coarse.tvd / 3, 0.005)
    early = scenario.replace(T=1.5)
    assert agrees(run(early), law(early).estimate)
    assert not agrees(run(early), coarse.estimate)


@pytest.mark.parametrize("scheme", ["euler", "mala"])
def test_the_law_of_a_transport_in_the_plane(scheme):
    scenario = transported(PLANE, scheme=scheme, h=0.05, T=1.5, M=400_000, observable="x*y")
    found, result = law(scenario), run(scenario)
    assert agrees(result, found.estimate)
    assert abs(result.tvd - found.tvd) < result.tvd_floor
    assert not agrees(result, found.exact)


def test_a_preconditioned_gaussian_is_a_standard_one_on_any_scale():
    cov = np.array([[1e4, 0.6], [0.6, 1e-4]])
    scenario = Scenario(
        [Gaussian([0, 0], cov=cov)], precondition=True, h=0.5, T=30, observable="x*y"
    )
    assert agrees(run(scenario), 0.6 / (1 - 0.5 / 4))
    assert not agrees(run(scenario), 0.6)
    assert codes(run(scenario)) == []
    assert "unstable_step" in codes(run(scenario.replace(precondition=False, M=10)))


def test_preconditioning_alone_keeps_a_mixture_with_a_formula():
    components = [Gaussian([0, 0], 2, weight=1), Formula("(10x)^4 + 25(y - x)^2", weight=1)]
    result = run(
        Scenario(
            components, rule="metropolis", precondition=True, scheme="mala", h=0.4, T=3000, M=20_000
        )
    )
    assert on_target(result)


@pytest.mark.parametrize(
    ("name", "cure"), [("spike", "precondition"), ("ring", "rule"), ("ten-dimensions", "rule")]
)
def test_each_hard_preset_warns_and_its_remedy_works(name, cure):
    scenario = load(name)
    stuck = run(scenario)
    assert np.abs(np.subtract(stuck.occupancy, stuck.masses)).max() > 0.1
    assert cure in stuck.warnings[0].remedy
    cured = run(scenario.replace(**stuck.warnings[0].remedy))
    assert np.abs(np.subtract(cured.occupancy, cured.masses)).max() < 0.01
    assert codes(cured) == []


@pytest.mark.slow
def test_a_plan_offers_transport_and_can_then_be_made():
    (warning,) = plan(load("ring", h=0.05), 0.1).warnings
    assert on_target(run(plan(load("ring", h=0.05, **warning.remedy), 0.1).scenario))


@pytest.mark.parametrize("scheme", ["langevin", "langevin-mala"])
def test_the_rivals_that_do_not_switch(scheme):
    result = run(load("example1", scheme=scheme, h=0.02 if scheme == "langevin" else 0.5, M=30_000))
    assert on_target(result)
    stuck = run(load("ring", scheme=scheme, M=5000))
    assert not on_target(stuck)
    assert codes(run(stuck.scenario.replace(**stuck.warnings[0].remedy))) == []
