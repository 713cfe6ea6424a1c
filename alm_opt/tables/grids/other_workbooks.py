"""Workbooks in .xls, .xlsb and .ods to cells. Their reader gives values, and no formats."""

import io
from collections.abc import Iterator
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from alm_opt.tables.areas import Area
from alm_opt.tables.cells import as_cell
from alm_opt.tables.grids.grid import Grid, Wanted
from alm_opt.tables.grids.sheets import Sheet, choose_sheet, sheet_grid


def workbook_grid(data: bytes, origin: str, name: object, wanted: Wanted) -> Grid:
    """Return the cells of one sheet."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(title: str) -> Iterator[list[str]]:
        values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        return ([as_cell(value) for value in row] for row in values)

    sheets = [
        Sheet(each.name, each.visible == SheetVisibleEnum.Visible, partial(rows, each.name))
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet
    ]
    sheet, origin = choose_sheet(sheets, origin, name, wanted)
    corners = book.get_sheet_by_name(sheet.title).merged_cell_ranges or []
    merged = [Area(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in corners]
    grid = sheet_grid(origin, sheet.rows(), merged)
    grid.values_only = True
    return grid
