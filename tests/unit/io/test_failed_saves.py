"""A full disk, or a file that another program holds, loses no result and ends no run."""

import errno
import io
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest

from helpers import numbers_of
from mixsde_app.cli import commands, main
from mixsde_app.dashboard.exchange import downloads
from mixsde_core import ScenarioError, load, run, sample, save
from mixsde_core.export.sample_files import CsvSamples, NpzSamples
from mixsde_core.io import writing

SMALL = load("example1", M=20_000, T=1)
RUN = ["run", "example1", "--M", "20000", "--T", "1", "--json"]


def failing(code):
    def fail(*arguments, **options):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture
def hold(monkeypatch):
    """As on Windows, where a file that is open elsewhere can't be replaced."""
    refusals, replace = {}, Path.replace

    def unless_held(source, target):
        if refusals.get(target.name, 0) > 0:
            refusals[target.name] -= 1
            failing(errno.EACCES)()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_held)
    monkeypatch.setattr(writing.time, "sleep", bool)
    return lambda path, times=10**9: refusals.update({path.name: times})


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, hold):
    hold(path := tmp_path / "scenario.toml", times=2)
    save(SMALL, path)
    assert load(path) == SMALL and list(tmp_path.iterdir()) == [path]


def test_samples_go_beside_a_file_that_stays_held_and_each_keeps_its_scenario(tmp_path, hold):
    save(sample(older := SMALL.replace(M=10)), path := tmp_path / "samples.csv")
    hold(path)
    with pytest.raises(ScenarioError, match="Another program may have it open") as caught:
        save(sample(SMALL), path)
    (other,) = tmp_path.glob("samples-*.csv")
    assert f"saved as {other}" in str(caught.value)
    assert len(other.read_text().splitlines()) == SMALL.M + 1
    assert (load(f"{path}.toml"), load(f"{other}.toml")) == (older, SMALL)


@pytest.mark.parametrize(("name", "writer"), [("a.csv", CsvSamples), ("a.npz", NpzSamples)])
def test_a_disk_that_fills_during_a_run_costs_only_that_file(
    name, writer, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(writer, "add", failing(errno.ENOSPC))
    assert main([*RUN, "--out", str(tmp_path / name), "--out", str(tmp_path / "b.json")]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out)["estimate"] == run(SMALL).estimate
    assert f"{name}: No space left on device" in printed.err
    assert [path.name for path in tmp_path.iterdir()] == ["b.json"]


def test_every_file_is_tried_and_every_failure_told(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    names = ("a.npz", "b.json", "c.toml")
    assert main([*RUN, *(f"--out={tmp_path / name}" for name in names)]) == 2
    printed = capsys.readouterr()
    assert "estimate" in json.loads(printed.out)
    assert all(name in printed.err for name in names) and not list(tmp_path.iterdir())


def test_the_files_are_saved_though_printing_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "print_json", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        main([*RUN, f"--out={tmp_path / 'a.npz'}", f"--out={tmp_path / 'b.json'}"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.npz", "b.json"]


def test_an_interrupted_run_leaves_no_samples(tmp_path, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(commands.sampling, "run_ensemble", interrupt)
    assert main([*RUN, f"--out={tmp_path / 'a.csv'}"]) == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fault", ["full", "held"])
def test_a_checkpoint_that_fails_warns_once_and_the_run_goes_on(fault, tmp_path, monkeypatch, hold):
    path = tmp_path / "checkpoint"
    hold(path) if fault == "held" else monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.warns(UserWarning, match="checkpoint: can't write .* The run goes on") as told:
        result = run(SMALL, checkpoint=path)
    assert numbers_of(result) == numbers_of(run(SMALL))
    assert len(told) == 1 and not list(tmp_path.iterdir())


def test_samples_are_saved_where_a_temporary_file_is_a_wrapper(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)  # as on Windows
    save(found := sample(SMALL), path := tmp_path / "samples.npz")
    for source in (path, io.BytesIO(downloads.samples_npz(SMALL, bool))):
        with np.load(source) as archive:
            assert np.array_equal(archive["x"], found.x)
