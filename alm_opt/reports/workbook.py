"""A report as a workbook: a sheet for each section, with every table in full and native charts."""

import math
from collections.abc import Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from alm_opt.display.charts.excel import ColumnAddress, ExcelPlotter
from alm_opt.display.charts.plotter import Column
from alm_opt.display.charts.style import DAGGER
from alm_opt.reports.content import (
    Cell,
    Content,
    Headline,
    Number,
    Picture,
    Points,
    Report,
    ReportTable,
    Verdict,
    money,
)
from alm_opt.studies.cells import put

#: Widths in characters: of the names, of a figure, and of the columns that a sentence spans.
_FIRST, _OTHER, _SPANNED = 38, 19, 5
#: Heights in points: of a line of text, and of the tallest row that a workbook allows.
_LINE, _TALLEST = 15, 409
#: A chart's width in centimetres, and the points by which it is taller than on the page.
_CHART_WIDTH, _CHART_TITLE = 22, 70
_MUTED = "55616E"
_UNDERLINE = Border(bottom=Side("thin", color=_MUTED))
_TONES = {"good": "00795A", "care": "8A5A00", "stop": "A3320B"}


def _places(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _column_format(column: Column) -> str:
    numbers = [each for each in column.values if not isinstance(each, str) and math.isfinite(each)]
    decimals = 2 if column.percent else money(max(map(abs, numbers), default=0)).decimals
    if not column.percent and all(each == round(each) for each in numbers):
        decimals = 0
    body = _places(decimals if column.decimals is None else column.decimals)
    return f"{body}%" if column.percent else body


def _new_sheet(book: Workbook, name: str) -> Worksheet:
    """Add a sheet before the last, which is that of the charts' data."""
    sheet: Worksheet = book.create_sheet(name, max(len(book.sheetnames) - 1, 0))
    sheet.sheet_view.showGridLines, sheet.column_dimensions["A"].width = False, _FIRST
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_setup.fitToPage, sheet.page_setup.fitToHeight = True, 0
    return sheet


def number_format(number: Number) -> str:
    """Return the format with which a spreadsheet writes a number as the page does."""
    digits = number.digits
    body = _places(number.decimals)
    if "e+" in digits or "e-" in digits:
        body = "0.0000E+00"
    if digits.endswith("%"):
        body += "%"
    if number.unproven:
        body += f'" {DAGGER}"'
    return f"+{body};-{body};{body}" if digits.startswith("+") else body


def _write(sheet: Worksheet, row: int, column: int, value: object) -> SheetCell:
    cell = sheet.cell(row, column)
    assert isinstance(cell, SheetCell), "Cells are merged only after they are written."
    return put(cell, value)


class _ChartData:
    """The sheet that holds what the charts draw, each chart's columns under its title."""

    def __init__(self, book: Workbook) -> None:
        self.sheet = _new_sheet(book, "Chart data")
        self._top = 0
        self._columns: list[tuple[Column, ColumnAddress]] = []

    def begin(self, title: str) -> None:
        """Start the columns of another chart, below all before."""
        self._top, self._columns = self.sheet.max_row + 2 if self._top else 1, []
        _write(self.sheet, self._top, 1, title).font = Font(name="Calibri", bold=True, size=12)

    def store(self, column: Column) -> ColumnAddress:
        """Write a column, unless this chart has it already, and return where it is."""
        if known := [stored for each, stored in self._columns if each == column]:
            return known[0]
        place, first = len(self._columns) + 1, self._top + 2
        heading = _write(self.sheet, first - 1, place, column.heading or None)
        heading.border, heading.alignment = _UNDERLINE, Alignment("right", wrap_text=True)
        digits = _column_format(column)
        for row, value in enumerate(column.values, first):
            _write(self.sheet, row, place, value).number_format = digits
        letter, last = get_column_letter(place), first + len(column.values) - 1
        self.sheet.column_dimensions[letter].width = _FIRST if place == 1 else _OTHER
        start = f"'{self.sheet.title}'!${letter}$"
        stored = ColumnAddress(f"{start}{first - 1}", f"{start}{first}:${letter}${last}")
        self._columns.append((column, stored))
        return stored


class _Sheet:
    """Writes blocks down a worksheet."""

    def __init__(self, book: Workbook, name: str, data: _ChartData) -> None:
        self.sheet, self.row, self._data = _new_sheet(book, name), 0, data

    def line(
        self, cells: Sequence[Cell], bold: bool = False, size: int = 11, colour: str | None = None
    ) -> list[SheetCell]:
        """Write one row. Words in its last cell run on across the columns that a sentence spans."""
        self.row += 1
        written, lines = [], 1
        for column, content in enumerate(cells, 1):
            value = content.value if isinstance(content, Number) else content or None
            cell = _write(self.sheet, self.row, column, value)
            width = _FIRST if column == 1 else _OTHER
            cell.font = Font(name="Calibri", bold=bold, size=size, color=colour)
            words = isinstance(content, str)
            # The indent keeps words off the figure in the cell before.
            side, indent = "left" if words or column == 1 else None, int(words and column > 1)
            cell.alignment = Alignment(side, "top", wrap_text=words, indent=indent)
            if isinstance(content, Number):
                cell.number_format = number_format(content)
            else:
                letters = len(content) * (1.25 if bold else 1.1) * size / 11
                if column == len(cells) and letters > width:
                    last = max(_SPANNED + 1, column + 2)
                    self.sheet.merge_cells(None, self.row, column, self.row, last)
                    width += _OTHER * (last - column)
                lines = max(lines, math.ceil(letters / width))
            written.append(cell)
        # A spreadsheet does not fit the height of merged cells by itself.
        self.sheet.row_dimensions[self.row].height = min(lines * _LINE * size / 11, _TALLEST)
        return written

    def block(self, block: Content) -> None:
        """Write a block and a blank row."""
        if isinstance(block, str):
            self.line([block])
        elif isinstance(block, Points):
            for item in block.items:
                self.line(item)[0].font = Font(name="Calibri", size=11, bold=True)
        elif isinstance(block, ReportTable):
            self._table(block)
        else:
            self._picture(block)
        self.row += 1

    def _picture(self, picture: Picture) -> None:
        self._data.begin(f"{self.sheet.title}: {picture.title}")
        plotter = ExcelPlotter(picture.title, self._data.store)
        picture.chart.plot(plotter)
        points = min(72 * picture.chart.height + _CHART_TITLE, _TALLEST)
        for chart in plotter.charts:
            # In one row, a chart is not cut in two when the sheet is printed.
            self.row += 1
            self.sheet.row_dimensions[self.row].height = points
            chart.width, chart.height = _CHART_WIDTH, (points - 4) * 2.54 / 72
            self.sheet.add_chart(chart, f"A{self.row}")
        if note := picture.note if picture.sheet_note is None else picture.sheet_note:
            self.line([note], colour=_MUTED)

    def _table(self, table: ReportTable) -> None:
        if table.title:
            self.line([table.title], bold=True, size=12)
        for column, cell in enumerate(self.line([*table.header, ""], bold=True)[:-1]):
            side = "left" if table.is_prose(column) else "right"
            indent = int(side == "left" and column > 0)
            cell.alignment = Alignment(side, "bottom", wrap_text=True, indent=indent)
            cell.border = _UNDERLINE
        for row in table.rows:
            self.line(row)
        for note in table.notes:
            self.line([note], colour=_MUTED)

    def verdict(self, verdict: Verdict) -> None:
        """Write whether the answer can be trusted."""
        self.line([verdict.title], bold=True, size=13, colour=_TONES[verdict.tone])
        self.block(verdict.text)

    def finish(self) -> None:
        """Give all the columns that were used their width."""
        for column in range(2, max(self.sheet.max_column, _SPANNED + 1) + 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = _OTHER


def _summary(sheet: _Sheet, head: Headline) -> None:
    sheet.verdict(head.verdict)
    if head.answers:
        sheet.block(Points(head.answers))
    if head.figure is not None and head.mix is not None:
        sheet.line([head.label, head.figure, head.unit], bold=True, size=13)
        for block in (head.meaning, Points(head.remarks), head.mix, head.outlook):
            if block is not None:
                sheet.block(block)
    if head.warnings:
        sheet.line(["Points to note"], bold=True, size=12)
        for warning in head.warnings:
            sheet.line([warning])
        sheet.row += 1


def write(report: Report, path: Path) -> None:
    """Write the workbook."""
    book = Workbook()
    book.remove(book.worksheets[0])
    data = _ChartData(book)
    sheet = _Sheet(book, "Summary", data)
    sheet.line([report.title], bold=True, size=16)
    sheet.block(report.subtitle)
    _summary(sheet, report.headline)
    sheet.block(report.record)
    sheet.finish()
    for section in report.sections:
        sheet = _Sheet(book, section.name, data)
        sheet.line([section.title], bold=True, size=16)
        if report.headline.verdict.tone == "stop":
            # A sheet may be read, or passed on, without the first.
            sheet.line([report.headline.verdict.title], bold=True, colour=_TONES["stop"])
        sheet.row += 1
        for block in section.blocks:
            sheet.block(block)
        sheet.finish()
    book.save(path)
