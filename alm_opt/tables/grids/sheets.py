"""What all workbooks share: the choice of a sheet, and cells that are merged."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.areas import Area
from alm_opt.tables.cells import name_key
from alm_opt.tables.grids.grid import BATCH_ROWS, HEAD_ROWS, Grid, Rows, Wanted, build_grid
from alm_opt.tables.problems import listed


class Sheet(NamedTuple):
    """A sheet, whose rows from the first are read only if they are asked for."""

    title: str
    visible: bool
    rows: Callable[[], Iterator[list[str]]]


@contextmanager
def refusing_damage(origin: str) -> Iterator[None]:
    """Give one error for the many in which zipfile, zlib, XML and the readers report damage."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in a compiled reader is not an Exception.
    except BaseException as error:
        raise InputError(
            f"{origin}: this is not a workbook that can be read ({error}). "
            "Save it again as .xlsx or as CSV, without a password."
        ) from None


def choose_sheet(
    sheets: Sequence[Sheet], origin: str, name: object, wanted: Wanted
) -> tuple[Sheet, str]:
    """Return the sheet that is named, or else the only one with such a table, and its origin."""
    if name is None:
        sheet = _fitting([sheet for sheet in sheets if sheet.visible] or sheets, origin, wanted)
    elif named := [sheet for sheet in sheets if name_key(sheet.title) == name_key(name)]:
        sheet = named[0]
    else:
        hint = suggestion(name, [sheet.title for sheet in sheets])
        raise InputError(f'{origin}: there is no sheet "{name}". {hint}')
    return sheet, f'{origin}, sheet "{sheet.title}"' if len(sheets) > 1 else origin


def _fitting(sheets: Sequence[Sheet], origin: str, wanted: Wanted) -> Sheet:
    for sheet in sheets:
        if re.fullmatch(wanted.sheets, name_key(sheet.title)) or len(sheets) == 1:
            return sheet
    heads = {
        sheet: list(islice(filter(any, islice(sheet.rows(), wanted.top - 1, None)), HEAD_ROWS))
        for sheet in sheets
    }
    filled = [sheet for sheet in sheets if heads[sheet]] or sheets[:1]
    fitting = [s for s in filled if (header := wanted.find(heads[s])) and header.complete] or filled
    if len(fitting) > 1:
        titles = [f'"{sheet.title}"' for sheet in fitting]
        raise InputError(
            f"{origin}: the table could be on any of the sheets {listed(titles)}. "
            f"Name one in the table reference, as in sheet = {titles[0]}."
        )
    return fitting[0]


def sheet_grid(origin: str, rows: Iterator[list[str]], merged: Iterable[Area]) -> Grid:
    """Return the cells of a sheet. One that is merged down several rows counts for each."""
    grid = build_grid(origin, _batches(rows))
    for area in merged:
        first, stop = np.searchsorted(grid.rows, [area.top, area.bottom + 1])
        if area.left in grid.columns and first < stop and grid.rows[first] == area.top:
            grid.columns[area.left][first:stop] = grid.columns[area.left][first]
    return grid


def _batches(rows: Iterator[list[str]]) -> Iterator[tuple[Sequence[int], Rows]]:
    first = 1
    while batch := list(islice(rows, BATCH_ROWS)):
        yield range(first, first + len(batch)), batch
        first += len(batch)
