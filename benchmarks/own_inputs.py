"""Users' own inputs: Python functions against formulas, and the time that `auto` takes."""

import functools

import numpy as np
from scipy import stats

import mixsde_core as mixsde
from report import CORES, Report, medians_of, seconds_of


def _ratio(theirs: mixsde.Scenario, ours: mixsde.Scenario) -> float:
    runs = [functools.partial(mixsde.run, one, threads=CORES) for one in (theirs, ours)]
    slow, quick = medians_of(*runs)
    return slow / quick


def functions(report: Report) -> None:
    sde = mixsde.load("bull-and-bear")
    drifts = (lambda x: 0.25 * x, lambda x: -0.35 * x)
    noises = (lambda x: 0.12 * x, lambda x: 0.3 * x)

    def alone(component: mixsde.Formula | mixsde.Density) -> mixsde.Scenario:
        return mixsde.Scenario([component], scheme="mala", T=20)

    valley = mixsde.Density(
        lambda x: -np.sum(x**4) / 4 - np.log1p((x[0] - x[1]) ** 2), start=[0, 0]
    )
    pairs = {
        "bull-and-bear": (sde.replace(regimes=list(map(mixsde.Regime, drifts, noises))), sde),
        "a 2-D density": (alone(valley), alone(mixsde.Formula("(x^4 + y^4)/4 + log1p((x - y)^2)"))),
    }
    for name, pair in pairs.items():
        ratio = _ratio(*pair)
        report.check(f"{name} as NumPy functions", f"{ratio:.2f} times", "under 2", ratio < 2)
    called = alone(mixsde.Density(stats.logistic.logpdf, start=0))
    ratio = _ratio(
        called.replace(M=20_000), alone(mixsde.Formula("2 log(cosh(x/2))")).replace(M=20_000)
    )
    report.note(f"SciPy's logistic.logpdf, which can't be traced: {ratio:.0f} times")


def auto(report: Report) -> None:
    generator = np.random.default_rng(0)
    roots = generator.normal(size=(10, 10, 10))
    shapes = (mixsde.Banana, mixsde.Ring, mixsde.DoubleWell, mixsde.Laplace, mixsde.Logistic)
    mixtures = {
        "Gaussians in 1-D": [mixsde.Gaussian(10 * i, 2.0**-i) for i in range(10)],
        "full covariances in 10-D": [
            mixsde.Gaussian(9 * root[0], cov=root @ root.T + np.eye(10)) for root in roots
        ],
        "shapes in 2-D": [shape(9 * generator.normal(size=2)) for shape in shapes * 2],
        "components with walls": [mixsde.Gamma(0.5 + i) for i in range(5)]
        + [mixsde.Beta(0.5 + i, 2) for i in range(5)],
    }
    for name, components in mixtures.items():
        seconds = seconds_of(functools.partial(mixsde.Scenario, components, auto=True))
        report.check(f"auto on ten {name}", f"{seconds:.2f} s", "2 s", seconds < 2)


def main() -> None:
    report = Report()
    for mean in (0, 1e9):  # both precisions are loaded
        mixsde.run(mixsde.Scenario([mixsde.Gaussian(mean, 1)], M=1))
    functions(report)
    auto(report)
    report.finish()


if __name__ == "__main__":
    main()
