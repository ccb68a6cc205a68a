"""The files that the Save dialog makes. Each is made off the event loop, by a run of its own."""

import io
import zipfile
from collections.abc import Sequence

from mixsde_core import Scenario, ScenarioError, time_average
from mixsde_core.engine.batch import Progress
from mixsde_core.estimators.draws import from_extra
from mixsde_core.estimators.sampling import run_ensemble
from mixsde_core.estimators.time_average import draws_of
from mixsde_core.export.findings import Findings, findings_of
from mixsde_core.export.report import to_report
from mixsde_core.export.result_files import chains_netcdf
from mixsde_core.export.sample_files import CsvSamples, NpzSamples, sidecar_text
from mixsde_core.io.lesson import Lesson

from ...player.recording import lesson_recording, run_recording
from ..limits import MAX_SAVED_NUMBERS, scenario_for_dashboard

_CHAINS = 8


def _check_size(scenario: Scenario) -> None:
    if (most := MAX_SAVED_NUMBERS // (scenario.dimension + 1)) < scenario.M:
        reason = f"is over {most:,}, too many to download. Lower it, or use `mixsde run --out`."
        raise ScenarioError("M", reason)


def samples_zip(scenario: Scenario, progress: Progress) -> bytes:
    """The CSV holds numbers alone, so its scenario goes beside it."""
    _check_size(scenario)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("samples.csv", "w") as member:
            result = run_ensemble(
                scenario, progress=progress, sink=CsvSamples(member, scenario).add
            )
        archive.writestr("samples.csv.toml", sidecar_text(result))
    return content.getvalue()


def samples_npz(scenario: Scenario, progress: Progress) -> bytes:
    _check_size(scenario)
    writer, content = NpzSamples((io.BytesIO(), io.BytesIO())), io.BytesIO()
    writer.finish(content, run_ensemble(scenario, progress=progress, sink=writer.add))
    return content.getvalue()


def chains(scenario: Scenario, progress: Progress) -> bytes:
    from_extra("xarray")
    return chains_netcdf(
        draws_of(time_average(scenario, chains=_CHAINS, progress=progress)), scenario
    )


def report(scenario: Scenario, studies: Sequence[Findings], progress: Progress) -> bytes:
    return to_report(scenario, [findings_of(run_ensemble(scenario, progress=progress)), *studies])


def recording(
    scenario: Scenario, lesson: Lesson | None, axes: tuple[int, ...], progress: Progress
) -> bytes:
    if lesson is None:
        return run_recording(scenario, axes, progress)
    documents = [lesson.document, *(trial.document for trial in lesson.trials)]
    return lesson_recording(lesson, list(map(scenario_for_dashboard, documents)), progress)
