"""The examples in the README and the manual run, and their links lead somewhere."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from dashboard import fetched, free_port, wait_until_listening
from helpers import ROOT
from mixsde_core import load, run

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
TUTORIALS = [page for page in PAGES if page.parent.name == "tutorials"]
OWN_BLOCKS = {
    "architecture": {"py", "text"},
    "api": {"{eval-rst}"},
    "index": {"{include} ../README.md", "{toctree}"},
}
NUMBER = r"(\d+\.?\d*)"
# These can't run within the tests. They are how the tests were installed and started.
INSTALLING = (["pip", "install", "-e", "."], ["make", "test"], ["make", "run"])
NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def blocks_in(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def blocks(language):
    return [
        pytest.param(page, block, id=page.name)
        for page in PAGES
        if page not in TUTORIALS
        for block in blocks_in(page, language)
    ]


def test_every_block_is_of_a_kind_that_is_tested():
    for page, text in PAGES.items():
        kinds = set(re.findall(r"^```(.*)", text, re.MULTILINE)[::2])
        usual = {"python", "text"} if page in TUTORIALS else {"python", "toml", "sh"}
        assert kinds <= usual | OWN_BLOCKS.get(page.stem, set())


def printed_by(code, folder):
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("page", "code"), blocks("python"))
def test_python_examples_run(page, code, tmp_path):
    assert printed_by(code, tmp_path)


def reads_as(printed, promised):
    """Another processor may give other last digits."""
    got, said = (re.split(NUMBER, text) for text in (printed, promised))
    return got[::2] == said[::2] and all(
        abs(float(a) - float(b)) < 2.5 * 10 ** -len(b.partition(".")[2])
        for a, b in zip(got[1::2], said[1::2], strict=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda path: path.name)
def test_a_tutorial_prints_and_draws_what_it_shows(page, tmp_path):
    printed = printed_by("\n".join(blocks_in(page, "python")), tmp_path)
    promised = "".join(blocks_in(page, "text"))
    assert reads_as(printed, promised), printed
    assert not reads_as(printed, promised.replace(".", ".9"))
    shown = set(re.findall(r"pictures/(.+?)\)", PAGES[page]))
    assert {path.name for path in tmp_path.iterdir()} == shown


@pytest.mark.parametrize(("page", "text"), blocks("toml"))
def test_scenario_examples_run(page, text, tmp_path):
    (tmp_path / "example.toml").write_text(text, encoding="utf-8")
    assert run(load(tmp_path / "example.toml", M=1000)).estimate is not None


def on_loopback(line, port):
    """The line's words, for this machine alone and a free port."""
    line = re.sub("HOST|0\\.0\\.0\\.0", "127.0.0.1", re.sub("5006|8786", str(port), line))
    words = shlex.split(line, comments=True)
    if words[1] == "serve":
        return [*words, "--address", "127.0.0.1", "--port", str(port)]
    if words[0] == "dask":
        own = ["--no-nanny", "--nthreads", "2"] * (words[1] == "worker")
        return [*words, "--host", "127.0.0.1", *NO_DASHBOARD, *own]
    return words


@pytest.mark.slow
@pytest.mark.parametrize(("page", "script"), blocks("sh"))
def test_commands_run(page, script, tmp_path):
    for text in blocks_in(page, "toml"):
        if named := re.match(r"# (\S+\.toml)", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
    port, path = free_port(), f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with contextlib.ExitStack() as stack:
        for words in (on_loopback(line, port) for line in script.splitlines()):
            options = {"cwd": ROOT if words[0] == "panel" else tmp_path}
            options["env"] = os.environ | {"PATH": path}
            if words in INSTALLING:
                assert words[0] == "pip" or subprocess.call([*words, "-n"], cwd=ROOT) == 0
            elif words[0] == "dask" or words[1] == "serve":
                process = stack.enter_context(subprocess.Popen(words, **options))
                stack.callback(process.kill)
                if words[1] == "serve":
                    assert b"mixsde" in fetched(port, "app", process)
                elif words[1] == "scheduler":
                    wait_until_listening(port, process)
            elif ">" in words:
                (tmp_path / words[-1]).write_bytes(subprocess.check_output(words[:-2], **options))
            else:
                assert subprocess.check_output(words, **options) or (tmp_path / words[-1]).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[path], re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]
