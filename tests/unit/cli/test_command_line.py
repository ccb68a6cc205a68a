import json
import socket

import numpy as np
import pytest

from mixsde_app.cli import main
from mixsde_core import __version__, fit, load, run, sample
from mixsde_core.digits import plus_minus
from mixsde_core.io.document import scenario_from


@pytest.fixture
def mixsde(capsys):
    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return call


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_run_prints_the_contracts_keys_and_pythons_numbers(mixsde):
    flags = ["--h", 0.3, "--M", "2e3", "--T", 10, "--seed", 4, "--scheme", "euler-simultaneous"]
    status, out, err = mixsde("run", "example1", *flags, "--threads", 1, "--json")
    printed = strict_json(out)
    expected = run(load("example1", h=0.3, M=2000, T=10, seed=4, scheme="euler-simultaneous"))
    assert (status, err) == (0, "")
    assert (printed.pop("format"), printed.pop("version")) == (1, __version__)
    assert scenario_from(printed.pop("scenario")) == expected.scenario
    assert printed | {"seconds": 0} == expected.to_dict() | {"seconds": 0}
    assert printed.keys() >= {
        *("estimate", "mc_error", "exact", "tvd", "occupancy", "masses"),
        *("rejected", "steps", "h", "seconds", "warnings"),
    }
    assert printed["warnings"][0].keys() == {"code", "message"}


def test_run_prints_a_readable_table_and_its_warnings(mixsde):
    status, out, _ = mixsde("run", "example2", "--h", 0.4, "--M", 5000)
    assert status == 0
    for words in (
        "Estimate",
        "±",
        "6.98",
        "True mass",
        "0.3064",
        "unstable_step",
        "rejected_paths",
    ):
        assert words in out


@pytest.mark.parametrize("command", ["run", "converge"])
def test_one_particle_prints_in_both_forms(mixsde, command):
    assert mixsde(command, "example3", "--M", 1)[0] == 0
    printed = strict_json(mixsde(command, "example3", "--M", 1, "--json")[1])
    assert printed.get("rows", [printed])[0]["mc_error"] is None


def test_converge(mixsde):
    flags = ("converge", "example2", "--M", 100_000, "--hs", "0.25,0.2, 0.05")
    printed = strict_json(mixsde(*flags, "--json")[1])
    assert [row["h"] for row in printed["rows"]] == [0.25, 0.2, 0.05]
    out = mixsde(*flags)[1]
    assert f"{printed['order']:.2f} ±" in out
    assert "Lost in Monte Carlo noise" in out


def test_a_title_stays_text(mixsde, tmp_path):
    path = tmp_path / "titled.toml"
    path.write_text('title = "[bold]x[/] :smile: \\u001b[2J"\n[[component]]\nmean = 0\nsd = 1\n')
    out = mixsde("run", path, "--M", 10)[1]
    assert "[bold]x[/] :smile:" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "example9"], "Did you mean"),
        (["run", "example1", "--h", "abc"], "h: must be a number"),
        (["run", "example1", "--h", "nan", "--json"], "h: is nan"),
        (["run", "example1", "--h", 5], "Lower h to 2 or the rate scale to 0.4"),
        (["run", "example1", "--M", 0], "M: is 0"),
        (["run", "example1", "--threads", 0], "threads"),
        (["run", "example1", "--bogus"], "--bogus"),
        (["converge", "example1", "--hs", "0.1,9"], "hs:"),
        (["law", "example1", "--h", 1e-9, "--T", 1], "too large a grid"),
        (["law", "example1", "--times", -1], "times"),
        (["plan", "example1", "--tolerance", 0], "tolerance"),
        (["average", "example1", "--length", 10, "--burn-in", 10], "burn_in"),
        (["richardson", "example1", "--scheme", "mala"], "no bias"),
        (["reproduce", "--out", __file__], "--out"),
        (["reproduce", "--out", ".", "--checkpoint", __file__], "--checkpoint"),
        (["serve", "--port", "http"], "--port"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_exits_2_with_a_message_and_no_output(mixsde, words, message):
    status, out, err = mixsde(*words)
    assert (status, out) == (2, "")
    assert message in err
    assert "Traceback" not in err


def test_serve_on_a_port_in_use(mixsde):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = mixsde("serve", "--port", taken.getsockname()[1])
    assert status == 2
    assert "Choose another --port" in err


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4.88623, 0.0362, "4.886 ± 0.036"),
        (1e9 + 0.12345, 0.009, "1000000000.1235 ± 0.0090"),
        (4.88623e-18, 3.62e-20, "4.886e-18 ± 3.6e-20"),
        (1.5, None, "1.5"),
        (None, None, "—"),
    ],
)
def test_estimates_show_the_digits_their_error_allows(value, error, text):
    assert plus_minus(value, error) == text


def test_law(mixsde):
    printed = strict_json(mixsde("law", "example1", "--h", 0.4, "--json")[1])
    assert printed.keys() >= {"estimate", "exact", "tvd", "occupancy", "grid_error", "lost"}
    assert printed["estimate"] == pytest.approx(4.91296, abs=1e-5)
    assert "4.91296" in mixsde("law", "example1", "--h", 0.4)[1]
    assert "4.90049" in mixsde("law", "example1", "--hs", "0.4,0.2")[1]
    rows = strict_json(mixsde("law", "example1", "--times", "0,100", "--json")[1])["rows"]
    assert [row["estimate"] for row in rows] == pytest.approx([4.5, 4.88909], abs=1e-5)


def test_plan_prints_a_command_that_runs(mixsde):
    printed = strict_json(mixsde("plan", "example1", "--tolerance", 0.1, "--run", "--json")[1])
    assert printed["result"]["M"] == printed["M"]
    command = mixsde("plan", "example1", "--tolerance", 0.1)[1].split("mixsde ")[-1].split()
    assert strict_json(mixsde(*command, "--json")[1])["estimate"] == printed["result"]["estimate"]


def test_average_and_richardson(mixsde):
    flags = ("average", "example1", "--chains", 10, "--length", 2000, "--burn-in", 50, "--compare")
    printed = strict_json(mixsde(*flags, "--json")[1])
    assert (printed["chains"], printed["burn_in"], printed["ensemble"]["M"]) == (10, 50, 200)
    assert "Ensemble, equal cost" in mixsde(*flags)[1]
    printed = strict_json(mixsde("richardson", "example1", "--M", 500, "--json")[1])
    coarse, fine = (row["estimate"] for row in printed["rows"])
    assert printed["estimate"] == pytest.approx(2 * fine - coarse)
    assert "Extrapolated" in mixsde("richardson", "example1", "--M", 1)[1]


@pytest.mark.slow
def test_reproduce_gives_19_verdicts_and_the_figures(mixsde, tmp_path):
    printed = strict_json(
        mixsde("reproduce", "--M", 50_000, "--out", tmp_path / "new", "--json")[1]
    )
    assert [row["law_verdict"] for row in printed["rows"]] == ["agrees"] * 19
    assert "differs" not in [row["verdict"] for row in printed["rows"]]
    files = sorted((tmp_path / "new").iterdir())
    assert list(map(str, files)) == sorted(printed["figures"])
    assert [path.read_bytes()[1:4] for path in files] == [b"PNG", b"?xm"] * 7


def test_reproduce_resumes_each_row_from_its_checkpoint(mixsde, tmp_path, monkeypatch):
    monkeypatch.setattr("mixsde_app.cli.commands.EXAMPLES", ("example1",))
    monkeypatch.setattr("mixsde_app.cli.commands.all_figures", lambda rows: {})
    words = ("reproduce", "--out", tmp_path, "--checkpoint", tmp_path / "rows", "--json", "--M")
    first = strict_json(mixsde(*words, 9000)[1])
    assert len(list((tmp_path / "rows").iterdir())) == len(first["rows"]) == 6
    monkeypatch.setattr("mixsde_core.engine.batch.Batch.warm_up", lambda batch: None)
    monkeypatch.delattr("mixsde_core.engine.chunk.Chunk.advance")  # nothing is sampled again
    again = strict_json(mixsde(*words, 9000)[1])
    estimates = [[row["run"]["estimate"] for row in found["rows"]] for found in (first, again)]
    assert estimates[0] == estimates[1]
    status, _, error = mixsde(*words, 9001)
    assert status == 2
    assert "differs in M" in error


def test_rates_and_tune(mixsde):
    printed = strict_json(mixsde("rates", "example1", "--rule", "gibbs", "--json")[1])
    numbers = [printed[key] for key in ("gap", "langevin_gap", "asymptotic_variance")]
    assert numbers == pytest.approx([0.08691, 0.09895, 296.3], rel=1e-3)
    assert "Relaxation time" in mixsde("rates", "example1")[1]
    assert strict_json(mixsde("rates", "ring", "--json")[1])["asymptotic_variance"] is None
    flags = ("tune", "example1", "--rules", "gibbs,transport")
    assert strict_json(mixsde(*flags, "--json")[1])["after"]["rule"] == "transport"
    assert "After" in mixsde(*flags)[1]


@pytest.mark.parametrize("name", ["spike", "ring"])
def test_the_flags_that_a_warning_offers_cure_it(mixsde, name):
    out = mixsde("run", name, "--M", 5000)[1]
    for flags in out.split("Try: ")[1].splitlines()[0].split(", or "):
        again = mixsde("run", name, "--M", 5000, *flags.split(), "--json")[1]
        assert strict_json(again)["warnings"] == []


def test_run_saves_its_samples_and_the_saved_file_runs_again(mixsde, tmp_path):
    files = [tmp_path / name for name in ("s.csv", "s.npz", "report.html")]
    outs = [word for path in files for word in ("--out", path)]
    first = strict_json(mixsde("run", "example3", "--M", 20_000, "--T", 2, "--json", *outs)[1])
    expected = sample(load("example3", M=20_000, T=2))
    assert files[0].read_text().startswith("x1,x2,regime\n")
    assert (np.load(files[1])["x"] == expected.x).all()
    assert np.loadtxt(files[0], delimiter=",", skiprows=1)[:, :2] == pytest.approx(expected.x)
    for path in files:
        assert strict_json(mixsde("run", path, "--json")[1])["estimate"] == first["estimate"]


def test_a_bad_place_to_save_is_refused_before_the_run(mixsde, tmp_path):
    status, out, err = mixsde("run", "example1", "--M", 1e14, "--out", tmp_path / "no" / "s.csv")
    assert (status, out) == (2, "") and "--out" in err


def test_fit_prints_a_scenario_that_runs_with_no_warning(mixsde, tmp_path):
    status, out, err = mixsde("fit", "penguins", "--components", 2, "--columns", "2, Body Mass (g)")
    (path := tmp_path / "fitted.toml").write_text(out, encoding="utf-8")
    assert status == 0 and "Dropped 2 of 344 rows" in err
    assert load(path) == fit("penguins", 2, columns=[2, 5]).scenario
    assert strict_json(mixsde("run", path, "--M", 20_000, "--json")[1])["warnings"] == []


def test_fit_names_the_flag_that_settles_a_doubt_and_spares_the_table(mixsde, tmp_path):
    (path := tmp_path / "t.csv").write_text(text := "a;b\n1.200;1\n3.400;5\n2.100;2\n7.700;3\n")
    assert "--decimal" in mixsde("fit", path)[2]
    assert mixsde("fit", path, "--decimal", "comma", "--out", path)[0] == 2
    assert path.read_text() == text


def test_show_prints_a_link_that_other_commands_take(mixsde):
    link = mixsde("show", "example2", "--seed", 9, "--link")[1].strip()
    assert mixsde("show", link) == mixsde("show", "example2", "--seed", 9)
    assert "damaged" in mixsde("run", link[:-7])[2]


@pytest.mark.parametrize("command", ["run", "converge", "richardson", "law", "kolmogorov"])
def test_a_general_sde_shares_the_commands(mixsde, command):
    words = (command, "bull-and-bear", "--M", 5000, "--h", 0.05)
    printed = strict_json(mixsde(*words, "--json")[1])
    assert printed.get("rows", [printed])[-1]["estimate"] == pytest.approx(36.6, abs=3)
    assert "bull and bear" in mixsde(*words)[1]
