"""Tables for `mixsde rates` and `mixsde tune`."""

from mixsde_core import Mixing, Tuning
from mixsde_core.digits import short

from ..wording import flow_table, mixing_facts, tuning_table
from .tables import occupancy_table, open_report, print_facts, print_warnings, table_of


def print_mixing(found: Mixing) -> None:
    scenario = found.scenario
    source = "the generator" if found.basis == "generator" else "simulation"
    console = open_report(
        scenario,
        f"{scenario.rule} at scale {scenario.scale:g}, in continuous time, from {source}\n",
    )
    print_facts(console, mixing_facts(found))
    console.print("\nSwitches in unit time, for each particle:")
    console.print(table_of(*flow_table(found.flows, found.holding_times)))
    if (settled := found.settled) is not None:
        console.print(
            f"It settles at a TVD of {short(settled.tvd)} from the target, with the mean "
            f"{short(settled.estimate, 5)} in place of {short(settled.exact, 5)}."
        )
        console.print(occupancy_table(settled.occupancy, scenario))
    print_warnings(console, found.warnings)


def print_tuning(found: Tuning) -> None:
    scenario = found.before.scenario
    console = open_report(
        scenario, f"{scenario.scheme} at h = {scenario.h:g}, to a TVD of {found.tolerance:g}"
    )
    console.print(table_of(*tuning_table(found)))
    if found.langevin_gap:
        console.print(f"Plain Langevin's gap is {short(found.langevin_gap)}.")
    print_warnings(console, found.warnings)
