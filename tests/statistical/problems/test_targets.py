"""A density that is not given as a mixture: its samples, its modes and its evidence."""

import json
import math
import sys
import time

import numpy as np
import pytest
from scipy import stats

from helpers import ROOT, SAMPLES, SIGMAS, agrees, codes, numbers_of, shares_agree, slow
from mixsde_app.cli import main
from mixsde_core import (
    Formula,
    Gaussian,
    Scenario,
    ScenarioError,
    Target,
    converge,
    law,
    load,
    richardson,
    run,
    sample,
    save,
    time_average,
    tune,
)
from mixsde_core.engine.batch import Batch
from mixsde_core.io.address import to_fragment
from mixsde_core.problems.scenario import problem_of
from mixsde_core.problems.target import search

sys.path.insert(0, str(ROOT / "benchmarks"))
from densities import DENSITIES, untraceable

TWO_WELLS = "-log(0.3*exp(-(x + 6)^2/2) + 0.7*exp(-(x - 6)^2/2))"
LOG_ROOT_TAU = math.log(math.tau) / 2


def has_evidence(result, value):
    return abs(result.log_evidence - value) < SIGMAS * result.log_evidence_error / 2


def posed(name, as_function=False, hinted=True, **settings):
    known = DENSITIES[name]()
    given = untraceable(known.function) if as_function else known.formula
    options = {"hints": known.hints if hinted else None, "vectorized": as_function}
    return known, Scenario(target=Target(given, known.lower, known.upper, **options), **settings)


@pytest.mark.parametrize(
    ("name", "as_function"),
    [
        ("eggbox", False),
        ("Himmelblau", True),
        ("wide and narrow, 10-D", True),
        slow("curved valley", False),
        slow("forty Gaussians", False),
        slow("shells, 2-D", False),
        slow("many wells, 8-D", False),
        slow("shells, 10-D", True),
    ],
)
def test_published_densities_get_their_evidence_and_their_modes_shares(name, as_function):
    known, scenario = posed(name, as_function)
    drawn = sample(scenario)
    result, count = drawn.result, len(drawn.x)
    assert has_evidence(result, known.log_evidence) and codes(result) == []
    assert not has_evidence(result, known.log_evidence + 0.06)
    shares = np.bincount(known.mode_of(drawn.x), minlength=len(known.shares)) / count
    assert shares_agree(shares, known.shares, count)
    assert not shares_agree(shares, known.shares * 0.85, count)
    assert not as_function or result.evaluations < 10**6


def test_the_regimes_are_the_modes_and_the_samples_follow_the_density():
    drawn = sample(
        Scenario(target=Target(potential=TWO_WELLS, lower=-20, upper=20), observable="x")
    )
    result, (left, right) = drawn.result, drawn.result.modes
    assert result.exact == pytest.approx(2.4) and agrees(result, 2.4) and not agrees(result, 2)
    assert [left["centre"][0], right["centre"][0]] == pytest.approx([-6, 6], abs=0.3)
    assert abs(left["mass"] - 0.3) < SIGMAS * left["mass_error"] / 2 < 0.02
    assert result.masses == pytest.approx([0.3, 0.7]) and result.tvd < 1.5 * result.tvd_floor
    points = drawn.x[drawn.regimes == 2, 0]
    assert stats.kstest(points, stats.norm(6).cdf).pvalue > 1e-4
    assert stats.kstest(points, stats.norm(6, 1.1).cdf).pvalue < 1e-4


def test_parts_that_fit_badly_leave_the_kernels_target_as_it_is():
    scenario = Scenario(target=Target("2*log(x) - x", 0, 40), observable="x", M=40_000, T=200)
    problem = problem_of(scenario)
    split, good = problem.split, problem.simulation()
    parts = type(split.parts)(
        split.parts.weights, split.parts.centres + 1, split.parts.covariances * 3
    )
    x, logs = split.pool.x, split.pool.logs

    def mean_with(excess):
        def dynamics(h):
            own = good.dynamics(h)
            own.split = type(split)(**vars(split) | {"parts": parts})
            return own

        pool = np.vstack([x, excess, 0 * logs]).T
        simulation = type(good)(**vars(good) | {"dynamics": dynamics, "pool": pool})
        return Batch(simulation, problem.target().bins).run().observable.means[0, 0]

    error = SIGMAS * math.sqrt(3 / scenario.M)
    assert mean_with(logs - parts.log_sum(x)) == pytest.approx(3, abs=error)
    assert abs(parts.weights @ parts.centres[:, 0] - 3) > error


@pytest.mark.slow
def test_the_error_bars_cover_about_95_percent():
    known, seeds, hits = DENSITIES["Himmelblau"](), 40, np.zeros((2, 3))
    target = Target(known.formula, known.lower, known.upper, max_evaluations=150_000)
    for seed in range(seeds):
        result = run(Scenario(target=target, observable="x", seed=seed))
        mode = result.modes[0]
        errors = [
            result.log_evidence - known.log_evidence,
            result.error,
            mode["mass"] - known.shares[2],
        ]
        bars = np.array([result.log_evidence_error, result.mc_error, mode["mass_error"]])
        hits += np.abs(errors) < np.outer([1, 0.1], bars)
    least = 0.95 * seeds - SIGMAS * math.sqrt(0.95 * 0.05 * seeds)
    assert (hits[0] > least).all() and (hits[1] < least).all()


@pytest.mark.parametrize(
    ("log_density", "lower", "upper", "evidence", "options"),
    [
        ("0*x*y", [0, 0], [2, 3], math.log(6), {}),  # a plateau
        ("log(x^2 + y^2 < 0.01)", -5, 5, math.log(0.01 * math.pi), {}),  # zero nearly everywhere
        ("log(1 + 9*(x > 0.5))", 0, 1, math.log(5.5), {}),
        ("-50*x - y^2/2", [0, -9], [9, 9], LOG_ROOT_TAU - math.log(50), {}),  # on the edge
        ("where(|x - 3| < 1, -1e5, -1e300)", -99, 99, math.log(2) - 1e5, {}),
        ("-((x - 4e-9)/1e-11)^2/2", 0, 1e-6, LOG_ROOT_TAU + math.log(1e-11), {}),
        ("-2*log(1 + x^2)", -1e4, 1e4, math.log(math.pi / 2), {}),
        ("log(|x - 1| + |y| < 1e-5)", -9, 9, math.log(2e-10), {"hints": [1, 0]}),
    ],
)
def test_awkward_densities_end_with_the_right_answer(log_density, lower, upper, evidence, options):
    target = Target(log_density, lower, upper, **options)
    result = run(Scenario(target=target, M=4000, observable="atan(x)"))
    assert has_evidence(result, evidence) and result.log_evidence_error < 0.03
    assert codes(result) == []


@pytest.mark.parametrize("as_function", [True, slow(False)])
def test_neals_funnel_is_wrong_and_says_so(as_function):
    known, scenario = posed("funnel, 10-D", as_function, M=1000)
    result = run(scenario)
    assert "poor_split" in codes(result) and not has_evidence(result, known.log_evidence)


def test_a_spike_that_the_search_misses_is_found_by_quadrature_and_by_a_hint():
    spiked = "log(exp(-x^2/2) + 1e6*exp(-((x*x - 50)/1e-5)^2/2)*(x > 0))"
    assert codes(run(Scenario(target=Target(spiked, -10, 10), M=1000))) == ["missed_mode"]
    result = run(Scenario(target=Target(spiked, -10, 10, hints=50**0.5), M=1000))
    assert codes(result) == [] and has_evidence(result, LOG_ROOT_TAU + math.log(1 + 0.5**0.5))


def test_groups_that_disagree_say_so(monkeypatch):
    right, calls = search.first_draws, []

    def one_sided(*arguments):
        calls.append(found := right(*arguments))
        return (found[0][found[0].x[0] > 3], found[1]) if len(calls) == 1 else found

    monkeypatch.setattr(search, "first_draws", one_sided)
    function = untraceable(lambda x: -50 * (np.abs(x[:, 0]) - 6) ** 2)
    result = run(Scenario(target=Target(function, -9, 9, vectorized=True), M=2000))
    assert codes(result) == ["missed_mode"] and shares_agree(result.occupancy, [0.5, 0.5], 2000)


def test_modes_that_exchange_nothing_say_so(monkeypatch):
    monkeypatch.setattr(search.Parts, "chosen", lambda self, count, generator: np.zeros(count, int))
    right = search.Walkers._offer

    def staying(self, parts, z):
        before = self.population, self.excess
        taken = right(self, parts, z)
        if (before[0].x * self.population.x < 0).any():
            self.population, self.excess = before
        return taken

    monkeypatch.setattr(search.Walkers, "_offer", staying)
    target = Target("-9*(|x| - 6)^2", -9, 9, max_evaluations=100_000)
    assert "modes_isolated" in codes(run(Scenario(target=target)))


def test_the_cap_holds_and_the_count_is_true():
    calls = []

    def log_density(x):
        calls.append(len(x))
        return -((x - 1) ** 2).sum(axis=1) / 2

    target = Target(untraceable(log_density), [-9, -9], 9, vectorized=True, max_evaluations=20_000)
    result = run(Scenario(target=target))
    assert sum(calls) <= 20_000 and result.evaluations == pytest.approx(sum(calls), rel=0.1)
    assert has_evidence(result, 2 * LOG_ROOT_TAU) and codes(result) == []
    with pytest.raises(ScenarioError, match="M: would take the work past max_evaluations"):
        Scenario(target=target, M=10_000)


def test_a_slow_likelihood_is_refused_until_it_is_capped():
    def log_density(x):
        time.sleep(0.004 * len(x) * (len(x) < 13))
        return -(x**2).sum(axis=1)

    target = Target(untraceable(log_density), -5, 5, vectorized=True)
    with pytest.raises(ScenarioError, match=r"would take about .* minutes.*give max_evaluations"):
        run(Scenario(target=target))


def test_one_seed_gives_one_result_and_progress_covers_the_search():
    def scenario(seed):  # a new text each time, so that no search is shared
        shares.append(0)
        return Scenario(target=Target("-(x^2 - 4)^2" + " " * len(shares), -5, 5), seed=seed, M=9000)

    shares = []
    first = run(scenario(1), threads=1, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1 and sum(0 < s < 0.7 for s in shares) > 5
    assert numbers_of(run(scenario(1), threads=2)) == numbers_of(first)
    assert run(scenario(2)).log_evidence != first.log_evidence
    with pytest.raises(ZeroDivisionError):
        run(scenario(3), progress=lambda share: 1 / 0)


def test_two_wells_in_one_formula_get_splitting_as_their_remedy():
    scenario = Scenario([Formula(TWO_WELLS)], scheme="mala", observable="x", M=5000)
    (warning,) = (stuck := run(scenario)).warnings
    mended = run(scenario.replace(**warning.remedy))
    assert not agrees(stuck, 2.4) and agrees(mended, 2.4) and codes(mended) == []


def test_it_is_saved_resumed_averaged_and_handed_to_arviz(tmp_path, capsys):
    scenario = load(SAMPLES / "format1-target.toml", M=3000)
    drawn = sample(scenario)
    for ending in ("toml", "json", "csv", "npz", "svg", "html"):
        save(drawn, path := tmp_path / f"saved.{ending}")
        assert load(path) == scenario
    assert load(f"http://127.0.0.1/#{to_fragment(scenario)}") == scenario
    save(scenario, script := tmp_path / "saved.py")
    exec(script.read_text(encoding="utf-8"), names := {})  # noqa: S102 (running it is the test)
    assert numbers_of(names["result"]) == numbers_of(drawn.result)
    for _ in range(2):
        assert run(scenario, checkpoint=tmp_path / "kept.npz").estimate == drawn.result.estimate
    average = time_average(scenario)
    assert agrees(average, drawn.result.exact) and codes(average) == []
    assert average.to_arviz(chains=4, draws=50).posterior["x"].shape[::2] == (4, 2)
    capsys.readouterr()
    assert not main(["run", str(SAMPLES / "format1-target.toml"), "--json"])
    assert json.loads(capsys.readouterr().out)["log_evidence"] == drawn.result.log_evidence


def posing(*arguments, **options):
    return lambda: run(Scenario(target=Target(*arguments, **options), M=100))


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (posing("-x^2"), "lower: is missing"),
        (posing("-x^2", -math.inf, 1), "lower: is -inf"),
        (posing("-x^2", 1, 0), "support is empty"),
        (posing("-x^2", [0, 0], [1, 1, 1]), "lower: has 2 numbers"),
        (posing("-x3^2", [0, 0], [1, 1]), "uses x3"),
        (posing("-x^2", 0, 1, potential="x"), "Give one of the two"),
        (posing("-x^2", 0, 1, hints=[2]), "hints: has 2, which is outside the box"),
        (posing("-k*x^2", 0, 1), "unknown name 'k'"),
        (posing("-x^2", 0, 1, max_evaluations=10), "max_evaluations: is 10"),
        (posing("log(x)", -1, 1), "log_density: is undefined at x = -0"),
        (posing("log(x > 2)", -1, 1), "density of zero at nearly all.*give hints"),
        (posing("-2*log(|x - 0.3|)", -1, 1), "no finite integral|infinite density"),
        (
            posing(untraceable(lambda x: np.log(x[:, 0] + 0.9)), -1, 1, vectorized=True),
            "NaN at x = -0.9",
        ),
        (lambda: Scenario(target="-x^2"), "target: must be a Target"),
        (lambda: Scenario([Gaussian(0, 1)], target=Target("-x^2", 0, 1)), "Keep one kind"),
        (lambda: load("eggbox", scheme="mala"), "scheme: is not for a target"),
        (lambda: law(load("himmelblau")), "target: gives one density"),
        (lambda: tune(load("himmelblau")), "target: gives one density"),
    ],
)
def test_bad_input_is_refused_clearly(attempt, words):
    with pytest.raises(ScenarioError, match=words):
        attempt()


@pytest.mark.parametrize("tool", [converge, richardson, law, tune])
def test_the_tools_for_steps_and_rates_decline(tool):
    with pytest.raises(ScenarioError, match=r"Use run or average|no bias to cancel"):
        tool(load("himmelblau"))
