"""Rewrites a clean CSV in each form in which people ordinarily save a table.

Each function of `FORMS` takes the clean file and a folder, and returns the new file. It has the
same stem; workbooks end in .xlsx. The headings of the clean file must be in its first row.
"""

import csv
import datetime
import io
import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import openpyxl

Rows = list[list[str]]
Form = Callable[[Path, Path], Path]

_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MONEY = {"amount", "premium", "death_benefit", "maturity_benefit", "annuity"}
_RATES = {"drift", "arithmetic_return", "geometric_return", "volatility", "min", "max", "qx"}


def _cells(rows: Rows, change: Callable[[str], str], pattern=_NUMBER, only=None) -> Rows:
    """Change the cells that match the pattern, in all columns or only in some."""
    return [rows[0]] + [
        [
            change(cell) if pattern.fullmatch(cell) and (only is None or name in only) else cell
            for name, cell in zip(rows[0], row, strict=False)
        ]
        for row in rows[1:]
    ]


def _decimal_commas(rows: Rows) -> Rows:
    return _cells(rows, lambda cell: cell.replace(".", ","))


def _grouped(cell: str) -> str:
    # Four decimals, since a table whose every number is like 1.234 cannot be read for certain.
    places = max(-Decimal(cell).as_tuple().exponent, 2)
    return f"{Decimal(cell):,.{places + (places == 3)}f}"


def _continental(rows: Rows) -> Rows:
    swap = str.maketrans(".,", ",.")
    money = _cells(rows, lambda cell: _grouped(cell).translate(swap) + "\xa0€", only=_MONEY)
    return _decimal_commas(money)


def _accounting(rows: Rows) -> Rows:
    def style(cell: str) -> str:
        if Decimal(cell) == 0:
            return " £-   "
        return f" £({_grouped(cell[1:])})" if cell[0] == "-" else f" £{_grouped(cell)} "

    return _cells(rows, style, only=_MONEY)


def _percent_signs(rows: Rows) -> Rows:
    return _cells(rows, lambda cell: f"{Decimal(cell).scaleb(2):f}%", only=_RATES)


def _dates(style: str) -> Callable[[Rows], Rows]:
    return lambda rows: _cells(rows, lambda c: f"{datetime.date.fromisoformat(c):{style}}", _DATE)


def _titled(rows: Rows) -> Rows:
    return [["Figures at 31 March 2025, as audited"], ["Version", "2"], [], *rows]


def _noted(rows: Rows) -> Rows:
    return [*rows, [], ["Source: the scheme's own records, 2025"], ["All figures are unaudited."]]


def _totalled(rows: Rows) -> Rows:
    columns = list(zip(*rows[1:], strict=False))[1:]
    sums = [[Decimal(cell) for cell in column if _NUMBER.fullmatch(cell)] for column in columns]
    return [*rows, ["Total", *(f"{sum(figures):f}" if figures else "" for figures in sums)]]


def _spread_out(rows: Rows) -> Rows:
    wide = [["", *row[:1], "", *row[1:], "", ""] for row in rows]
    empty = [""] * len(wide[0])
    return [empty, wide[0], wide[1], empty, *wide[2:], empty, empty]


def _shouted(rows: Rows) -> Rows:
    return [
        [
            f" {name.upper().replace('_', '  ')} "
            if name in _MONEY | _RATES
            else f" {name.upper()} "
            for name in rows[0]
        ],
        *rows[1:],
    ]


def _padded(rows: Rows) -> Rows:
    return [[f"  {cell}\xa0" if cell else "" for cell in row] for row in rows]


def _sideways(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]


def _wide(rows: Rows) -> Rows:
    full_width = {code: code + 0xFEE0 for code in b"0123456789.-"}
    return _cells(rows, lambda cell: cell.translate(full_width), re.compile(r"[\d.-]+"))


def _with_remarks(rows: Rows) -> Rows:
    return [[*row, "Remarks" if not at else "checked" * (at % 2)] for at, row in enumerate(rows)]


def _with_units(rows: Rows) -> Rows:
    return [rows[0], ["EUR" if name in _MONEY else "" for name in rows[0]], *rows[1:]]


def _read(clean: Path) -> Rows:
    return [row for row in csv.reader(clean.read_text("utf-8-sig").splitlines()) if row]


def _text(*changes, encoding="utf-8", start="", **dialect) -> Form:
    def save(clean: Path, folder: Path) -> Path:
        rows = _read(clean)
        for change in changes:
            rows = change(rows)
        out = io.StringIO()
        csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows(rows)
        (folder / clean.name).write_bytes((start + out.getvalue()).encode(encoding))
        return folder / clean.name

    return save


def _aligned(justify, *changes) -> Form:
    def save(clean: Path, folder: Path) -> Path:
        rows = _read(clean)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [["  ".join(map(justify, row, widths)).rstrip()] for row in rows]
        for change in changes:
            lines = change(lines)
        path = folder / f"{clean.stem}.txt"
        path.write_text("".join(" ".join(line) + "\n" for line in lines), "utf-8")
        return path

    return save


def _typed(cell: str) -> object:
    if _DATE.fullmatch(cell):
        return datetime.date.fromisoformat(cell)
    return float(cell) if _NUMBER.fullmatch(cell) else cell or None


def _workbook(*changes, typed=True, percent=False, cover=False) -> Form:
    def save(clean: Path, folder: Path) -> Path:
        rows = _read(clean)
        for change in changes:
            rows = change(rows)
        book = openpyxl.Workbook()
        if cover:
            book.active.append(["Prepared for the trustees"])
        sheet = book.create_sheet("Data") if cover else book.active
        for row in rows:
            sheet.append([_typed(cell) if typed else cell or None for cell in row])
        for heading, *cells in sheet.columns if percent else ():
            for cell in cells if heading.value in _RATES else ():
                cell.number_format = "0.0%"
        path = folder / f"{clean.stem}.xlsx"
        book.save(path)
        return path

    return save


FORMS: dict[str, Form] = {
    "byte_order_mark": _text(encoding="utf-8-sig", lineterminator="\r\n"),
    "utf16_tabs": _text(encoding="utf-16", delimiter="\t", lineterminator="\r\n"),
    "utf16_unmarked": _text(encoding="utf-16-le"),
    "windows_code_page": _text(_accounting, encoding="cp1252", lineterminator="\r\n"),
    "old_mac_line_ends": _text(lineterminator="\r"),
    "all_quoted": _text(quoting=csv.QUOTE_ALL),
    "semicolons": _text(delimiter=";"),
    "separator_line": _text(delimiter=";", start="sep=;\n"),
    "decimal_commas": _text(_decimal_commas, delimiter=";"),
    "continental_money": _text(_continental, delimiter=";", encoding="cp1252"),
    "thousands": _text(lambda rows: _cells(rows, _grouped, only=_MONEY)),
    "accounting": _text(_accounting),
    "percent_signs": _text(_percent_signs),
    "title": _text(_titled),
    "notes": _text(_noted),
    "total": _text(_totalled),
    "empty_rows_and_columns": _text(_spread_out),
    "capital_headings": _text(_shouted),
    "stray_spaces": _text(_padded),
    "day_first": _text(_dates("%d/%m/%Y")),
    "month_first": _text(_dates("%m/%d/%Y")),
    "month_names": _text(_dates("%B %d, %Y")),
    "short_years": _text(_dates("%d-%b-%y")),
    "report": _text(_totalled, _decimal_commas, _noted, _titled, _spread_out, delimiter=";"),
    "sideways": _text(_sideways),
    "sideways_report": _text(_decimal_commas, _sideways, _noted, delimiter=";"),
    "full_width_digits": _text(_wide),
    "remarks": _text(_with_remarks),
    "row_of_units": _text(_with_units),
    "workbook_sideways": _workbook(_sideways, cover=True),
    "aligned_left": _aligned(str.ljust),
    "aligned_right": _aligned(str.rjust, _noted, _titled),
    "workbook": _workbook(),
    "workbook_of_text": _workbook(typed=False),
    "workbook_percent_cells": _workbook(percent=True),
    "workbook_report": _workbook(_totalled, _noted, _titled, _spread_out, cover=True),
}
