import pytest

from helpers import EXAMPLES, agrees, codes
from mixsde_core import Formula, Gaussian, Laplace, Scenario, load, run

DISTANT = [Gaussian(-15, 1, weight=1), Gaussian(15, 1, weight=3)]
DEEP_WELLS = Formula("(x^2 - 9)^2/3 + x/10", start=3)
HIDDEN = [Gaussian([0, 0, -15], 1), Gaussian([0, 0, 15], 1)]


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(DISTANT),
        Scenario(DISTANT, M=50),
        Scenario(DISTANT, start_regime=1),
        Scenario(DISTANT, start_regime=2, M=200),
        Scenario(DISTANT, start=-15, rule="gibbs"),
        Scenario(HIDDEN, start_regime=1),
        Scenario([Gaussian(-4, 1), Gaussian(4, 1)], start_regime=1),
        Scenario([DEEP_WELLS], h=0.01, T=20, M=20_000),
        Scenario([DEEP_WELLS], h=0.01, T=20, M=20_000, noise="rademacher"),
        Scenario([Gaussian(0, 1)], start=1000, T=20),
        Scenario([Formula("|x|")], start=1000),
        Scenario([Gaussian(0, 1, weight=1), Gaussian(300, 1, weight=1e-3)], start_regime=1),
        Scenario([Gaussian(0, 1, weight=1), Gaussian(3000, 1, weight=1e-6)], start_regime=1),
        Scenario([Formula("x1^2 + x2^2 + (x3^2 - 9)^2/3", start=[0, 0, 3])], h=0.01, T=20, M=5000),
        load("example1", T=20),
        load("example1", T=0.1),
        load("example1", scale=0.01),
    ],
)
def test_a_run_that_remembers_its_start_says_so(scenario):
    assert "not_mixed" in codes(run(scenario))


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize(("particles", "seeds"), [(10, 20), (300, 20), (20_000, 4), (500_000, 1)])
def test_a_settled_run_with_only_its_bias_left_does_not(name, particles, seeds):
    for seed in range(seeds):
        assert "not_mixed" not in codes(run(load(name, h=0.25, M=particles, seed=seed)))


@pytest.mark.parametrize("scheme", ["euler", "euler-simultaneous", "tamed", "splitting", "mala"])
@pytest.mark.parametrize(
    "scenario",
    [
        load("example1", h=0.8, T=200),
        load("example3", h=0.8, T=400),
        load("ring", rule="transport", h=0.125, T=25),
        load("spike", precondition=True, h=0.2, T=200),
        load("ten-dimensions", rule="transport", precondition=True, h=0.2, T=60),
    ],
    ids=lambda scenario: scenario.title,
)
def test_nor_does_a_large_bias_under_any_scheme(scenario, scheme):
    assert "not_mixed" not in codes(run(scenario.replace(scheme=scheme, M=30_000)))


def test_nor_does_coin_flip_noise_that_keeps_to_a_lattice():
    assert codes(run(Scenario([Gaussian(0, 1)], h=2, noise="rademacher", observable="x"))) == []


def test_nor_does_a_far_start_that_has_been_forgotten():
    assert codes(run(Scenario([Gaussian(0, 1)], start=1e6, T=50))) == []


def test_a_run_whose_error_bar_is_far_off_is_never_silent():
    for T in (10, 20, 30, 40, 50, 60):
        result = run(load("example1", h=0.2, T=T, M=200_000))
        assert agrees(result, 4.9005) or "not_mixed" in codes(result)


def test_a_drift_counts_though_the_last_quarter_is_too_noisy_to_confirm_it():
    scenario = Scenario([Laplace(0, 1.5)], scheme="mala", h=0.5, T=20, M=4000, observable="x^2")
    results = [run(scenario.replace(seed=seed)) for seed in range(20)]
    assert sum(result.error / result.mc_error for result in results) < -2 * len(results)
    assert sum("not_mixed" in codes(result) for result in results) >= 15


def test_the_stability_limit_of_a_gaussian_is_four_variances():
    narrowest = Gaussian([0, 0], cov=[[1, 0.75], [0.75, 1]])  # its least variance is 0.25
    assert "unstable_step" in codes(run(Scenario([narrowest], h=1, M=10)))
    assert "unstable_step" not in codes(run(Scenario([narrowest], h=0.8, M=10)))


@pytest.mark.parametrize(
    "scenario",
    [
        load("example2", h=0.4),
        load("example1", h=1.25),
        load("example1", T=25),
        load("example1", h=0.3),
    ],
)
def test_each_remedy_cures_its_warning(scenario):
    warnings = run(scenario).warnings
    assert warnings
    for warning in warnings:
        assert warning.code not in codes(run(scenario.replace(**warning.remedy)))


def test_an_observable_that_is_undefined_gives_no_estimate():
    result = run(load("example1", observable="log(x)", M=1000))
    assert (result.estimate, result.mc_error, result.exact) == (None, None, None)
    assert codes(result) == ["undefined_observable"]


def test_a_rare_event_that_no_particle_met_is_not_called_certain():
    assert codes(run(load("example1", observable="x > 12", M=1000))) == ["no_variation"]
    assert codes(run(load("example1", observable="2", M=1000))) == []


@pytest.mark.parametrize("start_regime", [None, 1])
def test_no_longer_run_is_offered_where_waiting_cannot_help(start_regime):
    (warning,) = run(Scenario(DISTANT, start_regime=start_regime)).warnings
    assert ("T" in warning.remedy, "overlap" in warning.message) == (False, True)
    (warning,) = run(Scenario([DEEP_WELLS], h=0.01, T=20, M=5000)).warnings
    assert "target" in warning.remedy and warning.remedy["components"] == ()


@pytest.mark.parametrize("T", [0.5, 1, 5])
def test_a_short_run_of_components_that_overlap_is_only_told_to_go_on(T):
    (warning,) = run(load("example1", T=T, M=2000)).warnings
    assert list(warning.remedy) == ["auto", "T"]
