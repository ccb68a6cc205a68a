"""A new kind of Problem needs its class, its field and its line in PROBLEMS, and no branch."""

import dataclasses
from typing import Any, ClassVar

import pytest

import mixsde_core
from helpers import agrees
from mixsde_core import Gaussian, Scenario, ScenarioError
from mixsde_core.components.density import MixtureDensity
from mixsde_core.estimators.live import LiveRun
from mixsde_core.io import document
from mixsde_core.problems import scenario as scenarios
from mixsde_core.problems.mixture.problem import Mixture
from mixsde_core.problems.settings import Settings


@dataclasses.dataclass(frozen=True)
class Twins:
    gap: float


class TwinProblem(Mixture):
    """One table, from which it works out its own components."""

    noun = field = part = "twins"
    part_types: ClassVar = {"twins": Twins}
    most_parts = 1

    def _check_parts(self):
        gap = self.settings.twins.gap
        self.density = MixtureDensity([Gaussian(-gap / 2, 1), Gaussian(gap / 2, 1)])
        return 1, ["left", "right"]


@dataclasses.dataclass(frozen=True, kw_only=True)
class TwinSettings(Settings):
    twins: Any = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class TwinScenario(Scenario):
    twins: Any = None


@pytest.fixture
def scenario(monkeypatch, tmp_path):
    kinds = [*scenarios.PROBLEMS, TwinProblem]
    for module in (scenarios, document):
        monkeypatch.setattr(module, "PROBLEMS", kinds)
        monkeypatch.setattr(module, "Scenario", TwinScenario)
    monkeypatch.setattr(scenarios, "Settings", TwinSettings)
    monkeypatch.setattr("mixsde_core.tuning.spectral_gap.Scenario", TwinScenario)
    (path := tmp_path / "twins.toml").write_text("[twins]\ngap = 2\n[run]\nM = 4000\nT = 30")
    return mixsde_core.load(path, scheme="mala", h=0.5)


def test_it_is_sampled_and_studied(scenario):
    result = mixsde_core.run(scenario)
    assert result.exact == pytest.approx(2) and agrees(result, 2) and not agrees(result, 1)
    assert result.warnings == () and mixsde_core.sample(scenario).x.shape == (4000, 1)
    assert agrees(mixsde_core.time_average(scenario), 2)
    assert mixsde_core.law(scenario).estimate == pytest.approx(2, abs=1e-3)
    assert len(mixsde_core.converge(scenario, [0.5, 0.25]).rows) == 2
    assert mixsde_core.mixing(scenario).gap > 0
    live = LiveRun(scenario)
    live.advance(1000)
    assert live.frame(with_law=True).result.estimate == result.estimate


@pytest.mark.parametrize("ending", ["toml", "json", "csv", "svg", "html"])
def test_it_is_saved_and_opened(scenario, ending, tmp_path):
    mixsde_core.save(mixsde_core.run(scenario), path := tmp_path / f"saved.{ending}")
    assert mixsde_core.load(path) == scenario


def test_its_script_and_its_refusals(scenario, tmp_path):
    mixsde_core.save(scenario, path := tmp_path / "saved.py")
    assert "twins=mixsde.Twins(gap=2)," in path.read_text()
    with pytest.raises(ScenarioError, match="twins: can't be given together with components"):
        scenario.replace(components=[Gaussian(0, 1)])
