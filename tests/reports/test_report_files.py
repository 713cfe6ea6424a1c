"""The page, the workbook and the command."""

import re
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import openpyxl
import pytest

import alm_opt as alm
from alm_opt.reports import content, page, workbook
from alm_opt.studies.fingerprint import fingerprint
from tests.cases import slow


class Parsed(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.ids, self.texts = [], [], {}
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.ids += [value for key, value in attrs if key == "id"]

    def handle_data(self, data):
        if self.tags:
            self.texts.setdefault(self.tags[-1], set()).add(data)


@pytest.fixture(scope="module")
def awkward(model, composed):
    return composed(model("awkward"))


def test_the_page_keeps_text_as_text_and_stands_alone(awkward, tmp_path):
    before, problem = dict.copy(matplotlib.rcParams), awkward.result.problem
    page.write(awkward.report, tmp_path / "a.html")
    assert dict.copy(matplotlib.rcParams) == before
    text = (tmp_path / "a.html").read_text("utf-8")
    parsed = Parsed(text)
    assert problem.title in parsed.texts["title"] & parsed.texts["h1"]
    assert not {"u", "b", "script", "img", "image"} & set(parsed.tags)
    in_charts = {*problem.assets, "_keep $5 or $6", "-2% <i>$a$</i>", "Reserve ($ (US$))"}
    assert in_charts <= parsed.texts["text"]
    assert set(problem.assets) <= parsed.texts["th"]
    assert parsed.tags.count("svg") == 7
    assert len(parsed.ids) == len(set(parsed.ids))
    assert set(re.findall(r'(?:href="|url\()#([\w-]+)', text)) <= set(parsed.ids)
    assert "://" not in text
    assert fingerprint(problem) in text


def test_the_workbook_has_every_table_as_formatted_numbers(awkward, tmp_path):
    workbook.write(awkward.report, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Summary", *awkward.sections, "Chart data"]
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    for name, blocks in awkward.sections.items():
        lines = list(book[name])
        for table in (block for block in blocks if isinstance(block, content.ReportTable)):
            start = next(at for at, line in enumerate(lines) if line[0].value == table.title) + 2
            for row, line in zip(table.rows, lines[start:], strict=False):
                for cell, written in zip(row, line, strict=False):
                    if isinstance(cell, content.Number):
                        assert written.value == pytest.approx(cell.value, rel=1e-14)
                        assert ("%" in written.number_format) == cell.digits.endswith("%")
                        assert written.number_format != "General"
                    else:
                        assert written.value == (cell or None)
    rows = {row[0].value: row[1] for row in book["Summary"]}
    assert rows["Reserve needed today"].value == pytest.approx(awkward.result.value)
    assert rows["=1+1"].value == pytest.approx(awkward.result.weights.loc[1, "=1+1"])


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (content.money(1234.567), "#,##0.0"),
        (content.money(3e20), "0.0000E+00"),
        (content.share(0.995), "#,##0.0%"),
        (content.signed(2, 2), "+#,##0.00;-#,##0.00;#,##0.00"),
        (content.chance(0.5).marked(True), '#,##0.00%" †"'),
    ],
)
def test_number_formats(number, expected):
    assert workbook.number_format(number) == expected


def test_mistakes_are_refused_before_solving(model, tmp_path, monkeypatch):
    monkeypatch.setattr(alm.Problem, "solve", lambda *_, **__: pytest.fail("It solved."))
    misspelt = model("fund", scenarios={"a": {"goal.confidnce": 0.9}})
    for problem, path, words in (
        (model("fund"), tmp_path / "a.pdf", "must end in .html or .xlsx"),
        (model("fund"), tmp_path / "missing" / "a.html", "cannot be written"),
        (misspelt, tmp_path / "a.html", "scenario.a: .*confidnce"),
        ("model.toml", tmp_path / "a.html", "give a Problem"),
    ):
        with pytest.raises(alm.InputError, match=words):
            alm.report(problem, path)
    assert not list(tmp_path.iterdir())


def test_an_interrupted_report_leaves_the_old_file(model, tmp_path, monkeypatch):
    def interrupted(_, path):
        path.write_text("half")
        raise KeyboardInterrupt

    target = tmp_path / "a.html"
    target.write_text("old")
    monkeypatch.setattr(page, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        alm.report(model("infeasible"), target)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.html": "old"}


@pytest.mark.parametrize(
    ("name", "settings", "status"),
    [
        slow("a.XLSX", [], 0),
        ("a.html", ["--set", "market.volatility=[0.4]"], 4),
        slow("a.html", ["--set", 'limit=[{assets=["fund"], max=0.5}]'], 3),
        ("a.txt", [], 2),
    ],
)
def test_command(examples, tmp_path, name, settings, status):
    model, out = examples / "dhaene_2012_mixed_signs.toml", tmp_path / name
    command = [sys.executable, "-m", "alm_opt", "report", model, "--out", out, *settings]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert out.exists() == (str(out) in done.stdout) == (status != 2)


def test_progress_goes_to_standard_error_if_wanted(model, tmp_path, capsys, monkeypatch):
    problem = model("saver", goal=alm.Goal("mean"), strategy={"fixed": [{"weights": {"bonds": 1}}]})
    alm.report(problem, tmp_path / "a.xlsx")
    assert capsys.readouterr() == ("", "")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    alm.report(problem, tmp_path / "a.xlsx", progress=True)
    out, bar = capsys.readouterr()
    assert not out and "Comparing the mixes" in bar
    done, total = re.findall(r"(\d+)/(\d+)", bar)[-1]
    assert done == total
