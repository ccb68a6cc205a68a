import pytest

from helpers import SAMPLES
from mixsde_core import Formula, Gaussian, Scenario, ScenarioError, load

SAMPLE = SAMPLES / "format1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def test_the_frozen_sample_of_format_1_opens_whole():
    assert load(SAMPLE) == Scenario(
        [
            Gaussian([3.5, 0], [1, 2], weight=2),
            Gaussian([0, 1], cov=[[2, 0.1], [0.1, 0.5]], weight=1, start=[1, 1]),
            Formula("0.25*(x^4 - 4*x^2) + y^2", weight=1),
        ],
        title="Every key of format 1 (σ, é)",
        rule="scaled",
        scale=2,
        beta=[1, 2, 0.5],
        scheme="euler-simultaneous",
        noise="rademacher",
        h=0.05,
        M=1000,
        T=20,
        seed=7,
        observable="x^2 + m",
        start=[0.5, 0],
        start_regime=2,
        reject_radius=100,
    )


def test_the_frozen_sample_with_its_own_rule_opens_whole():
    rates = {"rule": "formula", "formula": "rho_to * (1 + sin(x)^2)"}
    expected = Scenario([Gaussian(0, 1), Gaussian(1, 2)], scheme="mala", precondition=True, **rates)
    assert load(SAMPLE.with_name("format1-rates.toml")) == expected


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    path = tmp_path / "saved.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert load(path) == load(SAMPLE)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.replace("σ, ", "").replace("y^2", "πy^2").encode("mac_roman"), "several signs"),
        (b"[[component]]\nmean = 0\nMean = 1\nsd = 1", "two ways"),
        (b"[[component]]\nmean = 0,5\n", "line 2"),
        (b"", "component"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"#" * 6_000_000, "smaller file"),
    ],
    ids=["code page", "twice", "decimal comma", "empty", "deep", "huge"],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, words):
    path = tmp_path / "bad.toml"
    path.write_bytes(content)
    with pytest.raises(ScenarioError, match=words):
        load(path)


def test_a_folder_is_not_a_scenario(tmp_path):
    with pytest.raises(ScenarioError, match="can't read"):
        load(tmp_path)


def test_a_change_can_rescue_a_file_that_is_refused_as_it_stands(tmp_path):
    path = tmp_path / "fast.toml"
    path.write_text(TEXT.replace("scale = 2", "scale = 2000"), encoding="utf-8")
    with pytest.raises(ScenarioError, match="h·q"):
        load(path)
    assert load(path, h=1e-4).h == 1e-4


def test_a_legacy_code_page_is_read_with_a_note(tmp_path):
    (path := tmp_path / "old.toml").write_bytes(
        TEXT.replace("σ, ", "").replace("y^2", "y²").encode("cp1252")
    )
    with pytest.warns(UserWarning, match="read as cp1252"):
        scenario = load(path)
    assert scenario.title.endswith("(é)") and scenario.components[2].potential.endswith("y²")


@pytest.mark.parametrize(
    "changes",
    [
        {
            "[[component]]": "[[Component]]",
            "mean": "MEAN",
            "\nM =": "\nm =",
            '"scaled"': '" Scaled"',
        },
        {'"scaled"': "“scaled”", " = 0.05": "\xa0=\xa0.05"},
    ],
    ids=["letter case", "typography"],
)
def test_files_as_people_type_them(tmp_path, changes):
    text = TEXT
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (path := tmp_path / "typed.toml").write_text(text, encoding="utf-8")
    assert load(path) == load(SAMPLE)
