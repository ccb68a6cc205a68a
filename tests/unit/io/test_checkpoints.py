import json
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

from helpers import SAMPLES, agrees, numbers_of
from mixsde_core import ScenarioError, load, run
from mixsde_core.engine import batch, threads
from mixsde_core.io import checkpoint

SAMPLE = SAMPLES / "checkpoint1.npz"
SAVING_OFTEN = """
import mixsde_core.io.checkpoint as checkpoint, runpy
checkpoint.SAVE_SECONDS = 0
runpy.run_module("mixsde_app", run_name="__main__")
"""


class Stop(Exception):
    pass


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(threads, "_TICK_SECONDS", 0.002)
    monkeypatch.setattr(batch, "HALFWAY_SECONDS", 0)


def interrupted(scenario, path, at, threads=2):
    def progress(share):
        if share >= at:
            raise Stop

    with pytest.raises(Stop):
        run(scenario, checkpoint=path, progress=progress, threads=threads)
    return checkpoint.Checkpoint(path, scenario, pytest.fail).share_done


@pytest.mark.parametrize(
    "scenario",
    [
        load("example2", M=700_000, h=0.4, T=40),
        load("example3", M=9000, T=800, scheme="mala"),
        load("thermostat", M=9000, h=5e-4),
    ],
    ids=["many chunks", "long chunks", "general"],
)
def test_a_run_resumes_to_the_very_result_of_an_unbroken_one(scenario, tmp_path, eager):
    path = tmp_path / "progress"
    shares = [interrupted(scenario, path, 0.3), interrupted(scenario, path, 0.7, threads=1)]
    assert 0.1 < shares[0] < shares[1] < 1
    unbroken = numbers_of(run(scenario))
    assert numbers_of(run(scenario, checkpoint=path, threads=3)) == unbroken
    assert (
        numbers_of(run(scenario.replace(title="Finished, and renamed"), checkpoint=path))
        == unbroken
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_the_command_survives_ctrl_c_and_kill(tmp_path):
    scenario, path = load("example3", M=1_000_000), tmp_path / "progress"
    words = ["run", "example3", "--M", "1e6", "--json", "--checkpoint", str(path)]
    command, done = [sys.executable, "-c", SAVING_OFTEN, *words], 0
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    for how, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
        with subprocess.Popen([*command, "--threads", "1"], **pipes, **heed) as process:
            while not path.exists() or np.load(path)["done"] <= done:
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            process.send_signal(how)
            assert process.wait() == status
        done = np.load(path)["done"]
    finished = subprocess.run(command, **pipes, check=True)
    assert "Resuming from" in finished.stderr
    printed, expected = json.loads(finished.stdout), run(scenario).to_dict() | {"seconds": None}
    assert {key: printed[key] for key in expected} | {"seconds": None} == expected


def flipped(content):
    middle = content.index(b"rest_histogram.npy") + 400
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("spoil", "changes", "words"),
    [
        (bytes, {"seed": 2}, "another scenario, which differs in seed"),
        (bytes, {"M": 2000, "h": 0.05}, "differs in h, M"),
        (lambda content: content[:-40], {}, "cut short"),
        (lambda content: content[: len(content) // 2], {}, "cut short"),
        (flipped, {}, "damaged"),
        (lambda content: b"", {}, "no checkpoint"),
        (lambda content: b"my thesis", {}, "no checkpoint"),
    ],
)
def test_a_wrong_or_damaged_one_is_refused_and_left_alone(spoil, changes, words, tmp_path):
    run(scenario := load("example1", M=1000, T=1), checkpoint=(path := tmp_path / "progress"))
    path.write_bytes(content := spoil(path.read_bytes()))
    with pytest.raises(ScenarioError, match=words) as caught:
        run(scenario.replace(**changes), checkpoint=path)
    assert caught.value.field == "checkpoint"
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


def test_the_frozen_checkpoint_of_format_1_resumes(tmp_path):
    path, scenario = Path(shutil.copy(SAMPLE, tmp_path)), load(SAMPLE)
    with warnings.catch_warnings(action="ignore"):  # that another release began it
        held = checkpoint.Checkpoint(path, scenario, len).recall()
        result = run(scenario, checkpoint=path)
    assert (held.done, held.total.observable.count, list(held.halfway)) == (33, 33 * 8192, [33])
    assert result.histogram.counts.sum() == pytest.approx(scenario.M, rel=1e-3)
    assert agrees(result, 4.91296) and not agrees(result, 5)


@pytest.mark.parametrize(("name", "extremes"), [("checkpoint1-pulse", 0), ("checkpoint2", 8192)])
def test_a_frozen_run_in_time_resumes_before_its_pulse_and_on_its_own_bins(
    name, extremes, tmp_path
):
    """The one of format 1 has a row for the clock, and bins that missed the pulse."""
    path = Path(shutil.copy(SAMPLES / f"{name}.npz", tmp_path))
    scenario, edges = load(path), np.load(path)["edges"]
    with warnings.catch_warnings(action="ignore"):  # that another release began it
        held = checkpoint.Checkpoint(path, scenario, len).recall()
        result = run(scenario, checkpoint=path)
    assert (held.done, held.total.extremes.count, list(held.halfway)) == (1, extremes, [1])
    assert held.halfway[1].chunk.steps * scenario.h < 50
    assert result.histogram.edges[0] == pytest.approx(edges, abs=1e-3)
    assert result.estimate == pytest.approx(2, abs=0.25 / scenario.M * 8192 + 2 * result.mc_error)
    assert not agrees(result, 2 * 8192 / scenario.M)
