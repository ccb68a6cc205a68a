"""A scenario comes back whole from a file, a link, a script and every kind of result."""

import base64
import zlib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from helpers import SAMPLES
from mixsde_app.dashboard.limits import scenario_for_dashboard
from mixsde_core import (
    Banana,
    DoubleWell,
    Formula,
    Gaussian,
    Laplace,
    Logistic,
    Regime,
    Ring,
    Scenario,
    ScenarioError,
    SkewNormal,
    StudentT,
    load,
    presets,
)
from mixsde_core.export.python_script import to_python
from mixsde_core.export.saving import scenario_content
from mixsde_core.io.address import MAX_LINK, View, read_fragment, to_fragment
from mixsde_core.io.document import scenario_from
from mixsde_core.io.scenario_file import document_in
from mixsde_core.rates import RULES
from mixsde_core.schemes import SCHEMES

SIZES = st.floats(0.3, 3)


@st.composite
def scenarios(draw):
    dimension, sizing = draw(st.integers(1, 3)), draw(st.sampled_from(["alpha", "weight"]))
    points = st.lists(st.floats(-5, 5), min_size=dimension, max_size=dimension)
    common = {sizing: SIZES, "start": st.none() | points}
    potential = " + ".join(f"x{axis + 1}²" for axis in range(dimension))
    kinds = [
        st.builds(Gaussian, points, SIZES, **common),
        st.builds(Gaussian, points, cov=SIZES.map(lambda v: v * np.eye(dimension) + 0.1), **common),
        st.builds(Formula, st.just(potential), **common),
        st.builds(SkewNormal, st.just([1 / 3] * dimension), st.just(0.7), st.just(-2), **common),
    ]
    components = draw(st.lists(st.one_of(kinds), min_size=1, max_size=3))
    rule = draw(st.sampled_from([*RULES, "formula"]))
    names = st.lists(st.text(max_size=8), min_size=dimension, max_size=dimension)
    optional = {
        "title": st.text(max_size=30),
        "labels": names,
        "scale": st.floats(1e-9, 0.1),
        "scheme": st.sampled_from(list(SCHEMES)),
        "noise": st.sampled_from(["gaussian", "rademacher"]),
        "h": st.floats(1e-4, 0.1),
        "M": st.integers(1, 10**15),
        "T": st.floats(1, 1e6),
        "seed": st.integers(0, 2**63 - 1),
        "observable": st.sampled_from(["−x1² + m", "x1 > π", "|x|"]),
        "start": points,
        "start_regime": st.integers(1, len(components)),
        "reject_radius": st.floats(20, 1e9),
        "precondition": st.booleans(),
    }
    own = {"scaled": {"beta": [1.5] * len(components)}, "formula": {"formula": "rho_to"}}
    try:
        chosen = draw(st.fixed_dictionaries({}, optional=optional))
        return Scenario(components, rule=rule, **own.get(rule, {}), **chosen)
    except ScenarioError:
        assume(False)


def from_script(text):
    exec(text, names := {})  # noqa: S102 (running it is the test)
    return names["scenario"]


@settings(max_examples=100)
@given(scenarios())
def test_any_scenario_survives_a_file_a_link_and_a_script(scenario):
    for kind in ("toml", "json"):
        content = scenario_content(scenario, kind)
        assert scenario_from(document_in(content, f"saved.{kind}", pytest.fail)) == scenario
    document, view = read_fragment(to_fragment(scenario, View("rates")))
    assert (scenario_from(document), view.tab) == (scenario, "rates")
    assert from_script(to_python(scenario, "")) == scenario


@pytest.mark.parametrize("name", presets())
def test_every_preset_survives_a_link(name):
    assert load(f"http://localhost:5006/#{to_fragment(load(name))}") == load(name)


LINK = to_fragment(load("example2"))


@given(st.integers(len("tab=live&"), len(LINK) - 2), st.sampled_from(["", "A", "%", "AB", None]))
def test_a_damaged_link_says_so_or_still_holds_the_same(position, put):
    damaged = LINK[:position] + ("" if put is None else put + LINK[position + 1 :])
    try:
        assert read_fragment(damaged) == read_fragment(LINK)
    except ScenarioError as error:
        assert error.field == "link" and "damaged" in error.problem


def packed(content):
    return "mixsde=1." + base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")


@pytest.mark.parametrize(
    ("fragment", "words"),
    [
        ("a" * (MAX_LINK + 1), "over the limit"),
        (packed(b" " * 20_000_000), "unpacks to over"),
        (packed(b"[" * 100_000), "damaged"),
        (packed(b"[1]"), "damaged"),
        (LINK.replace("mixsde=1", "mixsde=2"), "newer"),
    ],
    ids=["long", "bomb", "deep", "no table", "newer"],
)
def test_links_past_the_limits_are_refused(fragment, words):
    with pytest.raises(ScenarioError, match=words):
        read_fragment(fragment)


def test_a_scenario_too_large_for_a_link_says_so():
    means = np.random.default_rng(0).normal(size=(200, 40))
    with pytest.raises(ScenarioError, match="as a file"):
        to_fragment(Scenario([Gaussian(mean, 1) for mean in means], scheme="langevin"))


@pytest.mark.parametrize(
    ("check", "count", "dimension"),
    [(scenario_for_dashboard, 101, 1), (scenario_for_dashboard, 1, 51), (scenario_from, 2001, 1)],
)
def test_sizes_are_refused_before_any_component_is_made(check, count, dimension):
    unmakeable = {"mean": [0] * dimension, "sd": -1}
    with pytest.raises(ScenarioError) as caught:
        check({"component": [unmakeable] * count})
    assert caught.value.field == "component"


def test_the_frozen_link_opens_whole():
    assert load((SAMPLES / "link1.txt").read_text()) == load(SAMPLES / "format1.toml")


def test_the_frozen_sample_of_named_shapes_opens_whole():
    assert load(SAMPLES / "format1-shapes.toml") == Scenario(
        [
            StudentT([0, 1], [1, 2], 7, weight=1),
            Laplace([1, 1], 0.5, weight=1),
            Logistic([2, 1], 1, weight=1),
            SkewNormal([0, 0], 1, -3, weight=1),
            DoubleWell([0, 2], 1, 2, weight=1),
            Banana([1, 2], 1, 0.3, weight=1),
            Ring([2, 2], 2, 0.3, weight=2, start=[4, 2]),
        ],
        title="Every named shape",
        labels=["length, in mm", "mass"],
    )


@pytest.mark.parametrize(
    "path",
    [*sorted(SAMPLES.glob("results1/*")), SAMPLES / "recording1.html"],
    ids=lambda path: path.name,
)
def test_each_frozen_result_gives_its_scenario_back(path):
    components = [Gaussian(0, 2, alpha=0.5), Gaussian(3, 0.5, alpha=0.4)]
    expected = Scenario(components, title="Example 1: two Gaussians", M=20, T=1, observable="x^2")
    assert load(path) == expected


def test_the_frozen_general_sde_opens_whole_and_survives_every_trip():
    calm = Regime(["-x + t", 0], [["1", 0, 0.5], [0, "x/4", 0]], name="calm", start=[1, 2])
    expected = Scenario(
        regimes=[calm, Regime(["y", "-x"], [1, 2])],
        matrix=[[0, "1 + sin(x)^2"], [2, 0]],
        **{"title": "Every key of a general SDE", "scale": 2, "scheme": "euler-simultaneous"},
        **{"h": 0.01, "T": 1, "observable": "m*x"},
    )
    assert load(SAMPLES / "format1-regimes.toml") == expected
    for scenario in (
        expected,
        Scenario(regimes=[Regime(1, [[1, 2]])]),
        Scenario(regimes=[Regime(1, [[1]])], matrix=[[0]]),
    ):
        assert (
            scenario_from(document_in(scenario_content(scenario, "toml"), "a.toml", pytest.fail))
            == scenario
        )
        assert from_script(to_python(scenario, "")) == scenario
