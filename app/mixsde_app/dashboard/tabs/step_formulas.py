"""The formula of each part of a step, with its numbers, and what came of it in words."""

import math
from typing import NamedTuple

import numpy as np

from mixsde_core.estimators.one_step import Walk
from mixsde_core.formula.expression import Floats
from mixsde_core.formula.latex import number

_MOST_COORDINATES, _MOST_SWITCHES = 2, 3


class Account(NamedTuple):
    formula: str  # LaTeX, as is each line of `numbers`
    numbers: list[str]
    words: str


def _figure(value: float, digits: int = 3) -> str:
    return number(value + 0.0, digits) if math.isfinite(value) else r"\infty"


def _vector(values: Floats, digits: int = 3) -> str:
    if len(values) == 1:
        return _figure(values[0], digits)
    entries = [_figure(value, digits) for value in values[:_MOST_COORDINATES]]
    return "(" + r",\ ".join(entries + [r"\dots"] * (len(values) > _MOST_COORDINATES)) + ")"


def _factor(values: Floats) -> str:
    return f"({text})" if (text := _vector(values)).startswith("-") else text


def _place(walk: Walk, x: Floats) -> str:
    """With enough digits to show the move."""
    size = np.abs(walk.move.noise).max() or np.abs(walk.move.drift).max() or 1
    extra = math.log10(max(np.abs(x).max() / size, 1)) if np.isfinite(size * x).all() else 0
    return _vector(x, 3 + min(math.ceil(extra), 9))


def _equation(product: str, result: Floats) -> list[str]:
    """Vectors need two lines."""
    return (
        [f"{product} = {_vector(result)}"]
        if len(result) == 1
        else [product, f"= {_vector(result)}"]
    )


def _drift(walk: Walk) -> Account:
    scenario, move, h, m = walk.scenario, walk.move, _figure(walk.h, 4), walk.move.regime + 1
    if not walk.problem.has_potential:
        formula, product = rf"h\,a_{{{m}}}(t, X)", rf"{h} \times {_factor(move.drift / walk.h)}"
        words = f"Regime {m} has its own drift."
    else:
        slope = rf"U_{{{m}}}'" if scenario.dimension == 1 else rf"\nabla U_{{{m}}}"
        formula = rf"-\tfrac{{h}}{{2}}\,{f'C_{{{m}}}' * scenario.precondition}{slope}(X)"
        product = rf"-\tfrac{{{h}}}{{2}} \times {_factor(-2 * move.drift / walk.h)}"
        words = f"It is pulled up the slope of component {m} alone."
        words += " C is that component's covariance." * scenario.precondition
    start = f"X = {_place(walk, move.x)}"
    return Account(formula, [start, *_equation(product, move.drift)], words)


def _noise(walk: Walk) -> Account:
    scenario, move, m = walk.scenario, walk.move, walk.move.regime + 1
    own = (
        f"L_{{{m}}}" * scenario.precondition
        if walk.problem.has_potential
        else rf"\sigma_{{{m}}}(t, X)"
    )
    factors = [_figure(math.sqrt(walk.h))]
    if own and len(move.xi) == len(move.x) == 1 and move.xi[0]:
        factors.append(_factor(move.noise / move.xi / math.sqrt(walk.h)))
    elif own:
        factors.append(own.partition("(")[0])
    product = r" \times ".join([*factors, _factor(move.xi)])
    landed = _place(walk, move.x + move.drift + move.noise)
    landing = "X' = " + r"X + \text{drift} + \text{noise} = " * (len(move.x) == 1) + landed
    source = "a fresh Gaussian number" if scenario.noise == "gaussian" else "a fresh ±1"
    words = f"ξ is {source}{' for each noise' * (len(move.xi) > 1)}."
    words += " L is a square root of C." * scenario.precondition
    return Account(rf"\sqrt{{h}}\,{own}\,\xi", [*_equation(product, move.noise), landing], words)


def _draw(walk: Walk) -> Account:
    move, m, new = walk.move, walk.move.regime + 1, walk.move.new_regime + 1
    where = "X" if walk.problem.scheme.reads_rates_first else "X'"
    formula = rf"h\,q_{{{m} \to j}}({where})"
    if not move.probabilities:
        return Account(formula, [], "There is no other regime to switch to.")
    likeliest = sorted(move.probabilities, key=lambda j: (j + 1 != new, -move.probabilities[j]))
    lines = [
        rf"j = {j + 1}:\ {_figure(walk.h, 4)} \times {_figure(move.probabilities[j] / walk.h)}"
        f" = {_figure(move.probabilities[j])}"
        for j in likeliest[:_MOST_SWITCHES]
    ]
    total, relation = sum(move.probabilities.values()), r"\gt" if new == m else r"\lt"
    in_all = r"\text{ in all}" * (len(move.probabilities) > 1)
    lines.append(f"u = {_figure(move.chance)} {relation} {_figure(total)}{in_all}")
    if new == m:
        return Account(formula, lines, f"So it stays in regime {m}.")
    if not walk.problem.transports:
        return Account(formula, lines, f"So it switches to regime {new}, without moving.")
    lines.append(rf"X' \to {_place(walk, move.new_x)}")
    return Account(formula, lines, f"So it switches to regime {new}, and is carried there.")


def accounts(walk: Walk) -> list[Account]:
    """For the drift, the noise and the draw."""
    with np.errstate(all="ignore"):
        found = [_drift(walk), _noise(walk), _draw(walk)]
    if walk.exploded:
        lost = "The path has exploded: this step is too long for it. Lower h."
        return [Account(one.formula, [], lost * (one is found[0])) for one in found]
    return found
