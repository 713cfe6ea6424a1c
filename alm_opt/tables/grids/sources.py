"""Opens whatever a table reference points at."""

import io
import zipfile
from pathlib import Path

from alm_opt.base.errors import InputError
from alm_opt.tables.areas import Area, parse_area
from alm_opt.tables.cells import shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.archives import ZIP, unpacked
from alm_opt.tables.grids.delimited import text_grid
from alm_opt.tables.grids.frames import frame_grid, inline_grid
from alm_opt.tables.grids.grid import Grid, Header, Rows, Wanted
from alm_opt.tables.grids.sheets import refusing_damage
from alm_opt.tables.grids.text import check_size, decode, read_bytes
from alm_opt.tables.numerals import is_number
from alm_opt.tables.reference import Reference, is_frame

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NOT_TABLES = {b"%PDF": "a PDF document", b"\x1f\x8b": "a compressed file"}
#: The parts by which .xlsb and .ods differ from .xlsx.
_OTHER_PARTS = {"xl/workbook.bin", "content.xml"}


def read_source(reference: Reference) -> bytes | None:
    """Return the bytes of the file, or None if the table is not in a file."""
    return read_bytes(Path(reference.keys["file"]), reference.origin) if reference.in_file else None


def open_grid(reference: Reference, wanted: Wanted, data: bytes | None = None) -> Grid:
    """Return the cells of a table, or of the `range` in it."""
    area = parse_area(reference.keys.get("range"))
    if area is None:
        return _whole_grid(reference, wanted, data)
    if not reference.in_file:
        raise InputError(f"{reference.origin}: only a file has a range. Remove range.")

    def find(rows: Rows) -> Header | None:
        # Each cell keeps its place, as `columns` may give it by letter.
        return wanted.find([[*[""] * area.left, *row[area.left : area.right + 1]] for row in rows])

    whole = _whole_grid(reference, wanted._replace(find=find, top=area.top), data)
    grid = whole.within(area)
    if not len(grid.rows):
        filled = f" Its cells fill {whole.area}." if len(whole.rows) else ""
        raise InputError(
            f"{grid.origin}: found nothing in the range {reference.keys['range']}.{filled}"
        )
    _check_end(whole, area, grid)
    return grid


def _check_end(whole: Grid, area: Area, grid: Grid) -> None:
    """Warn of a range that a table has outgrown."""

    def label(row: int) -> str:
        line = whole.within(grid.area._replace(top=row, bottom=row))
        cell = line.row(0)[0] if len(line.rows) else ""
        return shown(cell) if is_number(cell) or is_date(cell) else ""

    for edge, step, verb, other in (
        (area.top, -1, "starts", "the one before"),
        (area.bottom, 1, "ends", "the next"),
    ):
        if edge in grid.rows[[0, -1]] and (step > 0 or label(edge)) and label(edge + step):
            grid.warnings.append(
                f"{grid.origin}: the range {verb} at row {edge}, and the figures go on in {other} "
                f'("{label(edge + step)}"). Extend the range if they belong to the table.'
            )


def _whole_grid(reference: Reference, wanted: Wanted, data: bytes | None) -> Grid:
    """Return all the cells. The contents tell the format, whatever the file is called."""
    keys = reference.keys
    data, origin = unpacked(data or read_source(reference), reference.origin, keys.get("member"))
    if data is not None and data.startswith((ZIP, _OLD_EXCEL)):
        with refusing_damage(origin):
            grid = _workbook_grid(data, origin, keys.get("sheet"), wanted)
    elif "sheet" in keys:
        raise InputError(f"{origin}: this is not a workbook, so it has no sheets. Remove sheet.")
    elif is_frame(keys["file"]):
        grid = frame_grid(keys["file"], origin, None if keys.get("columns") else wanted.values)
    elif data is None:
        grid = inline_grid(keys["file"], origin, wanted.names)
    else:
        _refuse_other_files(data, origin)
        text, assumed = decode(data, origin, keys.get("encoding"))
        del data
        return _text_grid(text, origin, wanted, assumed)
    if "encoding" in keys:
        grid.warnings.append(f"{origin}: this is not a text file, so encoding has no use.")
    return grid


def _workbook_grid(data: bytes, origin: str, sheet: object, wanted: Wanted) -> Grid:
    parts = _OTHER_PARTS
    if data.startswith(ZIP):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), origin, " unpacked")
            parts = set(archive.namelist())
    # Either reader takes longer to import than a small model takes to solve.
    if parts & _OTHER_PARTS:
        from alm_opt.tables.grids.other_workbooks import workbook_grid
    else:
        from alm_opt.tables.grids.workbook import workbook_grid
    return workbook_grid(data, origin, sheet, wanted)


def _refuse_other_files(data: bytes, origin: str) -> None:
    for start, kind in _NOT_TABLES.items():
        if data.startswith(start):
            raise InputError(f"{origin}: this is {kind}. Save the table as .xlsx or as CSV.")


def _text_grid(text: str, origin: str, wanted: Wanted, assumed: bool) -> Grid:
    if text[:200].lstrip().startswith(("<?xml", "<!DOCTYPE", "<!doctype", "<html")):
        raise InputError(f"{origin}: this is XML or a web page. Save the table as .xlsx or as CSV.")
    # The row just above a range is kept, to see whether the table starts there.
    if (skipped := min(wanted.top - 2, text.count("\n"))) > 0:
        text = "\n" * skipped + text.split("\n", skipped)[-1]
    grid = text_grid(text, origin, wanted.find)
    grid.assumed_code_page = assumed
    return grid
