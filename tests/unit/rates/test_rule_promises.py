"""The engine trusts what a rule declares, so every listed rule is held to it here."""

from dataclasses import replace

import numpy as np
import pytest

from mixsde_core import Gaussian, Laplace
from mixsde_core.components.density import MixtureDensity
from mixsde_core.formula.expression import at_points, constant, coordinates, evaluate, exp
from mixsde_core.rates import OWN_KEYS, RULES
from mixsde_core.rates.balance import trial_points
from mixsde_core.rates.rates import Rates
from mixsde_core.rates.rule import Bound, Rule

MIXTURE = MixtureDensity(
    [Gaussian(0, 2, alpha=3), Gaussian(3, 0.5, alpha=0.4), Laplace(-2, alpha=0.01)]
)
SQUARE_ROOT = Rule("Square root", "", lambda s: exp((s.log_to - s.log_from) / 2))
ROUNDING = 1 + 1e-9


def broken_promises(rule, beta=None):
    rates, x = Rates(MIXTURE, rule, beta), trial_points(MIXTURE)
    logs, betas = MIXTURE.log_densities_at(x), np.array(beta or [1, 1, 1])
    q, densities, others = rates.matrix(logs, x), np.exp(logs), ~np.eye(3, dtype=bool)
    flows = densities[:, None] * q
    settling = rates.settling_rate(
        MIXTURE.log_densities(coordinates(1)), constant(0), coordinates(1)
    )
    least = evaluate([settling], at_points(x))[0] * densities / densities.sum(axis=0)
    kept = {
        "balanced": not rule.balanced or np.allclose(flows, flows.swapaxes(0, 1), 1e-9, 0),
        "ignores_origin": not rule.ignores_origin or np.allclose(q[0, 2], q[1, 2], 1e-9, 0),
        "settling": (q * ROUNDING >= least)[others].all(),
    }
    if bound := rule.bound:
        scaling = densities / np.outer(betas, betas)[:, :, None] if bound.by_density else 1
        kept["each"] = (q <= bound.each * scaling * ROUNDING).all()
        kept["in_all"] = q.sum(axis=1).max() <= min(bound.in_all, rates.bound) * ROUNDING
    return {name for name, holds in kept.items() if not holds}


@pytest.mark.parametrize("name", RULES)
def test_a_listed_rule_keeps_its_promises(name):
    beta = [0.5, 1, 3] if OWN_KEYS.get(name) == "beta" else None
    assert broken_promises(RULES[name], beta) == set()


def test_false_promises_are_found():
    lopsided = replace(SQUARE_ROOT, rate=lambda s: exp(s.log_to - s.log_from / 2), balanced=True)
    assert broken_promises(SQUARE_ROOT) == set()
    assert broken_promises(lopsided) == {"balanced"}
    assert broken_promises(replace(SQUARE_ROOT, ignores_origin=True)) == {"ignores_origin"}
    assert broken_promises(replace(SQUARE_ROOT, settling=lambda s: 3)) == {"settling"}
    for bound in (Bound(), Bound(by_density=True)):
        assert broken_promises(replace(SQUARE_ROOT, bound=bound)) == {"each", "in_all"}


def test_a_rule_that_promises_nothing_has_its_balance_tried():
    assert Rates(MIXTURE, SQUARE_ROOT, None).balanced
    assert not Rates(MIXTURE, replace(SQUARE_ROOT, rate=lambda s: constant(1)), None).balanced
