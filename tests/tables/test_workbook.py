"""What only a workbook can hold."""

import io
import struct
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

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


@pytest.mark.parametrize(
    ("style", "value", "read"),
    [
        ("0.000_%_);(0.000)_%", 0.07, 0.07),
        ("0.0%_);(0.0%)", -0.07, -0.07),
        ("0.0\\%", 7, 0.07),
        ('0.00;"-"0.0"%"', 0.07, 0.07),
    ],
)
def test_number_formats(style, value, read, saved):
    def adjust(sheet):
        sheet["B2"].number_format = style

    data = workbook(adjust, A=[["asset", "drift", "volatility"], ["a", value, 0.1]])
    assert read_assumptions(saved(data)).returns == [read]


def test_day_numbers_from_1904(saved):
    def adjust(sheet):
        sheet.parent.epoch = CALENDAR_MAC_1904

    day = (date(2025, 1, 1) - date(1904, 1, 1)).days
    data = workbook(adjust, A=[["year", "amount"], [day, 5], [day + 365, 6]])
    assert "Year 1 is 2025" in read_amounts(saved(data)).note


def test_a_range_on_one_of_several_sheets(saved):
    rows = [["year", "amount", None, "year", "amount"], [1, 5, None, 1, 7]]
    assert read_amounts(saved(workbook(A=[["Cover"]], B=rows), range="D1:E9")).amounts == [7]


def test_headings_merged_down_over_a_second_row(saved):
    def adjust(sheet):
        sheet.merge_cells("A1:A2")

    rows = [["year", "amount"], [None, "EUR m"], [1, 5]]
    assert read_amounts(saved(workbook(adjust, A=rows))).amounts == [5]


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_workbooks(ending):
    path = Path(__file__).parent / "workbooks" / f"fund.{ending}"
    flows, market = read_amounts(path), read_assumptions(path)
    assert (flows.amounts.tolist(), flows.warnings) == ([1.234, 2.468], ())
    assert flows.note.startswith("Year 1 is 2030")
    assert market.returns.tolist() == [0.04, 0.07]
    assert 'column "max" was taken as empty in row 2' in market.warnings[0]
    assert "divided by 100" in read_assumptions({"file": path, "percent": True}).warnings[-1]


def test_a_binary_workbook(saved):
    def record(kind, body=b""):
        code = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return code + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def row(number, cells):
        start = record(0, struct.pack("<I", number) + bytes(13))
        return start + b"".join(
            record(6, struct.pack("<II", at, 0) + text(cell))
            if isinstance(cell, str)
            else record(5, struct.pack("<IId", at, 0, cell))
            for at, cell in enumerate(cells)
        )

    size = record(148, struct.pack("<4I", 0, 1, 0, 1))
    cells = row(0, ["year", "amount"]) + row(1, [1, 2.5])
    sheet = record(156, bytes(8) + text("rId1") + text("A"))
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", sheet + record(144) + record(157) + record(132))
        archive.writestr("xl/worksheets/s.bin", size + record(145) + cells + record(146))
        for name, kind, target in (
            ("_rels/.rels", "officeDocument", "xl/workbook.bin"),
            ("xl/_rels/workbook.bin.rels", "worksheet", "worksheets/s.bin"),
        ):
            kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
            link = f'<Relationship Id="rId1" Type="{kind}" Target="{target}"/>'
            archive.writestr(name, f"<Relationships>{link}</Relationships>")
    assert read_amounts(saved(out.getvalue())).amounts == [2.5]
