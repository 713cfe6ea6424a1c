"""The command line, and how a result reads."""

import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.base.formatting import chance, percentages
from alm_opt.cli import main
from tests.cases import MODELS, TWO_ASSETS, reserve

PENSION = str(MODELS / "pension.toml")


@pytest.fixture
def run(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["alm-opt", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return command


def test_solve_prints_the_answer(run):
    status, out, err = run("solve", PENSION)
    assert (status, err) == (0, "")
    assert all(
        words in out for words in ("A reserve of", "by simulation", "alternatives cap", "Theorem 4")
    )


def test_json_has_the_published_keys(run):
    status, out, _ = run(
        "solve",
        PENSION,
        "--json",
        "--no-verify",
        "--set",
        "goal.confidence=90%",
        "--set",
        'limit."equity cap".max=0.05',
    )
    result = json.loads(out, parse_constant=pytest.fail)
    keys = (
        "status value mean deviation scale weights validity verified "
        "limits hurdles current conflict warnings solver"
    )
    assert status == 0
    assert result.keys() >= set(keys.split())
    assert result["validity"].keys() >= {
        "ok",
        "level_error",
        "failure_chance",
        "min_drift",
        "theorems",
    }
    assert result["solver"].keys() == {"interface", "version", "iterations", "seconds"}
    assert result["validity"]["failure_asked"] == pytest.approx(0.1)
    assert (
        result["verified"],
        result["limits"][0]["binding"],
        len(result["weights"]["property"]),
    ) == (None, True, 62)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["nowhere.toml"], 2, "nowhere.toml"),
        ([MODELS], 2, "models"),
        ([PENSION, "--set", "goal.confidence=95"], 2, "goal.confidence"),
        ([PENSION, "--set", "confidence"], 2, "KEY=VALUE"),
        (
            [PENSION, "--set", "limit.liquidity={min=0.9}", "--set", "limit.equity cap.min=0.2"],
            3,
            "No mix meets",
        ),
        (
            [MODELS / "dhaene_2005_savings.toml", "--set", "goal.objective=mean"],
            3,
            "no finite optimum",
        ),
        (
            [MODELS / "dhaene_2005_savings.toml", "--set", "method.tolerance=0"],
            4,
            "unsafe side",
        ),
    ],
)
def test_exit_status(run, arguments, status, words):
    found, out, err = run("solve", *arguments)
    assert found == status
    assert words in err
    assert "Traceback" not in err
    assert bool(out) == (status != 2)


def test_new_lists_copies_and_never_overwrites(run, tmp_path):
    assert "pension" in run("new")[1]
    assert run("new", "pension", tmp_path / "fund")[0] == 0
    model = tmp_path / "fund" / "pension.toml"
    assert run("solve", model, "--no-verify")[0] == 0
    model.write_text("mine")
    assert run("new", "pension", tmp_path / "fund")[0] == 2
    assert model.read_text() == "mine"
    assert 'Did you mean "pension"' in run("new", "pensoin")[2]


def test_schema(run):
    assert "Market" in json.loads(run("schema")[1])["$defs"]


def test_help_imports_nothing_heavy():
    script = (
        "import sys, alm_opt.cli; print({'numpy', 'pyomo', 'pandas', 'pydantic'} "
        "& set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_terminal_without_unicode():
    command = [
        sys.executable,
        "-m",
        "alm_opt",
        "solve",
        PENSION,
        "--no-verify",
        "--set",
        "title=\u5e74\u91d1",
    ]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert b"A reserve of" in done.stdout


def test_users_text_stays_text():
    names = ["[bold]a[/]", "<b>$b$\x1b[2J"]
    result = reserve(market=TWO_ASSETS | {"assets": names}, title="[red]<script>").solve()
    assert names[0] in str(result)
    assert "[red]<script>" in str(result)
    assert "\x1b" not in str(result)
    assert "&lt;script&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()


def test_printed_weights_add_up_to_100():
    random = np.random.default_rng(0)
    for weights in (
        np.full(3, 1 / 3),
        np.array([1.2345, -0.2345]),
        *random.dirichlet(np.ones(17), 200),
    ):
        assert percentages(weights).sum() == pytest.approx(100, abs=1e-9)
        assert np.max(abs(percentages(weights) - 100 * weights)) < 0.1


def test_a_small_risk_is_not_rounded_to_certainty():
    assert [chance(each) for each in (0.99997, 1 - 1e-12, 1.0, 0.5)] == [
        "99.9970%",
        "over 99.999999%",
        "100%",
        "50.00%",
    ]


def test_a_result_prints_on_an_old_windows_console(monkeypatch):
    result = alm.load(MODELS / "savings.toml").override({"title": "Fonds é 年"}).solve()
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(result, flush=True)
    text = output.buffer.getvalue().decode("cp1252")
    assert text.startswith("Fonds é ?") and "-----" in text
