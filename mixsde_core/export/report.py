"""A report as one HTML file, which needs no network and runs no script."""

import base64
import html
from collections.abc import Iterator, Sequence

from ..io.document import document_of, holds_functions
from ..io.link import stamp
from ..io.toml_text import to_toml
from ..plotting.chart import render
from ..plotting.palette import ACCENT, FAINT, INK, MUTED
from ..problems.scenario import Scenario, problem_of
from ..version import VERSION
from .findings import Findings
from .python_script import to_python
from .result_files import RESULT_FORMAT

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = f"""
body {{ font: 15px/1.5 system-ui, sans-serif; color: {INK}; max-width: 52rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere; }}
h1, h2 {{ color: {ACCENT}; font-weight: 600; line-height: 1.2; }}
h2 {{ font-size: 1.2rem; margin-top: 2.2rem; }}
table {{ border-collapse: collapse; margin: 0.8rem 0; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 2px 20px 2px 0; text-align: left; border-bottom: 1px solid {FAINT}; }}
th, figcaption, footer, .muted {{ color: {MUTED}; font-weight: 400; }}
figure {{ margin: 1rem 0; break-inside: avoid; }}
img {{ max-width: 100%; }}
pre {{ background: #F5F7F9; padding: 0.8rem; overflow: auto; border-radius: 6px; font-size: 13px; }}
summary {{ cursor: pointer; }}
footer {{ margin-top: 2rem; font-size: 13px; }}
"""


def caveats(scenario: Scenario) -> list[str]:
    """For each kind of component that the paper's theorems don't cover."""
    kinds = {type(component): None for component in scenario.components if component.caveat}
    return [f"{kind.label} is outside the paper's assumptions: {kind.caveat}." for kind in kinds]


def _section(findings: Findings, scenario: Scenario) -> Iterator[str]:
    yield f"<h2>{html.escape(findings.heading)}</h2>"
    for chart in findings.charts:
        picture, title = base64.b64encode(render(chart, "svg")).decode(), html.escape(chart.title)
        caption = f"<figcaption>{title}</figcaption>" * (chart.title != findings.heading)
        yield f'<figure><img alt="{title}" src="data:image/svg+xml;base64,{picture}">'
        yield f"{caption}</figure>"
    yield findings.html.replace(f"<p><b>{html.escape(scenario.title)}</b></p>", "")
    if findings.script and not holds_functions(findings.scenario):
        script = html.escape(to_python(findings.scenario, findings.script))
        yield f"<details><summary>Python for these numbers</summary><pre>{script}</pre></details>"


def to_report(scenario: Scenario, sections: Sequence[Findings]) -> bytes:
    title = html.escape(scenario.title or "mixsde report")
    names = problem_of(scenario).regime_names
    listed = "; ".join(f"{number}, {name}" for number, name in enumerate(names, 1) if name)
    named = [f"The regimes are {listed}."] * bool(listed)
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><main><h1>{title}</h1>",
        *(f'<p class="muted">{html.escape(text)}</p>' for text in (*named, *caveats(scenario))),
        *(line for findings in sections for line in _section(findings, scenario)),
        f"<h2>The scenario</h2><pre>{html.escape(to_toml(document_of(scenario)))}</pre></main>",
        f'<footer data-format="{RESULT_FORMAT}" data-scenario="{stamp(scenario)}">',
        f"Made by mixsde {VERSION}. Open this file in mixsde to get the scenario back.",
        "</footer></body></html>",
    ]
    return "\n".join(lines).encode()
