"""Workbooks in .xlsx to cells."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from functools import partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils.datetime import WINDOWS_EPOCH

from alm_opt.tables.areas import parse_area
from alm_opt.tables.cells import STORED, as_cell
from alm_opt.tables.grids.grid import Grid, Wanted
from alm_opt.tables.grids.sheets import Sheet, choose_sheet, sheet_grid

# In a number format: text that is shown, then padding, colours and conditions, which are not.
_FORMAT_PIECE = re.compile(r'(?P<text>"[^"]*"|\\.)|[_*].|\[[^\]]*\]')
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def workbook_grid(data: bytes, origin: str, name: object, wanted: Wanted) -> Grid:
    """Return the cells of one sheet."""
    opened = partial(load_workbook, read_only=True, keep_links=False)
    # openpyxl warns of the styles and extensions that it skips; none of them holds a value.
    with (
        warnings.catch_warnings(action="ignore"),
        closing(opened(io.BytesIO(data), data_only=True)) as book,
        closing(opened(io.BytesIO(data), data_only=False)) as formulas,
    ):
        sheets = [
            Sheet(each.title, each.sheet_state == "visible", partial(_rows, each))
            for each in book.worksheets
        ]
        (title, *_), origin = choose_sheet(sheets, origin, name, wanted)
        has_formulas, merged = _survey(book[title])
        rows = _rows(book[title], formulas[title] if has_formulas else None)
        grid = sheet_grid(origin, rows, filter(None, map(parse_area, merged)))
    grid.day_zero = (book.epoch - WINDOWS_EPOCH).days
    return grid


def _survey(sheet: Any) -> tuple[bool, set[str]]:
    """Return whether a sheet has formulas, and its merged areas: streaming tells neither."""
    has_formulas, merged, tail = False, set[str](), b""
    with sheet._get_source() as source:  # noqa: SLF001 (openpyxl's only way to the raw XML)
        while block := source.read(1 << 20):
            window = tail + block
            has_formulas = has_formulas or bool(re.search(rb"[<:]f[ >/]", window))
            merged.update(
                match[1].decode() for match in _MERGED.finditer(window) if match.end() < len(window)
            )
            tail = window[-64:]
    return has_formulas, merged


def _rows(sheet: Any, formulas: Any = None) -> Iterator[list[str]]:
    # Some programs write a wrong size, and openpyxl would stop there.
    sheet.reset_dimensions()
    if formulas is None:
        for row in sheet.iter_rows():
            yield _trimmed([_text(cell) for cell in row])
        return
    formulas.reset_dimensions()
    for row, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield _trimmed([_text(c) or _uncalculated(c, w) for c, w in zip(row, written, strict=True)])


def _trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and "%" in (style := cell.number_format):
        # A percent sign in quotation marks is only a label: Excel shows 7 as 7%.
        marked = _FORMAT_PIECE.sub(lambda part: "\0" if "%" in (part["text"] or "") else "", style)
        sections = marked.split(";")
        section = sections[value < 0 and len(sections) > 1]
        if "%" in section or "\0" in section:
            return f"{STORED}{Decimal(str(value)).scaleb(2 if '%' in section else 0):f}%"
    return as_cell(value)


def _uncalculated(cell: Any, written: Any) -> str:
    """Return the formula of a cell with no saved result. An empty text is a result."""
    if written.data_type != "f" or cell.data_type in ("s", "str"):
        return ""
    return as_cell(written.value) if isinstance(written.value, str) else "=..."
