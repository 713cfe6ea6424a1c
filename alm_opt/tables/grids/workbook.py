"""Excel workbooks to cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from alm_opt.errors import InputError, suggestion
from alm_opt.tables.cells import STORED, as_cell, name_key
from alm_opt.tables.grids.grid import BATCH_ROWS, HEAD_ROWS, Grid, Rows, Wanted, build_grid
from alm_opt.tables.grids.text import check_size
from alm_opt.tables.problems import listed

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def workbook_grid(data: bytes, origin: str, sheet: object, wanted: Wanted) -> Grid:
    """Return the cells of the sheet that is named, or else of the only one with such a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), origin, " unpacked")
        # openpyxl warns of the styles and extensions that it skips; none of them holds a value.
        with warnings.catch_warnings(action="ignore"):
            return _read(data, origin, sheet, wanted)
    except (InputError, MemoryError):
        raise
    # A damaged workbook surfaces as almost any exception of zipfile, zlib, XML or openpyxl.
    except Exception as error:
        raise InputError(
            f"{origin}: this is not a workbook that can be read ({error}). "
            "Save it again as .xlsx or as CSV."
        ) from None


def _read(data: bytes, origin: str, name: object, wanted: Wanted) -> Grid:
    def opened(values: bool) -> Any:
        return load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    with closing(opened(True)) as book, closing(opened(False)) as formulas:
        sheet = _choose(book.worksheets, origin, name, wanted)
        if len(book.worksheets) > 1:
            origin = f'{origin}, sheet "{sheet.title}"'
        has_formulas, merged = _survey(sheet)
        rows = _rows(sheet, formulas[sheet.title] if has_formulas else None)
        grid = build_grid(origin, _batches(rows))
    # A cell merged down several rows shows its value for all of them, and stores it in the first.
    for area in merged:
        left, top, _, bottom = (bound or 0 for bound in range_boundaries(area))
        first, stop = np.searchsorted(grid.rows, [top, bottom + 1])
        if left - 1 in grid.columns and first < stop and grid.rows[first] == top:
            grid.columns[left - 1][first:stop] = grid.columns[left - 1][first]
    return grid


def _choose(sheets: list[Any], origin: str, name: object, wanted: Wanted) -> Any:
    if name is not None:
        for sheet in sheets:
            if name_key(sheet.title) == name_key(name):
                return sheet
        hint = suggestion(name, [sheet.title for sheet in sheets])
        raise InputError(f'{origin}: there is no sheet "{name}". {hint}')
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    for sheet in visible:
        if re.fullmatch(wanted.sheets, name_key(sheet.title)):
            return sheet
    heads = {sheet: list(islice(filter(any, _rows(sheet)), HEAD_ROWS)) for sheet in visible}
    filled = [sheet for sheet in visible if heads[sheet]] or visible[:1]
    fitting = [s for s in filled if (header := wanted.find(heads[s])) and header.complete] or filled
    if len(fitting) > 1:
        titles = [f'"{sheet.title}"' for sheet in fitting]
        raise InputError(
            f"{origin}: the table could be on any of the sheets {listed(titles)}. "
            f"Name one in the table reference, as in sheet = {titles[0]}."
        )
    return fitting[0]


def _survey(sheet: Any) -> tuple[bool, set[str]]:
    """Return whether a sheet has formulas, and its merged areas: streaming tells neither."""
    has_formulas, merged, tail = False, set[str](), b""
    with sheet._get_source() as source:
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


def _batches(rows: Iterator[list[str]]) -> Iterator[tuple[Sequence[int], Rows]]:
    first = 1
    while batch := list(islice(rows, BATCH_ROWS)):
        yield range(first, first + len(batch)), batch
        first += len(batch)


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and "%" in (style := cell.number_format):
        # A percent sign in quotation marks is only a label: Excel shows 7 as 7%.
        scale = 2 if "%" in _LITERALS.sub("", style) else 0
        return f"{STORED}{Decimal(str(value)).scaleb(scale):f}%"
    return as_cell(value)


def _uncalculated(cell: Any, written: Any) -> str:
    """Return the formula of a cell with no saved result. An empty text is a result."""
    if written.data_type != "f" or cell.data_type in ("s", "str"):
        return ""
    return as_cell(written.value) if isinstance(written.value, str) else "=..."
