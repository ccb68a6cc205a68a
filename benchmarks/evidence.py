"""Targets with known evidence, beside dynesty and UltraNest at their defaults.

Give names, or parts of them, to run only some. The peers take a long time above 2-D, so each is
stopped after `_PATIENCE` seconds, which then stands as a lower bound on its time.
"""

import contextlib
import io
import logging
import math
import statistics
import sys
import time
from collections.abc import Callable

import numpy as np

import mixsde_core as mixsde
from densities import DENSITIES, Known, Points, untraceable
from report import CORES, Report

_SEEDS = range(1, 6)
_PATIENCE = 60
Peer = Callable[
    [Callable[[Points], np.ndarray], Callable[[Points], Points], int], tuple[float, float]
]


def _dynesty(function: Callable, transform: Callable, dimension: int) -> tuple[float, float]:
    import dynesty

    generator = np.random.default_rng(1)
    sampler = dynesty.NestedSampler(
        lambda x: function(x[None])[0], transform, dimension, rstate=generator
    )
    sampler.run_nested(print_progress=False)
    return sampler.results.logz[-1], sampler.results.logzerr[-1]


def _ultranest(function: Callable, transform: Callable, dimension: int) -> tuple[float, float]:
    import ultranest

    np.random.seed(1)  # noqa: NPY002 (it takes no generator)
    names = [f"x{axis}" for axis in range(dimension)]
    sampler = ultranest.ReactiveNestedSampler(names, function, transform, vectorized=True)
    found = sampler.run(show_status=False, viz_callback=False)
    return found["logz"], found["logzerr"]


def _peer(name: str, peer: Peer, known: Known, report: Report) -> float:
    lower, widths = np.array(known.lower), np.subtract(known.upper, known.lower)
    began, calls = time.perf_counter(), 0

    def function(x: Points) -> np.ndarray:
        nonlocal calls
        calls += len(x)
        if time.perf_counter() - began > _PATIENCE:
            raise TimeoutError
        return known.function(x)

    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            value, error = peer(function, lambda u: lower + widths * u, len(lower))
        outcome = f"off by {value + np.log(widths).sum() - known.log_evidence:+.2f} ± {error:.2f}"
    except TimeoutError:
        outcome = "stopped"
    seconds = time.perf_counter() - began
    report.note(f"  {name}: {seconds:.1f} s, {calls:,} evaluations, {outcome}")
    return seconds


def _ours(known: Known, as_function: bool, name: str, report: Report) -> float:
    given = untraceable(known.function) if as_function else known.formula
    seconds, results, gaps = [], [], []
    for seed in _SEEDS:
        began = time.perf_counter()
        target = mixsde.Target(
            given, known.lower, known.upper, hints=known.hints, vectorized=as_function
        )
        drawn = mixsde.sample(mixsde.Scenario(target=target, seed=seed), threads=CORES)
        seconds.append(time.perf_counter() - began)
        results.append(drawn.result)
        shares = np.bincount(known.mode_of(drawn.x), minlength=len(known.shares)) / len(drawn.x)
        gaps.append(np.abs(shares - known.shares).max())
    name += " as a function" * as_function
    errors = np.array([(one.log_evidence or 0) - known.log_evidence for one in results])
    bars = np.array([one.log_evidence_error for one in results])
    warned, most = (
        sum(bool(one.warnings) for one in results),
        max(one.evaluations or 0 for one in results),
    )
    report.note(
        f"{name}: {statistics.median(seconds):.2f} s, up to {most:,} evaluations, "
        f"{(np.abs(errors) < bars).sum()} of {len(bars)} bars cover, {warned} warned"
    )
    if "funnel" in name:
        report.check("  warnings", str(warned), "all", warned == len(results))
        return statistics.median(seconds)
    spread, aim = math.sqrt((errors**2).mean()), 0.03 if as_function else 0.015
    report.check("  RMS error of the log evidence", f"{spread:.4f}", str(aim), spread < aim)
    report.check("  worst share", f"{max(gaps):.3f}", "0.02", max(gaps) < 0.02)
    if as_function:
        report.check("  evaluations", f"{most:,}", "a million", most < 10**6)
    return statistics.median(seconds)


def main() -> None:
    report = Report()
    logging.disable(logging.WARNING)
    mixsde.run(mixsde.load("himmelblau", M=10))
    for name, make in DENSITIES.items():
        if sys.argv[1:] and not any(part in name for part in sys.argv[1:]):
            continue
        known = make()
        _ours(known, True, name, report)
        ours = _ours(known, False, name, report)
        if "funnel" not in name:
            peers = {"dynesty": _dynesty, "UltraNest": _ultranest}.items()
            ratio = min(_peer(*pair, known, report) for pair in peers) / ours
            report.check("  the faster peer's time", f"{ratio:.1f} times ours", "10", ratio >= 10)
    report.finish()


if __name__ == "__main__":
    main()
