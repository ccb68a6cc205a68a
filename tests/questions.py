"""Random mixtures, SDEs, observables and units, each with its answer in closed form.

The settings range from careful to hopeless, as users' do.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import integrate, linalg, stats

from mixsde_core import (
    Gaussian,
    Laplace,
    Logistic,
    Regime,
    Scenario,
    StudentT,
    run,
)


class Question(NamedTuple):
    scenario: Scenario
    mean: float
    sd: float  # of the observable; infinite if it has no variance
    sound: bool  # whether its settings are plainly good enough, so that a warning is a false alarm


def spread(random, low, high):
    return float(np.exp(random.uniform(math.log(low), math.log(high))))


def one_of(random, *options):
    return options[random.integers(len(options))]


def moments_of(law, function, marks):
    """By SciPy's quadrature, between marks that hold all of the function."""

    def integral(power):
        return integrate.quad(lambda x: function(x) ** power * law.pdf(x), *marks)[0]

    return integral(1), integral(2)


def observable_for(random, centre, unit, x="x"):
    """Its text, and what gives its first two moments under a SciPy law."""
    z, at = f"(({x} - {centre!r})/{unit!r})", float(random.normal(0, 1.5))
    width, far = spread(random, 1e-3, 1), float(random.uniform(0, 6))

    def place(offset):
        return centre + unit * offset

    def chance(low, high):
        return lambda law: (law.sf(place(low)) - law.sf(place(high)),) * 2

    def power(n):
        def found(law):
            mean, variance, skew, excess = (float(v) for v in law.stats("mvsk"))
            a, s = (mean - centre) / unit, variance**0.5 / unit
            fourth = a**4 + 6 * (a * s) ** 2 + 4 * a * s**3 * skew + s**4 * (excess + 3)
            both = [a, a * a + s * s] if n == 1 else [a * a + s * s, fourth]
            return np.nan_to_num(both, nan=math.inf, posinf=math.inf)

        return found

    def bump(law):
        marks = place(at - 7 * width), place(at + 7 * width)
        return moments_of(law, lambda x: math.exp(-(((x - place(at)) / unit / width) ** 2)), marks)

    return one_of(
        random,
        (z, power(1)),
        (f"{z}^2", power(2)),
        (f"{z}^2", power(2)),
        (f"({z} > {at!r}) * ({z} < {at + width!r})", chance(at, at + width)),
        (f"{z} > {far!r}", chance(far, math.inf)),
        (f"exp(-(({z} - {at!r})/{width!r})^2)", bump),
    )


def question(scenario, moments, careful):
    mean, square = map(float, moments)
    sd = math.sqrt(max(square - mean * mean, 0))
    common = scenario.M * mean**2 > 30 * sd**2 > 0  # for a rare event, 30 particles meet it
    return Question(scenario, mean, sd, bool(careful and common and sd < math.inf))


def mixture(random, unit, common):
    centre = unit * one_of(random, 0, 0, 3, 1000)
    components, laws = [], []
    weights = random.dirichlet([2] * random.integers(1, 4))
    for weight in weights.tolist():
        at, width = centre + unit * float(random.normal(0, 1.5)), unit * spread(random, 0.5, 1.6)
        df = one_of(random, 3, 6, 12)
        component, law = one_of(
            random,
            *[(lambda *both, **size: Gaussian(*both, **size), stats.norm)] * 5,
            (Laplace, stats.laplace),
            (Logistic, stats.logistic),
            (lambda *both, df=df, **size: StudentT(*both, df, **size), stats.t(df)),
        )
        components.append(component(at, width, weight=weight))
        laws.append(law(at, width) if callable(law) else stats.t(df, at, width))
    text, moments = observable_for(random, centre, unit)
    scheme = one_of(random, "mala", "mala", "mala", "euler", "splitting", "tamed")
    h = one_of(random, 0.25, 0.5) if scheme == "mala" else one_of(random, 0.02, 0.05, 0.25)
    scenario = Scenario(
        components,
        rule=one_of(random, "metropolis", "gibbs", "barker", "transport"),
        scale=unit**-2,
        scheme=scheme,
        h=h * unit**2,
        T=one_of(random, 5, 20, 50, 100, 100) * unit**2,
        observable=text,
        **common,
    )
    light = all(isinstance(component, Gaussian) for component in components)
    mixes = (scenario.rule == "transport" or len(components) == 1) and 40 * unit**2 < scenario.T
    careful = light and mixes and (scheme == "mala" or h == 0.02)
    return question(scenario, weights @ np.array([moments(law) for law in laws]), careful)


def disc(random, unit, common):
    at, radius = random.normal(0, 1, 2), spread(random, 0.01, 1.5)
    x, y = (unit * at).tolist()
    scenario = Scenario(
        [Gaussian([0, 0], unit)],
        scheme="mala",
        h=unit**2,
        T=30 * unit**2,
        observable=f"(x - {x!r})^2 + (y - {y!r})^2 < {(unit * radius) ** 2!r}",
        **common,
    )
    return question(scenario, [stats.ncx2(2, at @ at).cdf(radius**2)] * 2, True)


def forced(random, unit, common):
    """Ornstein and Uhlenbeck's process, under a pulse or a wave."""
    T = one_of(random, 1, 10, 100) * one_of(random, 1e-3, 1, 1, 1e4)
    pull, begin = spread(random, 0.01, 5) / T, round(random.uniform(0.1, 0.9), 2) * T
    length, speed = one_of(random, 1e-4, 1e-3, 0.01, 0.1) * T, spread(random, 3, 3000) / T
    wave = pull * math.cos(speed * T) + speed * math.sin(speed * T) - pull * math.exp(-pull * T)
    force, push = one_of(
        random,
        ("0", 0),
        (
            f"(t >= {begin!r}) * (t < {begin + length!r}) / {length!r}",
            math.exp(pull * (begin - T)) * math.expm1(pull * length) / (pull * length),
        ),
        (
            f"exp(-((t - {begin!r})/{length / 10!r})^2) / {length / 10 * math.pi**0.5!r}",
            math.exp(pull * (begin - T) + (pull * length / 20) ** 2),
        ),
        (f"{speed!r} * cos({speed!r} * t)", speed * wave / (pull**2 + speed**2)),
    )
    sd = unit * spread(random, 0.1, 1)
    noise = sd * math.sqrt(-2 * pull / math.expm1(-2 * pull * T))
    law = stats.norm(unit * (math.exp(-pull * T) + push), sd)
    text, moments = observable_for(random, float(law.mean() + sd / 3), sd)
    regime = Regime(f"{unit!r} * ({force}) - {pull!r} * x", noise, start=unit)
    h = T / one_of(random, 20, 200, 1000, 2000)
    scenario = Scenario(regimes=[regime], h=h, T=T, observable=text, **common)
    shortest = 1 / speed if "cos" in force else length / 10 if "t" in force else T
    return question(scenario, moments(law), h <= min(shortest / 10, T / 1000))


def market(random, unit, common):
    """Geometric Brownian motion, with a growth and a volatility in each of two regimes."""
    growth, volatility = random.normal(0, 0.3, 2), spread(random, 0.1, 4) * np.array([1, 0.6])
    a, b = random.uniform(0.2, 3, 2).tolist()

    def moment(n):
        own = np.diag(n * growth + n * (n - 1) / 2 * volatility**2)
        return linalg.expm(np.array([[-a, a], [b, -b]]) + own)[0].sum()

    pairs = zip(growth.tolist(), volatility.tolist(), strict=True)
    scenario = Scenario(
        regimes=[Regime(f"{g!r} * x", f"{v!r} * x") for g, v in pairs],
        matrix=[[0, a], [b, 0]],
        start=unit,
        start_regime=1,
        T=1,
        h=one_of(random, 0.1, 0.01, 0.002),
        observable=f"(x/{unit!r})^{(power := one_of(random, 1, 1, 2))}",
        **common,
    )
    return question(
        scenario, [moment(power), moment(2 * power)], power * volatility[0] < 1 and scenario.h < 0.1
    )


def oscillator(random, unit, common):
    speed, damping, T = spread(random, 0.3, 10), spread(random, 0.01, 3), one_of(random, 2, 20)
    matrix = np.array([[0, speed], [-speed, -damping]])
    flow, settled = linalg.expm(matrix * T), np.eye(2) / (2 * damping)
    law = stats.norm(unit * flow[0, 0], unit * (settled - flow @ settled @ flow.T)[0, 0] ** 0.5)
    text, moments = observable_for(random, 0.0, float(law.std()))
    regime = Regime([f"{speed!r} * y", f"-{speed!r} * x - {damping!r} * y"], [0, unit])
    h = T / one_of(random, 50, 500, 4000)
    scenario = Scenario(regimes=[regime], start=[unit, 0], h=h, T=T, observable=text, **common)
    return question(scenario, moments(law), h * speed**2 < 0.01 * max(damping, 1 / T))


def random_question(seed):
    random = np.random.default_rng(seed)
    kind = one_of(random, *[mixture] * 6, disc, forced, forced, market, oscillator)
    common = {"M": one_of(random, 500, 2000, 8000, 30_000), "seed": seed}
    return kind(random, one_of(random, 1.0, 1.0, 1e-6, 1e-3, 1e5), common)


class Verdict(NamedTuple):
    codes: list[str]
    exact_is_right: bool  # or is None with a reason
    exact_is_known: bool
    bars_off: float  # beyond the step's error, where that is stated
    unbiased: bool


def verdict(question):
    result, (_, mean, sd, _) = run(question.scenario), question
    allowed = 2.5e-3 * min(sd, 2 * abs(mean) if abs(mean) < 0.01 * sd else sd, 100) + 1e-12
    right = bool(result.notes) if result.exact is None else abs(result.exact - mean) < allowed
    off = math.inf
    if result.estimate is not None:
        stated = abs(result.step_error or 0) + (result.step_error_bar or 0)
        off = (abs(result.estimate - mean) - stated) / (result.mc_error or 1e-300)
    codes = [w.code for w in result.warnings if w.code != "step_adjusted"]
    return Verdict(codes, right, result.exact is not None, off, result.acceptance is not None)
