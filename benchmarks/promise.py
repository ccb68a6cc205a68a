"""How often a quiet run is wrong, and a sound run warns: `python benchmarks/promise.py [COUNT]`.

The questions are random, with answers in closed form. It takes ten minutes on two cores.
"""

import itertools
import math
import multiprocessing
import operator
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np

import mixsde_core as mixsde
from mixsde_core.engine.summary import Extremes
from mixsde_core.estimators import result
from report import CORES, Report, medians_of

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from questions import Verdict, random_question, verdict

SDES = ("bull-and-bear", "thermostat", "predator-prey")
KINDS = [mixsde.Gaussian, mixsde.Gaussian, mixsde.Laplace, mixsde.Logistic]
NONE = np.empty(0)
LEFT_IN_BARS = (0, 0.1, 0.5, 1, 2, 4, math.inf)


def asked(seed: int) -> tuple[Verdict, bool]:
    question = random_question(seed)
    return verdict(question), question.sound


def promise(count: int, report: Report) -> None:
    seeds = range(1000, 1000 + count)
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
        verdicts, soundness = zip(*pool.map(asked, seeds), strict=True)
    for seed, found, sound in zip(seeds, verdicts, soundness, strict=True):
        if not found.exact_is_right or (sound if found.codes else found.bars_off > 2):
            report.note(f"seed {seed}: {found}")
    wrong = sum(not found.exact_is_right for found in verdicts)
    known = sum(found.exact_is_known for found in verdicts)
    report.check("wrong exact values", f"{wrong} of {known}", "none", not wrong)
    quiet = np.array([found.bars_off for found in verdicts if not found.codes])
    measured = f"{np.mean(quiet > 1):.1%} of {len(quiet)}; worst {quiet.max():.1f} error bars"
    report.check("quiet runs that miss", measured, "about 5%", np.mean(quiet > 1) < 0.07)
    exact = np.array([f.bars_off for f in verdicts if f.unbiased and not f.codes])
    report.note(f"of those, under a scheme with no bias: {np.mean(exact > 1):.1%} of {len(exact)}")
    sound = [found for found, is_sound in zip(verdicts, soundness, strict=True) if is_sound]
    alarms = Counter(found.codes[0] for found in sound if found.codes)
    measured = f"{alarms.total() / len(sound):.1%} of {len(sound)} {dict(alarms)}"
    report.check("sound runs that warn", measured, "under 2%", alarms.total() < 0.02 * len(sound))


def mixing(count: int, report: Report) -> None:
    """What is left of the start is known from the law."""
    rows = []
    for seed in range(count):
        random = np.random.default_rng(seed)
        components = [
            random.choice(KINDS)(random.normal(0, 2), random.uniform(0.5, 1.7), weight=weight)
            for weight in random.dirichlet([1.5] * random.integers(1, 4))
        ]
        scenario = mixsde.Scenario(
            components,
            rule=str(random.choice(["density", "gibbs", "metropolis"])),
            scheme="mala",
            h=0.5,
            T=random.choice([10, 20, 30, 50, 80]),
            observable=str(random.choice(["x", "x^2"])),
        )
        try:
            law = mixsde.law(scenario)
        except mixsde.ScenarioError:
            continue
        for particles, seed in itertools.product((500, 2000, 8000, 30_000), (1, 2)):
            codes = [w.code for w in mixsde.run(scenario.replace(M=particles, seed=seed)).warnings]
            rows.append((abs(law.error) / (2 * law.sd / particles**0.5), "not_mixed" in codes))
    left, warned = np.array(rows).T
    for low, high in itertools.pairwise(LEFT_IN_BARS):
        own = warned[(low <= left) & (left < high)]
        report.note(f"{low} to {high} error bars left: {own.mean():.0%} of {len(own)} warn")


def cost_of_checks(report: Report) -> None:
    """A run as it is, and with the coupled run, the tails and the other checks switched off."""
    for name in ("example1", "example2", "example3", *SDES):
        seeds = itertools.count()

        def checked(name: str = name, seeds: Iterator[int] = seeds) -> None:
            mixsde.run(mixsde.load(name, seed=next(seeds)))

        def unchecked(work: Callable[[], None] = checked) -> None:
            with (
                mock.patch.object(result, "with_step_error", lambda problem, found, _: found),
                mock.patch.object(result, "warnings_after", lambda *evidence: []),
                mock.patch.object(Extremes, "of", lambda values: Extremes(0, NONE, NONE)),
            ):
                work()

        checked()
        ratio = operator.truediv(*medians_of(checked, unchecked, rounds=21))
        report.check(f"{name}, time with all the checks", f"{ratio:.2f} times", "1.1", ratio < 1.1)


def main() -> None:
    report, count = Report(), int(sys.argv[1]) if sys.argv[1:] else 1500
    cost_of_checks(report)
    promise(count, report)
    mixing(count // 15, report)
    report.finish()


if __name__ == "__main__":
    main()
