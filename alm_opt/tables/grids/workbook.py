"""Workbooks in .xlsx to cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from openpyxl import load_workbook
from openpyxl.utils.datetime import WINDOWS_EPOCH

from alm_opt.tables.areas import parse_area
from alm_opt.tables.cells import STORED, as_cell
from alm_opt.tables.grids.grid import HOW_TO_CALCULATE, Grid, Wanted
from alm_opt.tables.grids.sheets import Sheet, choose_sheet, sheet_grid

# In a number format: text that is shown, then padding, colours and conditions, which are not.
_FORMAT_PIECE = re.compile(r'(?P<text>"[^"]*"|\\.)|[_*].|\[[^\]]*\]')
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^<>]*/>)\s*<(?:\w+:)?v>([^<]+)<")
_CALCULATE_ON_LOAD = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")


class _SheetSurvey(NamedTuple):
    """What the XML of a sheet tells, and streaming its cells does not."""

    has_formulas: bool
    zero_results: int
    other_results: bool
    merged: set[str]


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
        survey, pending = _survey(book[title]), _awaits_calculation(data)
        # A program that cannot calculate saves 0 for every formula.
        placeholders = pending and not survey.other_results
        written = formulas[title] if survey.has_formulas else None
        rows = _rows(book[title], written, placeholders=placeholders)
        grid = sheet_grid(origin, rows, filter(None, map(parse_area, survey.merged)))
    grid.uncalculated = survey.has_formulas and any(
        np.strings.startswith(cells, "=").any() for cells in grid.columns.values()
    )
    if pending and survey.other_results:
        grid.warnings.append(
            f"{origin}: the workbook is marked as not yet calculated, so the saved results of its "
            f"formulas may be placeholders or out of date. {HOW_TO_CALCULATE}"
        )
    elif not pending and survey.zero_results > 1 and not survey.other_results:
        grid.warnings.append(
            f"{origin}: every formula has the result 0, as if it had never been calculated. "
            + HOW_TO_CALCULATE
        )
    grid.day_zero = (book.epoch - WINDOWS_EPOCH).days
    return grid


def _survey(sheet: Any) -> _SheetSurvey:
    formulas, zeros, other_results, merged, tail = False, 0, False, set[str](), b""
    with sheet._get_source() as source:  # noqa: SLF001 (openpyxl's only way to the raw XML)
        while block := source.read(1 << 20):
            window = tail + block
            if _FORMULA.search(window) or formulas:
                results = _RESULT.findall(window)
                formulas, zeros = True, zeros + results.count(b"0")
                other_results = other_results or any(result != b"0" for result in results)
            merged.update(
                match[1].decode() for match in _MERGED.finditer(window) if match.end() < len(window)
            )
            tail = window[-64:]
    return _SheetSurvey(formulas, zeros, other_results, merged)


def _awaits_calculation(data: bytes) -> bool:
    """Tell whether the writer left the formulas for Excel to work out on opening.

    openpyxl reports this flag as set wherever it is absent, so the XML is searched.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if name.lower().endswith("workbook.xml")]
        return any(_CALCULATE_ON_LOAD.search(archive.read(name)) for name in parts)


def _rows(sheet: Any, formulas: Any = None, *, placeholders: bool = False) -> Iterator[list[str]]:
    """Yield the rows. With `placeholders`, what is saved for a formula is not its result."""
    # Some programs write a wrong size, and openpyxl would stop there.
    sheet.reset_dimensions()
    if formulas is None:
        for row in sheet.iter_rows():
            yield _trimmed([_text(cell) for cell in row])
        return
    formulas.reset_dimensions()
    for row, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        pairs = zip(row, written, strict=True)
        yield _trimmed([_uncalculated(c, w, placeholders) or _text(c) for c, w in pairs])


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


def _uncalculated(cell: Any, written: Any, placeholders: bool) -> str:
    """Return the formula of a cell with no saved result. An empty text is a result."""
    has_result = cell.value is not None and not placeholders
    if written.data_type != "f" or has_result or cell.data_type in ("s", "str"):
        return ""
    return as_cell(written.value) if isinstance(written.value, str) else "=..."
