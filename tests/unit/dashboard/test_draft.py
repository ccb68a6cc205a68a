"""The editor's rewrites give valid scenarios, and keep what they should."""

import copy

import numpy as np
import pytest

from helpers import EXAMPLES
from mixsde_app import typed
from mixsde_app.dashboard.draft import Draft
from mixsde_app.dashboard.editor.gestures import move, stretch
from mixsde_app.dashboard.rewriting import resized_formula, shifted_formula
from mixsde_app.dashboard.state import Explorer
from mixsde_core import load
from mixsde_core.components import KINDS
from mixsde_core.components.base import potential_of
from mixsde_core.io.document import scenario_from
from mixsde_core.io.scenario_file import read_document
from mixsde_core.problems.scenario import mixture_of, problem_of


def change_dimension(draft, scenario, dimension):
    draft.change_dimension(dimension)


def edited(name, *changes):
    draft = Draft(read_document(name))
    for change, *values in changes:
        change(draft, scenario_from(draft.document), *values)
    return scenario_from(draft.document)


@pytest.mark.parametrize("name", EXAMPLES)
def test_dimensions_can_be_added_and_taken_away(name):
    original = edited(name)
    there = [(change_dimension, dimension) for dimension in (2, 5, 3, 2, original.dimension)]
    assert edited(name, *there).components == original.components
    assert edited(name, (change_dimension, 1)).dimension == 1


@pytest.mark.parametrize("name", EXAMPLES)
def test_changing_between_alpha_and_weight_keeps_the_mixture(name):
    masses = mixture_of(edited(name)).density.masses
    weighted = edited(name, (Draft.change_sizing, "weight"))
    assert [c.weight for c in weighted.components] == pytest.approx(masses, abs=1e-4)
    back = edited(name, (Draft.change_sizing, "weight"), (Draft.change_sizing, "alpha"))
    assert mixture_of(back).density.masses == pytest.approx(masses, abs=1e-3)


@pytest.mark.parametrize("name", EXAMPLES)
def test_changing_kind_keeps_the_centre_and_width(name):
    before = potential_of(edited(name).components[1]).shape
    after = potential_of(edited(name, (Draft.change_kind, 1, "formula")).components[1]).shape
    assert after.centre == pytest.approx(before.centre)
    assert np.diag(after.covariance) == pytest.approx(np.diag(before.covariance), rel=0.01)


def test_beta_and_the_start_regime_follow_their_components():
    draft = Draft(read_document("example2"))
    for key, value in (("rule", "scaled"), ("beta", [1, 2, 3]), ("start_regime", 3)):
        draft.set(key, value)
    draft.add_component(scenario_from(draft.document))
    draft.remove_component(0)
    scenario = scenario_from(draft.document)
    assert (scenario.beta, scenario.start_regime) == ((2, 3, 1), 2)


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (typed.read_number, " −2.5 ", -2.5),
        (typed.read_number, "0,5", "0,5"),
        (typed.read_number, "", None),
        (typed.read_count, "1,000,000", 1_000_000),
        (typed.read_count, "1,5", "1,5"),
        (typed.read_list, "[1, -2]", [1, -2]),
        (typed.read_list, "(3)", 3),
        (typed.read_rows, "[[2, 0.1], [0.1, 1]]", [[2, 0.1], [0.1, 1]]),
        (typed.read_rows, "2 0.1; 0.1 1", [[2, 0.1], [0.1, 1]]),
    ],
)
def test_typed_values(read, text, value):
    assert read(text) == value
    assert read(typed.write(value)) == value


@pytest.mark.parametrize("index", [0, 2])
def test_dragging_moves_a_component_and_its_start_and_back_again(index):
    draft, before = Draft(read_document("example2")), load("example2")
    for shift, total in ((1.234, 1.23), (-3, -1.77), (1.77, 0)):
        move(draft, scenario_from(draft.document), index, {0: shift})
        moved = scenario_from(draft.document)
        for place in (
            lambda s: potential_of(s.components[index]).shape.centre,
            lambda s: problem_of(s).starts[index],
        ):
            assert place(moved) - place(before) == pytest.approx(total)
    assert len(draft.components[2]["potential"]) < 40


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("preset", ["example1", "example3"])
def test_every_kind_can_be_chosen_and_then_take_another_dimension(preset, kind):
    draft = Draft(read_document(preset))
    draft.change_kind(load(preset), 0, kind)
    draft.change_dimension(3)
    assert scenario_from(draft.document).components[0].kind == kind


@pytest.mark.parametrize("preset", ["thermostat", "predator-prey"])
def test_a_general_sde_takes_another_regime_and_any_dimension(preset):
    draft, old = Draft(read_document(preset)), load(preset).dimension
    draft.add_regime(0)
    draft.remove_component(1)
    for new in (3, 1, 2):
        draft.change_system_dimension(old, new)
        scenario = scenario_from(draft.document)
        assert (scenario.dimension, len(scenario.matrix)) == (new, 2)
        old = new


@pytest.mark.parametrize(
    "value", ["max(x, 0)", 2, ["min(x, y)", 1], [["x", 0], [1, "y"]], [[1, "x"]]]
)
def test_coefficients_read_back_as_they_are_shown(value):
    assert typed.read_formulas(typed.write(value)) == value


def test_names_outlast_a_change_of_dimension():
    draft = Draft(read_document("bull-and-bear"))
    draft.change_system_dimension(1, 2)
    assert scenario_from(draft.document).labels == ("price", "y")
    draft.change_system_dimension(2, 1)
    assert scenario_from(draft.document).labels == ("price",)


@pytest.mark.parametrize("unchecked_edits", [0, 1])
def test_undos_that_overtake_the_checking_each_go_back_one_edit(unchecked_edits):
    explorer, submitted = Explorer(), []
    explorer.param.watch(
        lambda _: submitted.append(copy.deepcopy(explorer.draft.document)), "edited"
    )

    def check():
        while submitted:
            explorer.accept(document := submitted.pop(0), scenario_from(document))

    for done, (key, value) in enumerate({"M": 7, "seed": 8, "T": 9}.items()):
        explorer.set_value(key, value)
        if done < 3 - unchecked_edits:
            check()
    explorer.undo()
    explorer.undo()
    check()
    assert explorer.scenario == load("example1", M=7)
    explorer.undo()
    check()
    assert explorer.scenario == load("example1") and not explorer.can_undo


@pytest.mark.parametrize(
    ("typed", "shifted", "in_three"),
    [
        ("U(x) = x[0]^2 + y^2", "U(x) = (x[0] - 2)^2 + y^2", "U(x) = x1^2 + x2^2 + x3^2/2"),
        ("(x - 1)^2 + kxy", "(x - 3)^2 + k(x - 2) y", "(x1 - 1)^2 + k x1 x2 + x3^2/2"),
        (
            r"\exp{x_1} + max(y, 0)",
            r"\exp{(x_1 - 2)} + max(y, 0)",
            r"\exp{x1} + max(x2, 0) + x3^2/2",
        ),
    ],
)
def test_a_formula_is_moved_and_resized_in_any_spelling(typed, shifted, in_three):
    assert shifted_formula(typed, 0, 2, 2, ["k"]) == shifted
    assert resized_formula(typed, 2, 3, ["k"]) == in_three


def test_walls_move_with_their_component_and_a_new_coordinate_has_none():
    draft = Draft({"component": [{"mean": 0, "sd": 1, "lower": -1, "upper": 2}]})
    move(draft, scenario_from(draft.document), 0, {0: 3})
    draft.change_dimension(2)
    (moved,) = scenario_from(draft.document).components
    assert (moved.lower, moved.upper) == ((2, -float("inf")), (5, float("inf")))


def test_equal_components_that_give_no_size_can_be_weighted_and_added_to():
    document = {"component": [{"mean": 0, "sd": 1}, {"mean": 1, "sd": 1}]}
    weighted, longer = Draft(document), Draft(document)
    weighted.set("weight", 3, 1)
    longer.add_component(scenario_from(document))
    assert [one.weight for one in scenario_from(weighted.document).components] == [1, 3]
    assert [one.weight for one in scenario_from(longer.document).components] == [1, 1, 1]


@pytest.mark.parametrize(
    ("table", "matrix", "wanted"),
    [
        ({"mean": 0, "sd": 2}, [[1.5]], {"sd": 3}),
        ({"mean": [0, 0, 0], "sd": 2}, [[1, 0], [0, 0.5]], {"sd": [2, 1, 2]}),
        ({"mean": [0, 0], "sd": [2, 1]}, [[0, -1], [1, 0]], {"cov": [[1, 0], [0, 4]]}),
        ({"kind": "banana", "centre": [0, 0]}, [[2, 0], [0, 1]], {"width": [2, 1]}),
    ],
)
def test_a_component_is_stretched_in_its_own_terms(table, matrix, wanted):
    draft = Draft({"component": [table]})
    stretch(draft, scenario_from(draft.document).dimension, 0, range(len(matrix)), matrix)
    assert draft.components == [{k: v for k, v in table.items() if k != "sd"} | wanted]
