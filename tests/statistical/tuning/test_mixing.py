import numpy as np
import pytest

from helpers import SIGMAS, codes
from mixsde_core import Gaussian, Scenario, load, mixing, tune
from mixsde_core.convergence.equilibrium import approach
from mixsde_core.tuning.race import Race
from mixsde_core.tuning.switch_record import rate_profile, record_switches

# (example, rule, gap, gap at scale 10, asymptotic variance), from a separate program.
KNOWN = [
    ("example1", "density", 0.07684, 0.09471, 325.6),
    ("example1", "gibbs", 0.08691, 0.09704, 296.3),
    ("example1", "barker", 0.08691, 0.09704, 296.3),
    ("example1", "metropolis", 0.08971, 0.09745, 286.4),
    ("example2", "density", 0.02824, 0.04808, 1027.1),
    ("example2", "gibbs", 0.03183, 0.04962, 922.0),
    ("example2", "barker", 0.03184, 0.04962, 922.0),
    ("example2", "metropolis", 0.03553, 0.05049, 826.0),
]
LANGEVIN = {"example1": 0.09895, "example2": 0.05313}


@pytest.mark.parametrize(("name", "rule", "gap", "faster", "variance"), KNOWN)
def test_known_values(name, rule, gap, faster, variance):
    found = mixing(load(name, rule=rule))
    ours = (
        found.gap,
        mixing(load(name, rule=rule, scale=10, h=0.01)).gap,
        found.asymptotic_variance,
        found.langevin_gap,
    )
    assert ours == pytest.approx((gap, faster, variance, LANGEVIN[name]), rel=1e-3)


def test_fast_switching_meets_the_ceiling_and_transport_passes_it():
    found = mixing(load("example1", scale=1e5, scheme="mala"))
    assert (found.gap, found.asymptotic_variance) == pytest.approx(
        (found.langevin_gap, 249.6), rel=1e-3
    )
    assert mixing(load("example1", rule="transport")).gap > 2 * found.langevin_gap


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("precondition", [False, True])
def test_one_correlated_gaussian_in_closed_form(precondition, unit):
    cov = unit**2 * np.array([[2, 0.9], [0.9, 1]])
    found = mixing(
        Scenario([Gaussian([0, 5 * unit], cov=cov)], precondition=precondition, observable="x")
    )
    gap = 0.5 if precondition else 0.5 / np.linalg.eigvalsh(cov)[-1]
    variance = 4 * (cov if precondition else cov @ cov)[0, 0]
    assert (found.gap, found.asymptotic_variance) == pytest.approx((gap, variance), rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"rule": "transport", "scale": 0.1}, {"precondition": True}]
)
def test_in_the_plane_the_generator_agrees_with_the_chains_law(settings):
    scenario = load("example3", scheme="splitting", h=0.1, **settings)
    assert mixing(scenario).gap == pytest.approx(approach(scenario).rate, rel=5e-3)


@pytest.mark.slow
def test_simulation_in_four_dimensions_finds_the_line_that_is_hidden_there():
    hidden = [
        Gaussian([0, 0, 0, 0], [2, 1, 1, 1], alpha=0.5),
        Gaussian([3, 0, 0, 0], [0.5, 1, 1, 1], alpha=0.4),
    ]
    found = mixing(Scenario(hidden, rule="metropolis", observable="x1^2"))
    assert found.basis == "simulation"
    for value, error, right in [
        (found.gap, found.gap_error, 0.08971),
        (found.langevin_gap, found.langevin_gap_error, 0.09895),
        (found.asymptotic_variance, found.asymptotic_variance_error, 286.4),
    ]:
        assert abs(value - right) < SIGMAS * error / 2 < 0.2 * right
    assert abs(found.gap - 0.07684) > SIGMAS * found.gap_error / 2


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_gap_too_small_to_resolve_says_so(dimension, monkeypatch):
    monkeypatch.setattr("mixsde_core.tuning.simulated_gap._OPERATIONS", 2e10)
    found = mixing(Scenario([Gaussian([-15] * dimension, 1), Gaussian([15] * dimension, 1)]))
    assert not found.gap and not found.langevin_gap
    assert (found.relaxation_time, found.asymptotic_variance, codes(found)) == (
        None,
        None,
        ["not_mixed"],
    )
    assert found.warnings[0].remedy["rule"] == "transport"


@pytest.mark.parametrize("rule", ["density", "transport"])
def test_the_switches_that_are_seen_are_the_generators_flows(rule):
    scenario = load("example2", rule=rule, scheme="splitting", h=0.02, scale=0.5)
    record, flows = record_switches(scenario, lambda share: None), np.array(mixing(scenario).flows)
    # Switches come in bursts, so their count varies about twice as much as a Poisson one's.
    tolerance = 2 * SIGMAS * np.sqrt(flows / record.exposure) + 1 / record.exposure
    assert (np.abs(record.flows - flows) < tolerance).all()
    assert not (np.abs(record.flows - 2 * flows) < tolerance).all()


def test_the_rates_that_are_drawn():
    profile = rate_profile(load("example1", scale=2), 0)
    np.testing.assert_allclose(profile.rates[0, 1], 0.8 * np.exp(-2 * (profile.positions - 3) ** 2))
    ring = rate_profile(load("ring", rule="transport"), 3)
    assert [float(ring.rates[3, j][0]) for j in (0, 1, 7)] == pytest.approx([0.25, 0.5, 1])


@pytest.mark.parametrize(
    ("scenario", "rules", "winner", "least_gain"),
    [
        (load("example1", scale=0.3), None, "transport", 10),
        (load("example2"), ["density", "scaled", "barker"], "density", 2),
        (load("example3", h=0.25), ["metropolis"], "metropolis", 2),
    ],
)
def test_simulation_confirms_the_gain_that_tuning_predicts(scenario, rules, winner, least_gain):
    found = tune(scenario, rules=rules)
    after = found.after.scenario
    assert after.rule == winner and after.h == scenario.h
    assert found.before.time > least_gain * found.after.time
    assert (found.simulated_before, found.simulated_after) == pytest.approx(
        (found.before.time, found.after.time), rel=0.15
    )
    assert found.after.time <= 1.01 * min(setting.time for setting in found.tried if setting.time)


def test_tuning_beta_widens_the_gap():
    found = tune(load("example2"), rules=["density", "scaled"])
    density, scaled = (
        max(s.gap for s in found.tried if s.scenario.rule == rule) for rule in ("density", "scaled")
    )
    assert density < scaled < found.langevin_gap


@pytest.mark.slow
def test_tuning_rescues_a_stuck_mixture_or_says_that_it_cannot():
    stuck = Scenario([Gaussian([-9] * 3, 1, weight=1), Gaussian([9] * 3, 1, weight=3)], h=0.2)
    found = tune(stuck, 0.1, rules=["gibbs", "transport"])
    assert (found.before.time, found.after.scenario.rule) == (None, "transport")
    assert codes(tune(load("example2", h=0.25), 0.01, rules=["gibbs"])) == ["not_mixed"]


@pytest.mark.slow
def test_a_race_is_honest_about_who_wins():
    def arrivals(scenario):
        return [
            s.arrival for s in Race(scenario, scenario.replace(scheme="langevin")).advance_to(1)
        ]

    switching, plain = arrivals(load("example1"))
    assert plain[0] < switching[0]
    transport, plain = arrivals(load("ring", rule="transport", scale=3))
    assert transport is not None and plain is None
