"""What only a workbook can hold."""

import io
import zipfile

import openpyxl

from alm_opt.tables import read_amounts, read_assumptions
from tests.tables.samples import refusal


def workbook(adjust=None, **sheets) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if adjust:
        adjust(book.worksheets[0])
    book.save(out := io.BytesIO())
    return out.getvalue()


def edited(data: bytes, old: bytes, new: bytes) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def test_several_sheets(saved):
    data = workbook(Low=[["year", "amount"], [1, 1.234]], High=[["year", "amount"], [1, 9]])
    assert '"Low", "High"' in refusal(read_amounts, saved(data))
    assert read_amounts(saved(data, sheet=" low")).amounts == [1.234]
    assert 'Did you mean "High"?' in refusal(read_amounts, saved(data, sheet="Hihg"))


def test_formulas_and_errors(saved):
    data = workbook(A=[[], ["year", "amount"], [1, "#DIV/0!"], ["=A3+1", "=2*3"]])
    message = refusal(read_amounts, saved(data))
    assert 'row 3, column "amount": found "#DIV/0!"' in message
    assert 'row 4, column "amount": found "=2*3". This formula has no saved result' in message
    data = workbook(A=[["year", "amount"], [1, "=2*3"]])
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        data = edited(data, empty, b"<v>6</v>")
    assert read_amounts(saved(data)).amounts == [6]


def test_stored_numbers_do_not_settle_typed_ones(saved):
    data = workbook(A=[["year", "amount"], [1, 2.5], [2, "1.234"]])
    assert "decimal" in refusal(read_amounts, saved(data))
    assert read_amounts(saved(data, decimal=",")).amounts.tolist() == [2.5, 1234]


def test_percent_cells_and_merged_cells(saved):
    def adjust(sheet):
        sheet["B2"].number_format = "0.0%"
        sheet["C2"].number_format = '0.0"%"'
        sheet.merge_cells("D2:D3")

    rows = [["asset", "drift", "volatility", "group"], ["a", 0.07, 15, "g"], ["b", 6, 12]]
    table = read_assumptions(saved(workbook(adjust, A=rows), percent=True))
    assert (table.returns.tolist(), table.volatility.tolist()) == ([0.07, 0.06], [0.15, 0.12])
    assert table.groups == {"g": ("a", "b")}


def test_a_wrong_stated_size_loses_no_row(saved):
    data = edited(workbook(A=[["year", "amount"], [1, 5], [2, 6]]), b"A1:B3", b"A1:B2")
    assert read_amounts(saved(data)).amounts.tolist() == [5, 6]


def test_damaged_or_too_large(saved, monkeypatch):
    data = workbook(A=[["year", "amount"], [1, 5]])
    assert "not a workbook that can be read" in refusal(read_amounts, saved(data[:-200]))
    monkeypatch.setattr("alm_opt.tables.grids.text.MAX_TABLE_BYTES", len(data) + 1)
    assert "unpacked" in refusal(read_amounts, saved(data))
