import numpy as np
import pytest

from helpers import SIGMAS, agrees
from mixsde_core import Convergence, Gaussian, Scenario, ScenarioError, converge, load
from mixsde_core.convergence.order import default_steps, fit_power_law


def test_order_one_to_the_right_limit():
    study = converge(load("example3", M=200_000), [0.4, 0.2, 0.1])
    fit = study.error_fit
    assert abs(fit.order - 1.07) < SIGMAS * fit.order_error / 2  # the noise-free slope over these h
    assert abs(fit.order - 2) > SIGMAS * fit.order_error / 2
    for row, law in zip(study.rows, [5.7769, 5.6523, 5.5960], strict=True):
        assert agrees(row, law)


def test_points_lost_in_noise_are_marked_and_stay_out_of_the_fit():
    study = converge(Scenario([Gaussian(0, 1)], T=20, M=100_000), [1, 0.5, 0.01])
    rows = study.to_dict()["rows"]
    assert [(row["error_in_noise"], row["tvd_in_noise"]) for row in rows[::2]] == [
        (False, False),
        (True, True),
    ]
    assert (
        study.order == Convergence(study.rows[:2]).order == pytest.approx(np.log2(7 / 3), abs=0.15)
    )


def test_no_order_is_claimed_from_noise():
    study = converge(load("example1", M=200))
    assert (study.order, study.tvd_fit, len(study.rows)) == (None, None, 5)


def test_the_fit_trusts_precise_points_more():
    fit = fit_power_law([(1, 3, 1e-6), (0.5, 0.75, 1e-6), (0.25, 0.4, 0.2)])
    assert (fit.order, fit.constant) == pytest.approx((2, 3), abs=1e-4)


def test_default_steps_are_stable_and_allowed():
    assert default_steps(load("example1")) == [0.4, 0.25, 0.2, 0.1, 0.05]
    assert max(default_steps(load("example2"))) == 0.25
    assert max(default_steps(load("example1", scale=20))) == 0.1


def test_rows_arrive_one_by_one_with_progress():
    sizes, shares = [], []
    converge(
        load("example1", M=100),
        on_row=lambda study: sizes.append(len(study.rows)),
        progress=shares.append,
    )
    assert sizes == [1, 2, 3, 4, 5]
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("hs", [[], [0.1, -1], [0.1, 5], ["a"], list(range(1, 99))])
def test_a_bad_step_is_refused_before_any_runs(hs):
    with pytest.raises(ScenarioError, match=r"^hs: "):
        converge(load("example1"), hs, on_row=pytest.fail)
