"""Opens whatever a table reference points at."""

from pathlib import Path

from alm_opt.errors import InputError
from alm_opt.tables.grids.delimited import text_grid
from alm_opt.tables.grids.frames import frame_grid, inline_grid
from alm_opt.tables.grids.grid import Grid, Wanted
from alm_opt.tables.grids.text import decode, read_bytes
from alm_opt.tables.reference import Reference, is_frame

_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed file",
}


def read_source(reference: Reference) -> bytes | None:
    """Return the bytes of the file, or None if the table is not in a file."""
    file = reference.keys["file"]
    return read_bytes(Path(file), reference.origin) if isinstance(file, str) else None


def open_grid(reference: Reference, wanted: Wanted, data: bytes | None = None) -> Grid:
    """Return the cells of a table. The contents tell its format, whatever the file is called."""
    keys, origin = reference.keys, reference.origin
    data = data or read_source(reference)
    if data is not None and data.startswith(b"PK\x03\x04"):
        # openpyxl takes longer to import than a small model takes to solve.
        from alm_opt.tables.grids.workbook import workbook_grid

        return workbook_grid(data, origin, keys.get("sheet"), wanted)
    for start, kind in _NOT_TABLES.items():
        if data is not None and data.startswith(start):
            raise InputError(f"{origin}: this is {kind}. Save the table as .xlsx or as CSV.")
    if "sheet" in keys:
        raise InputError(f"{origin}: this is not a workbook, so it has no sheets. Remove sheet.")
    if is_frame(keys["file"]):
        heading = None if keys.get("columns") else wanted.values
        return frame_grid(keys["file"], origin, heading)
    if data is None:
        return inline_grid(keys["file"], origin, wanted.names)
    text, assumed = decode(data, origin, keys.get("encoding"))
    del data
    if text[:200].lstrip().startswith(("<?xml", "<!DOCTYPE", "<!doctype", "<html")):
        raise InputError(f"{origin}: this is XML or a web page. Save the table as .xlsx or as CSV.")
    grid = text_grid(text, origin, wanted.find)
    grid.assumed_code_page = assumed
    return grid
