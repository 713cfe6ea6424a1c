"""A report as a workbook: a sheet for each section, with every table in full."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from alm_opt.reports.content import (
    DAGGER,
    Block,
    Cell,
    Headline,
    Number,
    Points,
    Report,
    Table,
    Verdict,
)
from alm_opt.studies.cells import put

#: Widths in characters: of the names, of a figure, and of the columns that a sentence spans.
_FIRST, _OTHER, _SPANNED = 38, 19, 5
#: Heights in points: of a line of text, and of the tallest row that a workbook allows.
_LINE, _TALLEST = 15, 409
_RULE = Border(bottom=Side("thin", color="55616E"))
_TONES = {"good": "00795A", "care": "8A5A00", "stop": "A3320B"}


def number_format(number: Number) -> str:
    """Return the format with which a spreadsheet writes a number as the page does."""
    digits = number.digits
    body = "#,##0" + ("." + "0" * number.decimals if number.decimals else "")
    if "e+" in digits or "e-" in digits:
        body = "0.0000E+00"
    body += "%" * digits.endswith("%") + f'" {DAGGER}"' * number.unproven
    return f"+{body};-{body};{body}" if digits.startswith("+") else body


class _Sheet:
    """Writes blocks down a worksheet."""

    def __init__(self, sheet: Any, name: str) -> None:
        self.sheet, self.row = sheet, 0
        sheet.title, sheet.sheet_view.showGridLines = name, False
        sheet.column_dimensions["A"].width = _FIRST
        sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0

    def line(
        self, cells: Sequence[Cell], bold: bool = False, size: int = 11, **font: Any
    ) -> list[Any]:
        """Write one row. Words in its last cell run on across the columns that a sentence spans."""
        self.row += 1
        written, lines = [], 1
        for column, content in enumerate(cells, 1):
            cell, width = self.sheet.cell(self.row, column), _FIRST if column == 1 else _OTHER
            cell.font = Font(name="Calibri", bold=bold, size=size, **font)
            cell.alignment = Alignment(
                "left" if column == 1 else None, vertical="top", wrap_text=isinstance(content, str)
            )
            if isinstance(content, Number):
                put(cell, content.value)
                cell.number_format = number_format(content)
            else:
                put(cell, content or None)
                if column == len(cells) and len(content) > width:
                    last = max(_SPANNED + 1, column + 2)
                    self.sheet.merge_cells(None, self.row, column, self.row, last)
                    width += _OTHER * (last - column)
                lines = max(lines, math.ceil(len(content) * 1.1 / width))
            written.append(cell)
        # A spreadsheet does not fit the height of merged cells by itself.
        self.sheet.row_dimensions[self.row].height = min(lines * _LINE * size / 11, _TALLEST)
        return written

    def block(self, block: Block) -> None:
        """Write a block and a blank row. Charts are for the page only."""
        if isinstance(block, str):
            self.line([block])
        elif isinstance(block, Points):
            for item in block.items:
                self.line(item)[0].font = Font(name="Calibri", size=11, bold=True)
        elif isinstance(block, Table):
            self._table(block)
        else:
            return
        self.row += 1

    def _table(self, table: Table) -> None:
        if table.title:
            self.line([table.title], bold=True, size=12)
        for column, cell in enumerate(self.line([*table.header, ""], bold=True)[:-1]):
            side = "left" if table.is_prose(column) else "right"
            cell.alignment, cell.border = Alignment(side, "bottom", wrap_text=True), _RULE
        for row in table.rows:
            self.line(row)
        for note in table.notes:
            self.line([note], italic=True, color="55616E")

    def verdict(self, verdict: Verdict) -> None:
        """Write whether the answer can be trusted."""
        self.line([verdict.title], bold=True, size=13, color=_TONES[verdict.tone])
        self.block(verdict.text)

    def finish(self) -> None:
        """Give all the columns that were used their width."""
        for column in range(2, self.sheet.max_column + 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = _OTHER


def _summary(sheet: _Sheet, head: Headline) -> None:
    sheet.verdict(head.verdict)
    if head.figure is not None and head.mix is not None:
        sheet.line([head.label, head.figure, head.unit], bold=True, size=13)
        for block in (head.meaning, Points(head.remarks), head.mix):
            sheet.block(block)
    if head.warnings:
        sheet.line(["Points to note"], bold=True, size=12)
        for warning in head.warnings:
            sheet.line([warning])
        sheet.row += 1


def write(report: Report, path: Path) -> None:
    """Write the workbook."""
    book = Workbook()
    sheet = _Sheet(book.active, "Summary")
    sheet.line([report.title], bold=True, size=16)
    sheet.block(report.subtitle)
    _summary(sheet, report.headline)
    sheet.block(report.record)
    sheet.finish()
    for section in report.sections:
        sheet = _Sheet(book.create_sheet(), section.name)
        sheet.line([section.title], bold=True, size=16)
        if report.headline.verdict.tone == "stop":
            # A sheet may be read, or passed on, without the first.
            sheet.line([report.headline.verdict.title], bold=True, color=_TONES["stop"])
        sheet.row += 1
        for block in section.blocks:
            sheet.block(block)
        sheet.finish()
    book.save(path)
