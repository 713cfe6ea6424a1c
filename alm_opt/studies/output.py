"""A study as a CSV file, a workbook or JSON."""

import csv
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TextIO

from alm_opt.base.errors import InputError
from alm_opt.model.keys.section import InputSection, shown
from alm_opt.model.specification import Specification
from alm_opt.studies.atomic import check_writable, replacing
from alm_opt.studies.cells import csv_text, put
from alm_opt.studies.rows import Rows
from alm_opt.tables import Loaded


def dump_json(rows: Rows, stream: TextIO) -> None:
    """Write a list of the whole results, one to a line."""
    for number, result in enumerate(rows.results()):
        stream.write((",\n" if number else "[\n") + result)
    stream.write("\n]\n")


def _write_json(rows: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        dump_json(rows, stream)


def _write_csv(rows: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(csv_text, rows.headings()))
        writer.writerows(map(csv_text, line) for line in rows.lines())


def _write_xlsx(rows: Rows, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, headings = Workbook(write_only=True), rows.headings()
    sheet = book.create_sheet("Study")

    def cell(value: object) -> Cell:
        return put(WriteOnlyCell(sheet), value)

    longest = max(len(row.scenario) for row in rows)
    for place, heading in enumerate(headings, 1):
        width = max(len(heading), 10, longest if place == 1 else 0)
        sheet.column_dimensions[get_column_letter(place)].width = min(width + 4, 50)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(rows) + 1}"
    top = [cell(heading) for heading in headings]
    for each in top:
        each.font = Font(bold=True)
    sheet.append(top)
    for line in rows.lines():
        sheet.append([cell(None if value == "" else value) for value in line])
    book.save(path)


_WRITERS: dict[str, Callable[[Rows, Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".json": _write_json,
}


class Output:
    """A file that a study is to be written to. One that cannot be is refused at once."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in _WRITERS:
            raise InputError(
                f"out: found {shown(path)}; name a file that ends in .csv, .xlsx or .json."
            )
        self.path = Path(path).expanduser()
        self.ending = self.path.suffix.lower()
        check_writable(self.path)
        self._real = os.path.realpath(self.path)

    def refuse_overwriting_input(self, problem: Specification) -> None:
        """Refuse to write over a table that a problem reads."""
        for table in _tables([problem.market.given, problem.plan.given, problem.risks]):
            file = table.reference["file"]
            if isinstance(file, str) and file == self._real:
                raise InputError(f"{self.path}: the model reads this file; name another one.")

    def write(self, rows: Rows) -> None:
        """Write all the rows, or leave the file as it was."""
        with replacing(self.path) as draft:
            _WRITERS[self.ending](rows, draft)


def _tables(sections: list[Mapping[str, object]]) -> Iterator[Loaded]:
    for keys in sections:
        for value in keys.values():
            if isinstance(value, Loaded):
                yield value
            elif isinstance(value, dict | InputSection):
                yield from _tables([value if isinstance(value, dict) else value.given])
