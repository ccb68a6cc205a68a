"""A scenario as a Python script. Every value is written by `repr`, so text stays text."""

from typing import Any

from ..io.document import NAMES, SECTIONS, check_storable, document_of, parts_in, table_of
from ..problems.scenario import Scenario, problem_of
from ..version import VERSION

RUN = """result = mixsde.run(scenario)
print("estimate", result.estimate, "+/-", result.mc_error)
print("exact", result.exact)
print("TVD", result.tvd)
print("occupancy", result.occupancy)
for warning in result.warnings:
    print("warning:", warning.code)"""


def _call(part: Any) -> str:
    values = (f"{key}={value!r}" for key, value in table_of(part).items() if key != "kind")
    return f"mixsde.{type(part).__name__}({', '.join(values)})"


def to_python(scenario: Scenario, ending: str = RUN) -> str:
    document = document_of(check_storable(scenario))
    lines = [f"# Written by mixsde {VERSION}.", "import mixsde_core as mixsde", ""]
    problem = problem_of(scenario)
    key = "" if problem.field == "components" else f"{problem.field}="
    parts = "".join(f"        {_call(part)},\n" for part in parts_in(scenario))
    value = f"[\n{parts}    ]" if problem.most_parts > 1 else parts.strip(" ,\n")
    lines += ["scenario = mixsde.Scenario(", f"    {key}{value},"]
    settings = {key: document[key] for key in (*NAMES, "parameters") if key in document}
    for section in SECTIONS:
        settings |= document[section]
    lines += [f"    {key}={value!r}," for key, value in settings.items()]
    return "\n".join([*lines, ")", ending, ""])
