"""The installed package works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from dashboard import ROOT, Dashboard, free_port, serving


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the working tree, less what .gitignore leaves out."""
    copy = tmp_path_factory.mktemp("source")
    for name in ("mixsde_core", "app"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        call("git", *words, cwd=copy)
    return copy


def wheel_of(source):
    call(sys.executable, "-m", "build", "--wheel", cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    packages = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {name for name in packages if "dist-info" not in name} == {"mixsde_core", "mixsde_app"}
    return wheel


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_run_and_serve(origin, source, browser, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)  # it may lead back to the checkout
    environment = tmp_path / "environment"
    call(sys.executable, "-m", "venv", environment, cwd=tmp_path)
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    target = wheel_of(source) if origin == "wheel" else f"git+{source.as_uri()}"
    call(scripts / "python", "-m", "pip", "install", "--no-deps", target, cwd=tmp_path)
    # Borrow the dependencies. A .pth does not chain, so the checkout's own stays out of reach.
    packages = next(environment.rglob("site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = call(
        scripts / "python", "-c", "import mixsde_core as m; print(m.__file__)", cwd=tmp_path
    )
    assert Path(where.strip()).is_relative_to(packages)

    printed = json.loads(call(scripts / "mixsde", "run", "example1", "--json", cwd=tmp_path))
    assert abs(printed["estimate"] - 4.889) < 2 * printed["mc_error"]
    port = free_port()
    with serving(
        [scripts / "mixsde", "serve", "--port", str(port)], port, tmp_path / "log", tmp_path
    ):
        dashboard = Dashboard(browser, f"http://127.0.0.1:{port}/", held=True)
        dashboard.shows("exact 4.875")
        dashboard.page.close()
    assert dashboard.errors == []
    assert all("127.0.0.1" in url or url.startswith("data:") for url in dashboard.requests)
