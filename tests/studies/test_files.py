"""The command, and the files that it writes."""

import csv
import json
import os
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.studies.atomic import replacing
from alm_opt.studies.cells import csv_text, put

VARIANTS = """
[scenario."=1+1"]
market.drift = [0.07, 0.11]
[scenario."[bold]tight[/x]"]
limit."equity cap".min = 0.25
[sweep]
limit."equity cap".max = [0.2, 0.3]
"""


@pytest.fixture
def varied(fund):
    fund.write_text(fund.read_text() + VARIANTS)
    return fund


def test_every_kind_of_file_holds_the_same_rows(command, varied, tmp_path):
    table = alm.study(alm.load(varied))
    numbers = table.select_dtypes("number").astype(float)
    for name in ("a.csv", "a.XLSX", "a.json"):
        status, output, errors = command(varied, "--out", tmp_path / name)
        assert (status, output) == (0, "")
        assert "5 optimal, 1 failed" in errors
    assert {path.name for path in tmp_path.iterdir()} == {"fund", "a.csv", "a.XLSX", "a.json"}

    text = pd.read_csv(tmp_path / "a.csv", dtype=dict.fromkeys(numbers.columns, object))
    assert list(text.columns) == list(table.columns)
    pd.testing.assert_frame_equal(text[numbers.columns].astype(float), numbers, check_exact=True)
    assert text["scenario"][2] == "'=1+1" and text["difference"][2].startswith("-")

    book = pd.read_excel(tmp_path / "a.XLSX", engine="openpyxl")
    pd.testing.assert_frame_equal(book[numbers.columns], numbers, rtol=1e-15, atol=0)
    assert list(book["scenario"]) == list(table["scenario"])

    results = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    np.testing.assert_array_equal(np.array([r["value"] for r in results], float), table["value"])


def test_json_has_whole_results_also_for_a_row_that_failed(command, varied):
    status, output, _ = command(varied, "--json", "--verify", "--set", "goal.confidence=0.8")
    results = json.loads(output, parse_constant=pytest.fail)
    own = alm.load(varied).override({"goal.confidence": 0.8}).solve(verify=True).to_dict()
    assert status == 0
    assert all(result.keys() == {*own, "scenario", "sweep", "difference"} for result in results)
    assert (results[1]["scenario"], results[1]["sweep"]) == (
        "base",
        {'limit."equity cap".max': 0.3},
    )
    assert results[1]["verified"]["value"] == pytest.approx(own["verified"]["value"])
    assert (results[4]["status"], results[4]["weights"]) == ("failed", None)


def test_any_swept_value_can_be_written(problem, tmp_path):
    sweep = {
        "obligations.amounts": [[5, 5], pd.Series([6.0, 6.0], index=[1, 2])],
        "goal.confidence": [0.9, float("nan")],
    }
    table = alm.study(problem, sweep=sweep, out=tmp_path / "a.json")
    results = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert list(table["obligations.amounts"][::2]) == ["[5, 5]", "Series 2"]
    assert list(table["status"]) == ["optimal", "failed"] * 2
    assert results[1]["sweep"] == {"obligations.amounts": [5, 5], "goal.confidence": "nan"}


def test_the_printed_table(command, varied):
    status, output, errors = command(varied)
    base, *_ = alm.study(alm.load(varied))["value"]
    assert status == 0
    assert "[bold]tight[/x]" in output and f"{base:.3f}" in output and "80.0%" in output
    assert errors.startswith('Warning: [bold]tight[/x], limit."equity cap".max = 0.2: failed.')
    assert "Solving" not in output + errors


def test_a_terminal_gets_a_progress_bar_on_standard_error(problem, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    alm.study(problem)
    output, errors = capsys.readouterr()
    assert output == "" and "1/1" in errors
    alm.study(problem, progress=False)
    assert capsys.readouterr() == ("", "")


def test_a_setting_that_the_sweep_overrules_is_pointed_out(command, varied):
    assert "has no effect" in command(varied, "--set", "limit.equity cap.max=0.4")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "rows.txt"], "ends in .csv, .xlsx or .json"),
        (["--out", "missing/rows.csv"], "Make its folder first"),
        (["--out", "folder.csv"], "this is a folder"),
        (["--out", "benefits.csv"], "the model reads this file"),
        (["--out", "rows.csv", "--set", "sweep.goal.level=[1]"], "no such key"),
        (["--set", "goal.level=1"], "no such key"),
        (["--jobs", "0"], "whole number of processes"),
    ],
)
def test_bad_arguments_cost_no_work_and_no_file(
    command, fund, solves, monkeypatch, arguments, words
):
    monkeypatch.chdir(fund.parent)
    os.mkdir("folder.csv")
    before = sorted(os.listdir()), fund.with_name("benefits.csv").read_bytes()
    status, output, errors = command(fund, *arguments)
    assert (status, output, solves) == (2, "", [])
    assert words in errors
    assert (sorted(os.listdir()), fund.with_name("benefits.csv").read_bytes()) == before


def test_a_file_is_replaced_only_by_a_complete_one(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    path.chmod(0o640)
    mode = path.stat().st_mode
    with pytest.raises(alm.InputError, match=r"a\.csv.*No space"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with replacing(path) as draft:
        draft.write_text("new")
    assert (path.read_text(), path.stat().st_mode, list(tmp_path.iterdir())) == (
        "new",
        mode,
        [path],
    )


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    texts = ["=A1", "+1", "-2% a year", "@x", "\tx", "\rx"]
    assert [csv_text(text) for text in texts] == [f"'{text}" for text in texts]
    others = [np.float64(-0.1), -3, None, np.nan, pd.NA, "a=b"]
    assert list(map(csv_text, others)) == ["-0.1", "-3", "", "", "", "a=b"]

    book = openpyxl.Workbook()
    for row, value in enumerate(["=A1", "#N/A", "a\x00b\uffff", np.float64(-0.1), np.nan, 2], 1):
        put(book.active.cell(row, 1), value)
    book.save(tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["=A1", "#N/A", "a b ", -0.1, None, 2]
    assert "".join(cell.data_type for cell in cells) == "sssnnn"


def test_headings_stay_text(problem, tmp_path):
    renamed = problem.override({"market.assets": ["=bonds", "equity"]})
    alm.study(renamed, out=tmp_path / "a.csv")
    with (tmp_path / "a.csv").open() as stream:
        assert "'=bonds" in next(csv.reader(stream))
