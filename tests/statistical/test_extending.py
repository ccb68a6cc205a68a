"""A scheme, a rule and a component, added as the docs say, work everywhere with no other edit."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest

from extended import extended_copy
from helpers import SIGMAS

GUMBEL = """
[[component]]
kind = "gumbel"
centre = 1
width = 1.5
weight = 1

[[component]]
mean = 0
sd = 2
weight = 3

[rates]
rule = "square-root"

[run]
scheme = "mala"
h = 0.4
T = 60
M = 20000
"""
GUMBEL_MEAN_SQUARE = ((1 + 1.5 * np.euler_gamma) ** 2 + (1.5 * math.pi) ** 2 / 6 + 3 * 4) / 4

# One process does all the work, since starting Python costs more than any of it.
USES = """
import json, runpy
import mixsde_core as mixsde
from mixsde_app.cli import main
from mixsde_core import ScenarioError, law, load, run

def attempt(work):
    try:
        return work().to_dict()
    except ScenarioError as error:
        return {"refused": str(error), "remedies": error.remedies}

heun, own = load("example1", scheme="heun", h=0.02, M=20_000), load("own.toml")
root = load("example1", rule="square-root", scheme="splitting", h=0.2, M=40_000)
many = [mixsde.Gaussian(i / 4, 1, weight=i + 1) for i in range(6)]
for ending in ("toml", "py"):
    main(["show", "own.toml", "--scheme", "heun", "--h", "0.01", "--scale", "0.01", "--T", "2",
          "--out", f"saved.{ending}"])
found = {
    "heun": attempt(lambda: run(heun)),
    "heun, too soon": attempt(lambda: run(heun.replace(T=10))),
    "heun's law": attempt(lambda: law(heun)),
    "root": attempt(lambda: run(root)),
    "root, too soon": attempt(lambda: run(root.replace(T=10))),
    "root's law": attempt(lambda: law(root.replace(h=0.05, T=300))),
    "root under euler": attempt(lambda: run(root.replace(scheme="euler", h=0.1))),
    "many": attempt(lambda: run(mixsde.Scenario(many, rule="square-root", h=0.005, T=30, M=8000))),
    "own": attempt(lambda: run(own)),
    "reopened": attempt(lambda: run(load("saved.toml"))),
    "script": runpy.run_path("saved.py")["result"].to_dict(),
    "same parts": load("saved.toml").components == own.components,
}
open("found.json", "w").write(json.dumps(found))
"""
pytestmark = pytest.mark.xdist_group("extending")


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    environment = extended_copy(folder)
    (folder / "own.toml").write_text(GUMBEL)
    subprocess.run([sys.executable, "-c", USES], cwd=folder, env=environment, check=True)
    return json.loads((folder / "found.json").read_text())


def lands_on(result, value):
    return abs(result["estimate"] - value) <= SIGMAS * result["mc_error"] / 2


def test_the_scheme_samples_the_target_and_has_no_law(found):
    assert lands_on(found["heun"], 4.875) and not lands_on(found["heun, too soon"], 4.875)
    assert "no law" in found["heun's law"]["refused"]


def test_the_rule_samples_the_target(found):
    assert lands_on(found["root"], 4.875) and not lands_on(found["root, too soon"], 4.875)
    assert found["root"]["warnings"] == []
    assert found["root's law"]["estimate"] == pytest.approx(4.875, abs=0.002)


def test_a_rule_with_no_bound_is_not_thinned(found):
    """Thinning by the densities' bound would leave the light components too full."""
    weights = np.arange(1, 7) / 21
    error = np.sqrt(weights * (1 - weights) / 8000)
    assert (np.abs(found["many"]["occupancy"] - weights) < SIGMAS * error).all()
    assert not (np.abs(found["many"]["occupancy"] - weights[::-1]) < SIGMAS * error).all()


def test_rates_too_fast_for_euler_are_refused_with_a_remedy(found):
    assert "h·q reaches" in found["root under euler"]["refused"]
    assert found["root under euler"]["remedies"]


def test_the_component_has_the_right_mean_and_is_sampled(found):
    assert found["own"]["exact"] == pytest.approx(GUMBEL_MEAN_SQUARE, rel=1e-6)
    assert lands_on(found["own"], GUMBEL_MEAN_SQUARE) and not lands_on(found["own"], 4)


def test_files_and_exported_scripts_hold_all_three(found):
    assert found["same parts"] and found["reopened"]["scheme"] == "heun"
    assert found["script"]["estimate"] == found["reopened"]["estimate"]
