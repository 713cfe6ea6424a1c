"""The rules that all tables share: files, references, numbers, headings, totals and notes."""

import pytest

from alm_opt.tables import read_amounts, read_assumptions, read_policies, read_text
from tests.tables.samples import refusal


def column(*cells: str, separator: str = ";") -> str:
    rows = [f'{year}{separator}"{cell}"\n' for year, cell in enumerate(cells, 1)]
    return f"year{separator}amount\n" + "".join(rows)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_in_any_encoding(encoding, tmp_path):
    (tmp_path / "m.toml").write_bytes('unit = "€ m"\r\ntitle = "Müller"\r\n'.encode(encoding))
    assert read_text(tmp_path / "m.toml") == 'unit = "€ m"\ntitle = "Müller"\n'


def test_an_assumed_code_page_is_reported_and_can_be_stated(saved):
    data = "asset,drift,volatility\nФьюжн,0.07,0.2\n".encode("cp1251")
    assert "encoding" in read_assumptions(saved(data)).warnings[0]
    assert read_assumptions(saved(data, encoding="cp1251")).assets == ("Фьюжн",)


def test_paths(saved, tmp_path):
    (tmp_path / "data").mkdir()
    saved(column("5"), "data/flows.csv")
    assert read_amounts("..\\data\\flows.csv", tmp_path / "data").amounts == [5]
    assert 'Did you mean "flows.csv"?' in refusal(read_amounts, "data/flow.csv")
    assert "folder" in refusal(read_text, tmp_path)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"colums": {}}, 'Did you mean "columns"?'),
        ({"prices": True}, '"prices" is not a key'),
        ({"percent": "yes"}, "true or false"),
        ({"encoding": "hex"}, "name of an encoding"),
        ({"sheet": "A"}, "not a workbook"),
        ({"file": 5}, "Give a path"),
        ({"file": "a\0b"}, "not a valid path"),
        ({"columns": {"amont": "x"}}, 'Did you mean "amount"?'),
        ({"columns": {"amount": "amout paid"}}, 'no column is headed "amout paid"'),
        ({"where": {"yeer": 1}}, 'Did you mean "year"?'),
        ({"where": {"year": 7}}, 'no row has "7"'),
    ],
)
def test_bad_reference(keys, words, saved):
    assert words in refusal(read_amounts, saved(column("5"), **keys))


@pytest.mark.parametrize(
    ("cells", "amounts"),
    [
        (["1.234", "5,5"], [1234, 5.5]),
        (["1.234", "5.5"], [1.234, 5.5]),
        (["1,234", "0,123"], [1.234, 0.123]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1'234.5", "1 234 567", "12,34,567"], [1234.5, 1234567, 1234567]),
        (["($1,200.00)", "$ (3)", "-$4", "5-", "\u22126", "$ -"], [-1200, -3, -4, -5, -6, 0]),
        (["1,5E+3", "NOK 2", ",5"], [1500, 2, 0.5]),
    ],
)
def test_numbers(cells, amounts, saved):
    assert read_amounts(saved(column(*cells))).amounts.tolist() == amounts


@pytest.mark.parametrize(
    "cell", ["1,23,4", "5%", "1e999", "inf", "nan", "1_000", "5k", "(-5)", "1 2", "#REF!", "", "5*"]
)
def test_not_an_amount(cell, saved):
    assert 't.csv, row 3, column "amount"' in refusal(read_amounts, saved(column("1", cell)))


def test_doubtful_separator(saved):
    doubtful = column("1.234", "950")
    assert "decimal" in refusal(read_amounts, saved(doubtful))
    assert read_amounts(saved(doubtful, decimal=",")).amounts[0] == 1234
    assert read_amounts(saved(doubtful, decimal=".")).amounts[0] == 1.234
    assert read_amounts(saved("year;amount;rate\n1;1.234;0,5\n")).amounts == [1234]
    assert read_amounts(saved(column("1,234", separator=","))).amounts == [1234]
    slip = column("1,200", "1,300", "1,40", separator=",")
    assert "decimal" in refusal(read_amounts, saved(slip))
    assert "row 4" in refusal(read_amounts, saved(column("1.5", "2.5", "3,5")))
    assert "one currency" in refusal(read_amounts, saved(column("$1", "€2")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,amount\n1,5\n2,1,234\n", "row 3: found more cells"),
        ("year,amount,\n1,5,\n2,1,234\n", "row 3: found more cells"),
        ("year,amount,remark\n1,5,\n2,1,234,\n", "row 3: found more cells"),
        ('year,amount,remark\n1,5,"\n2,6,"\n3,7,\n', "row 2: a quotation mark"),
        ('year,amount,remark\n1,5,"two\nlines"\n\n2,x,\n', "row 5"),
        ("year,amount\n1,5\n2;6\n", "row 3"),
        ("year,amount\n1,5\n2 6\n", "row 3"),
        ("year,amount\n1,5\nlater,6\n", "row 3"),
        ("year,amount\n1,5\n,6\n", "row 3"),
        ("year,amount\n1,5\n2\n", "row 3"),
        ("year,amount\n1,5\ntwo,tbd\n", "row 3"),
        ("1,5\nyear,amount\n2,6\n", "above the headings"),
        ("year,amount,Amount\n1,5,6\n", "Keep one"),
        ("year,time,amount\n1,5,6\n", "only one"),
        ("year amount\n1 1 234\n2 2 345\n", "do not line up"),
        ("year    amount\n1       5\nall of the later years    6\n", "row 3"),
        ("year,amount\n1,5\nthe one that was typed by hand;2;6;in words\n", "row 3"),
        ("year,amount\n1," + "9" * 400, "Write a number"),
        ("Jahr;Betrag\n1;5\n", '"Jahr", "Betrag"'),
        ("1,5\n2,6\n", "no row of headings"),
        ("", "nothing in it"),
        (b"\xd0\xcf\x11\xe0rest", ".xls"),
    ],
)
def test_broken_layout(text, words, saved):
    assert words in refusal(read_amounts, saved(text))


def test_rows_left_out_are_reported_unless_they_say_what_they_are(saved):
    table = read_amounts(saved("year,amount\n1,5\nSubtotal,5\n2,6\nTotal,11\nSource: ours\n"))
    assert (table.amounts.tolist(), table.warnings) == ([5, 6], ())
    table = read_amounts(saved("year,amount\n1,5\nTotal thereafter,90\nDraft only\n"))
    assert 'row 3 ("Total thereafter"), row 4' in table.warnings[0]


def test_where_and_columns(saved):
    text = "Basis,Jahr,Paid\nTotal,1,5\nTotal,2,6\nlow,1,3\n,2,4\n"
    columns = {"year": "jahr", "amount": "Paid"}
    assert 'where = { "Basis" = "Total" }' in refusal(read_amounts, saved(text, columns=columns))
    table = read_amounts(saved(text, columns=columns, where={"basis": "total"}))
    assert table.amounts.tolist() == [5, 6]
    assert "empty in row 5" in table.warnings[0]


def test_all_kinds_of_mistake_are_shown_and_the_rest_counted(saved):
    problems = refusal(read_policies, saved("age,term,premium\n" + "x,5,1\n" * 100 + "4,5,y\n"))
    assert len(problems.splitlines()) == 21
    assert 'row 102, column "premium": found "y"' in problems
    assert problems.endswith("and 81 more mistakes.")


def test_size_limits(saved, monkeypatch):
    reference = saved(column(*"12345"))
    monkeypatch.setattr("alm_opt.tables.grids.grid._MAX_ROWS", 3)
    assert "limit is 10,000,000" in refusal(read_amounts, reference)
    monkeypatch.setattr("alm_opt.tables.grids.text.MAX_TABLE_BYTES", 10)
    assert "bytes, and the limit" in refusal(read_amounts, reference)
