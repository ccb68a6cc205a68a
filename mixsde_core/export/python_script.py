"""A scenario as a Python script. Every value is written by `repr`, so text stays text."""

from ..io.document import NAMES, SECTIONS, check_storable, document_of, table_of
from ..problems.scenario import Scenario
from ..version import VERSION

RUN = """result = mixsde.run(scenario)
print("estimate", result.estimate, "+/-", result.mc_error)
print("exact", result.exact)
print("TVD", result.tvd)
print("occupancy", result.occupancy)
for warning in result.warnings:
    print("warning:", warning.code)"""


def to_python(scenario: Scenario, ending: str = RUN) -> str:
    document = document_of(check_storable(scenario))
    lines = [f"# Written by mixsde {VERSION}.", "import mixsde_core as mixsde", ""]
    lines += ["scenario = mixsde.Scenario(", "    regimes=[" if scenario._general else "    ["]
    for part in scenario.regimes or scenario.components:
        table = table_of(part)
        values = ", ".join(f"{key}={value!r}" for key, value in table.items() if key != "kind")
        lines.append(f"        mixsde.{type(part).__name__}({values}),")
    lines.append("    ],")
    settings = {key: document[key] for key in NAMES if key in document}
    for section in SECTIONS:
        settings |= document[section]
    lines += [f"    {key}={value!r}," for key, value in settings.items()]
    return "\n".join([*lines, ")", ending, ""])
