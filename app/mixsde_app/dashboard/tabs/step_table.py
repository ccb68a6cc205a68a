"""The runs against h: as the table under the plots, as rows to save, and as a script."""

from mixsde_core import Result
from mixsde_core.convergence.order import error_in_noise, tvd_in_noise
from mixsde_core.convergence.step_sweep import StepStudy
from mixsde_core.digits import beside_error, plus_minus, short
from mixsde_core.estimators.tabular import Record, table_html
from mixsde_core.problems.scenario import problem_of

_HEADINGS = ("Scheme", "h", "Estimate", "Error", "Noise-free error", "TVD", "Seconds", "Notes")
_SHORT_WARNINGS = {
    "misread_matrix": "the matrix may not hold rates; see Live",
    "not_mixed": "not mixed by T",
    "unstable_step": "unstable step",
    "rejected_paths": "some paths exploded",
    "step_adjusted": "step shortened to fit T",
    "undefined_observable": "observable undefined",
    "step_too_long": "large error from h",
    "sudden_change": "steps miss a sudden change",
    "heavy_tail": "heavy tail",
    "rare_event": "too few particles",
    "off_reference": "off the exact value",
    "no_variation": "every particle gave one value",
}


def _cells(row: Result, bias: float | None) -> list[str]:
    lost = ["error"] * (row.error is not None and error_in_noise(row))
    lost += ["TVD"] * (row.tvd is not None and tvd_in_noise(row))
    notes = [f"{' and '.join(lost)} lost in noise"] * bool(lost)
    notes += [_SHORT_WARNINGS.get(warning.code, warning.message) for warning in row.warnings]
    notes += [] if row.acceptance is None else [f"{row.acceptance:.0%} of moves accepted"]
    scheme, estimate = problem_of(row.scenario).scheme.name, plus_minus(row.estimate, row.mc_error)
    errors = beside_error(row.error, row.mc_error), short(bias), short(row.tvd)
    return [scheme, f"{row.h:.4g}", estimate, *errors, f"{row.seconds:.2f}", "; ".join(notes)]


def step_table(study: StepStudy) -> str:
    tracks = study.tracks.values()
    return table_html(
        _HEADINGS,
        (_cells(run, t.errors_at_end.get(h)) for t in tracks for h, run in t.runs.items()),
    )


def step_records(study: StepStudy) -> list[Record]:
    return [
        run.to_dict()
        | {"noise_free_error": track.errors_at_end.get(h), "bias": track.biases.get(h)}
        for track in study.tracks.values()
        for h, run in track.runs.items()
    ]


def step_script(study: StepStudy) -> str:
    runs = [run.scenario for track in study.tracks.values() for run in track.runs.values()]
    return (
        f"for scheme, h in {[(run.scheme, run.h) for run in runs]!r}:\n"
        f"    result = mixsde.run(scenario.replace(scheme=scheme, h=h, M={runs[0].M}))\n"
        "    print(scheme, h, result.estimate, result.mc_error, result.error, result.tvd)"
    )
