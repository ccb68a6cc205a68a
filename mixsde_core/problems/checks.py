"""The checks that a Scenario makes of itself. Each stores the values in their plain form."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import fields
from ..errors import ScenarioError, quoted
from ..fields import MAX_PARTICLES, MAX_STEPS, MAX_TITLE, ROUNDING
from ..formula.expression import at_points, evaluate
from ..rates import OWN_RULE, RULE_LABELS
from ..rates.limits import check_rates_fit, too_likely
from ..schemes import GENERAL_SCHEMES, NOISES, SCHEMES

if TYPE_CHECKING:
    from .scenario import Scenario


def check_names(scenario: "Scenario") -> None:
    fields.settle(scenario, title=fields.text(scenario.title, "title", MAX_TITLE))
    if scenario.labels is not None:
        labels = scenario.labels if fields.is_list(scenario.labels) else [scenario.labels]
        if len(labels) != scenario.dimension:
            problem = f"names {len(labels)} coordinates. Name all {scenario.dimension}, or none."
            raise ScenarioError("labels", problem)
        fields.settle(scenario, labels=tuple(fields.text(x, "labels", MAX_TITLE) for x in labels))


def check_run(scenario: "Scenario") -> None:
    time_limits = (fields.SMALLEST**3, fields.LARGEST**3)
    fields.settle(
        scenario,
        scheme=fields.choice(scenario.scheme, "scheme", SCHEMES),
        rule=fields.choice(scenario.rule, "rule", RULE_LABELS),
        scale=fields.positive(scenario.scale, "scale", 1e-300, 1e300),
        noise=fields.choice(scenario.noise, "noise", NOISES),
        h=fields.positive(scenario.h, "h", *time_limits),
        T=fields.positive(scenario.T, "T", *time_limits),
        M=fields.whole(scenario.M, "M", 1, MAX_PARTICLES),
        seed=fields.whole(scenario.seed, "seed", 0, 2**63 - 1),
    )
    if scenario._scheme.needs_gaussian_noise and scenario.noise != "gaussian":
        raise ScenarioError(
            "noise",
            f"must be gaussian for the scheme {scenario.scheme}. Change the noise or the scheme.",
            remedies=({"noise": "gaussian"},),
        )
    if scenario.T / scenario.h > MAX_STEPS:
        raise ScenarioError(
            "h",
            f"gives T/h = {scenario.T / scenario.h:.3g} steps, over {MAX_STEPS:.0e}. "
            "Raise h or lower T.",
        )
    if not isinstance(scenario.precondition, bool | np.bool_):
        problem = f"must be true or false, not {quoted(scenario.precondition)}."
        raise ScenarioError("precondition", problem)
    fields.settle(scenario, precondition=bool(scenario.precondition))


def check_start(scenario: "Scenario") -> None:
    if scenario.start is not None:
        fields.settle(scenario, start=fields.point(scenario.start, "start", scenario.dimension))
    if scenario.start_regime is not None:
        regime = fields.whole(scenario.start_regime, "start_regime", 1, scenario._regime_count)
        if not scenario._general and regime - 1 not in scenario._mixture.active:
            problem = f"is {regime}, whose {scenario._mixture.sized_by} is zero. Choose another."
            raise ScenarioError("start_regime", problem)
        fields.settle(scenario, start_regime=regime)
    if scenario.reject_radius is not None:
        radius = fields.positive(scenario.reject_radius, "reject_radius")
        farthest = max(math.hypot(*start) for start in scenario._starts.values())
        if farthest >= radius:
            raise ScenarioError(
                "reject_radius",
                f"is {radius:g}, but particles start {farthest:g} from the origin and would "
                "be rejected at once. Raise it, or leave it out.",
            )
        fields.settle(scenario, reject_radius=radius)


def _check_rule(scenario: "Scenario") -> None:
    if (scenario.formula is None) == (scenario.rule == OWN_RULE):
        example = '"rho_to / (rho_from + rho_to)"'
        problem = f'goes with rule = "formula": give both, or neither. One is {example}.'
        raise ScenarioError("formula", problem)
    wanted = f"{fields.numbers(len(scenario.components))}, one for each component"
    if scenario.beta is not None and scenario.rule != "scaled":
        raise ScenarioError(
            "beta", 'is used only by rule = "scaled". Choose that, or leave it out.'
        )
    if scenario.beta is not None:
        beta = tuple(
            fields.positive(value, "beta") for value in fields.vector(scenario.beta, "beta")
        )
        if len(beta) != len(scenario.components):
            raise ScenarioError("beta", f"has {len(beta)} entries. Give {wanted}.")
        fields.settle(scenario, beta=beta)
    elif scenario.rule == "scaled":
        raise ScenarioError("beta", f"is missing, and the rule 'scaled' needs it. Give {wanted}.")


def check_mixture(scenario: "Scenario") -> None:
    if scenario.matrix is not None:
        raise ScenarioError("matrix", "goes with [[regime]] tables. For a mixture, choose a rule.")
    _check_rule(scenario)
    _ = scenario._observable, scenario._rates.balanced
    for regime, start in scenario._starts.items():
        slope = evaluate(scenario.components[regime]._gradient(), at_points(start))
        if not np.isfinite(slope).all():
            raise ScenarioError(
                "start",
                "is at a point where the potential has no finite gradient. Start elsewhere.",
                None if scenario.start else regime + 1,
            )
    if (scheme := scenario._scheme).switches:
        h = scenario._h
        check_rates_fit(scenario._rates, h, scenario.scale, scheme.caps_rates)


def check_system(scenario: "Scenario") -> None:
    if not fields.is_list(scenario.components) or len(scenario.components):
        raise ScenarioError("regime", "can't be given together with components. Keep one kind.")
    fields.settle(scenario, components=())
    for key in ("rule", "beta", "formula", "precondition"):
        if not np.array_equal(getattr(scenario, key), getattr(type(scenario), key)):
            raise ScenarioError(key, "is for mixtures. With [[regime]] tables, leave it out.")
    if scenario.scheme not in GENERAL_SCHEMES:
        problem = f"{scenario.scheme} is for mixtures. Choose {' or '.join(GENERAL_SCHEMES)}."
        raise ScenarioError("scheme", problem, remedies=({"scheme": "euler"},))
    h = scenario._h
    if not 1e-290 < h * scenario.scale < 1e290:
        raise ScenarioError("scale", f"times h is {h * scenario.scale:g}. Bring it nearer to 1.")
    if (probability := h * scenario._system.least_peak) > 1 + ROUNDING:
        raise too_likely(h, scenario.scale, probability, where="")
    _ = scenario._observable
