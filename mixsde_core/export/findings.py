"""What a study found, in the parts that files and reports are made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..convergence.order import Convergence
from ..convergence.series import Plot
from ..errors import ScenarioError, quoted
from ..estimators.kolmogorov import Kolmogorov
from ..estimators.law import Law
from ..estimators.live import Frame
from ..estimators.result import Result
from ..estimators.richardson import Extrapolation
from ..estimators.sampling import Samples
from ..estimators.tabular import Record, Tabular, records_html, records_of, subject_of
from ..estimators.time_average import TimeAverage
from ..fitting.gaussians import DataFit
from ..plotting.chart import Chart
from ..plotting.clouds import histogram_chart, history_chart, kolmogorov_chart, law_chart
from ..plotting.fit import fit_chart
from ..plotting.rates import rates_chart
from ..plotting.series import series_chart, series_subplot
from ..plotting.studies import convergence_plots, tuning_plots
from ..plotting.subplot import Subplot
from ..problems.scenario import Scenario
from ..tuning.best_rates import Tuning
from ..tuning.spectral_gap import Mixing
from .python_script import RUN

STEP_HEADING = "Error and TVD against the step size"


@dataclass(frozen=True, eq=False)
class Findings:
    name: str  # for a file
    heading: str
    scenario: Scenario
    records: Sequence[Record]
    html: str = ""  # already escaped
    charts: Sequence[Chart] = ()
    script: str = ""  # what follows the scenario in a script that gives the same numbers


def printing(call: str) -> str:
    return f"result = mixsde.{call}\nprint(result.to_dict())"


def _described(result: Any, scenario: Scenario) -> tuple[str, str, list[Chart], str]:
    """The name, heading, charts and script of each kind of result."""
    match result:
        case Samples(result=Result() as run) | (Result() as run):
            return "run", "The run", [histogram_chart(run)], RUN
        case Convergence():
            steps = [row.scenario.h for row in result.rows]
            chart = series_chart("convergence", STEP_HEADING, scenario, convergence_plots(result))
            return chart.name, chart.title, [chart], printing(f"converge(scenario, {steps!r})")
        case Law():
            call = (
                f"laws(scenario, [{result.t!r}])[0]" if result.t != scenario.T else "law(scenario)"
            )
            return "law", "The chain's law", [law_chart([result])], printing(call)
        case TimeAverage():
            layout = f"chains={result.chains}, length={result.length!r}, burn_in={result.burn_in!r}"
            return "average", "The time average", [], printing(f"time_average(scenario, {layout})")
        case Extrapolation():
            return "richardson", "Richardson's extrapolation", [], printing("richardson(scenario)")
        case Mixing():
            charts = [rates_chart(scenario)]
            return "rates", "How well the rates mix", charts, printing("mixing(scenario)")
        case Tuning():
            title = "Gap, bias and time against the rates' scale"
            rules = list(dict.fromkeys(setting.scenario.rule for setting in result.tried))
            chart = series_chart("tuning", title, scenario, tuning_plots(result))
            call = f"tune(scenario, {result.tolerance!r}, rules={rules!r})"
            return chart.name, title, [chart], printing(call)
        case Kolmogorov():
            return (
                "kolmogorov",
                "The PDEs",
                [kolmogorov_chart(result)],
                printing("kolmogorov(scenario)"),
            )
        case DataFit():
            return "fit", "The fit", [fit_chart(result)], RUN
    return "plan", "The plan", [], RUN


def _of_laws(laws: Sequence[Law]) -> Findings:
    records = [law.to_dict() for law in laws]
    html = records_html(records, ("h", "t", "estimate", "error", "grid_error", "tvd"))
    rows = [(law.h, law.t) for law in laws]
    script = (
        f"for h, t in {rows!r}:\n    print(mixsde.laws(scenario.replace(h=h), [t])[0].to_dict())"
    )
    return Findings(
        "law", "The chain's law", laws[0].scenario, records, html, [law_chart(laws)], script
    )


def findings_of(result: Any) -> Findings:
    if isinstance(result, list | tuple) and result and all(isinstance(r, Law) for r in result):
        return _of_laws(result)
    if not isinstance(result, Tabular):
        raise ScenarioError("result", f"must be one of mixsde's results, not {quoted(result)}.")
    if (scenario := subject_of(result)) is None:
        raise ScenarioError("result", "is a plan that found no scenario. Use the rule transport.")
    name, heading, charts, script = _described(result, scenario)
    return Findings(
        name, heading, scenario, records_of(result), result._repr_html_(), charts, script
    )


def live_findings(frame: Frame, axes: tuple[int, ...]) -> Findings:
    result, history = frame.result, frame.history
    remark = "settings were changed on the way" * frame.retuned
    when = ", ".join(filter(None, [f"t = {frame.t:.6g}", remark]))
    columns = {
        name: getattr(history, name).tolist() for name in ("t", "estimate", "mc_error", "tvd")
    }
    columns |= {
        "occupancy": history.occupancy.T.tolist(),
        "retuned": [frame.retuned] * len(history.t),
    }
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    charts = [histogram_chart(result, frame.counts, axes, when), history_chart(frame, remark)]
    return Findings("history", "The run so far", result.scenario, records, charts=charts)


def plotted_findings(
    name: str,
    heading: str,
    scenario: Scenario,
    plots: Sequence[Plot],
    subplot_of: Callable[[Plot], Subplot] = series_subplot,
) -> Findings:
    records = [record for plot in plots for record in plot.records()]
    chart = series_chart(name, heading, scenario, plots, subplot_of)
    return Findings(name, heading, scenario, records, charts=[chart])
