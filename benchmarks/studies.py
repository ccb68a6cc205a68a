"""The law, the gap, the hard presets and planning: `python benchmarks/studies.py`."""

import functools

import mixsde_core as mixsde
from report import Report, seconds_of

CURVES = {
    "example1": ((0.4, 0.25, 0.2, 0.1, 0.05, 0.025), 2),
    "example3": ((0.5, 0.4, 0.32, 0.25, 0.2, 0.16, 0.1), 30),
}
TOLERANCE = 0.005
LEAST_SAVING = 3


def curve_seconds(name: str, steps: tuple[float, ...]) -> float:
    return seconds_of(lambda: [mixsde.law(mixsde.load(name, h=h)).to_dict() for h in steps])


def planned_seconds(schemes: list[str] | None) -> float:
    plan = mixsde.plan(mixsde.load("example1"), TOLERANCE, schemes=schemes)
    seconds, chosen = mixsde.run(plan.scenario).seconds, plan.scenario
    print(
        f"     {chosen.scheme}, h = {chosen.h:g}, M = {chosen.M:,}, T = {chosen.T:g}: "
        f"{seconds:.2f} s, predicted {plan.seconds:.2f} s"
    )
    return seconds


def mixing_seconds(name: str) -> float:
    """The slowest of several rules, each with nothing cached."""
    scenarios = [
        mixsde.load(name, rule=rule) for rule in ("density", "barker", "metropolis", "transport")
    ]
    return max(seconds_of(functools.partial(mixsde.mixing, scenario)) for scenario in scenarios)


def check_remedy(name: str, report: Report) -> None:
    scenario = mixsde.load(name)
    cured = mixsde.run(scenario.replace(**mixsde.run(scenario).warnings[0].remedy))
    gap = max(abs(a - b) for a, b in zip(cured.occupancy, cured.masses, strict=True))
    measured = f"occupancy within {gap:.4f} in {cured.seconds:.2f} s"
    report.check(
        f"{name}, with its remedy", measured, "0.01 in 10 s", gap < 0.01 and cured.seconds < 10
    )


def main() -> None:
    report = Report()
    for name, (steps, limit) in CURVES.items():
        seconds = curve_seconds(name, steps)
        report.check(
            f"{name}, the law at {len(steps)} steps",
            f"{seconds:.2f} s",
            f"{limit} s",
            seconds < limit,
        )
    for name in ("example1", "example2"):
        seconds = mixing_seconds(name)
        report.check(
            f"{name}, the gap and variance", f"{1000 * seconds:.0f} ms", "200 ms", seconds < 0.2
        )
    for name in ("spike", "ring", "ten-dimensions"):
        check_remedy(name, report)
    saving = planned_seconds(["euler"]) / planned_seconds(None)
    report.check(
        f"example1 at tolerance {TOLERANCE}, the plan against euler's best",
        f"{saving:.0f} times as fast",
        f"{LEAST_SAVING} times",
        saving >= LEAST_SAVING,
    )
    report.finish()


if __name__ == "__main__":
    main()
