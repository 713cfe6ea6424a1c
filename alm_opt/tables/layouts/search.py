"""Finds a table that is not the whole of its file: one of several, or one that lies sideways."""

from collections.abc import Callable
from contextlib import suppress
from itertools import zip_longest
from typing import TypeVar

from alm_opt.base.errors import InputError
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import HOW_TO_CALCULATE, Grid, Header, Rows, Wanted, build_grid
from alm_opt.tables.grids.sources import open_grid
from alm_opt.tables.layouts.blocks import Block, choose_table, continued, find_blocks
from alm_opt.tables.numerals import is_number
from alm_opt.tables.reference import Reference

_T = TypeVar("_T")
#: A longer file is a list of records. A mistake in it is not worth reading it twice for.
_MOST_ROWS = 100_000
#: A table that lies sideways has no more rows than a history has assets.
_MOST_ROWS_SIDEWAYS = 1000


def read_table(
    reference: Reference, wanted: Wanted, read: Callable[[Grid], _T], grid: Grid | None = None
) -> _T:
    """Return what `read` makes of the table that a reference points at.

    The whole grid is tried first, so that the search never changes a reading that works.
    """
    try:
        grid = grid or open_grid(reference, wanted)
    except InputError:
        # No sheet may have had the headings along a row.
        if (grid := _sideways(reference, wanted)) is None:
            raise
    if "table" in reference.keys and len(grid.rows):
        blocks = find_blocks(grid, wanted.find)
        return read(_chosen(blocks or [Block(grid, 0)], reference.keys["table"]))
    try:
        return read(grid)
    except InputError as error:
        if not reference.in_file or not 0 < len(grid.rows) <= _MOST_ROWS:
            raise
        # Reading has rewritten some cells.
        if (other := _other_reading(reference, wanted, error)) is None:
            if grid.uncalculated and HOW_TO_CALCULATE not in str(error):
                cause = f"{grid.origin}: it has formulas with no saved result. {HOW_TO_CALCULATE}"
                raise InputError(cause, *error.problems) from None
            raise
    return read(other)


def _chosen(blocks: list[Block], asked: object) -> Grid:
    titles, places = [block.title for block in blocks], [block.place for block in blocks]
    return blocks[choose_table(titles, places, asked, blocks[0].grid.origin)].grid


def _other_reading(reference: Reference, wanted: Wanted, error: InputError) -> Grid | None:
    try:
        grid = open_grid(reference, wanted)
    except InputError:
        return None
    blocks = find_blocks(grid, wanted.find)
    if not blocks:
        return _sideways(reference, wanted, wanted.find(grid.head()))
    if len(blocks) > 1:
        try:
            return continued(grid, blocks) or _chosen(blocks, None)
        except InputError as choice:
            raise InputError(str(choice), f"Read as one table: {error.problems[0]}") from None
    only = blocks[0].grid
    if only.area == grid.area:
        return None
    only.warnings.append(
        f"{grid.origin}: only {only.area} was read, as the cells around it are not such a table. "
        f'If that is right, add range = "{only.area}" to the table reference.'
    )
    return only


def _sideways(reference: Reference, wanted: Wanted, rival: Header | None = None) -> Grid | None:
    """Return the grid with its rows as columns, if its headings run down the side.

    Some may be missing, if fewer are than in the `rival` along the top.
    """

    def turned(rows: Rows) -> Rows:
        cells = [list(row) for row in zip_longest(*rows, fillvalue="")]
        side, header = next(filter(any, cells), ["?"]), wanted.find(cells)
        # Calendar years or assets along the top often have no heading. 1, 2, 3 could be anything.
        counted = any(is_number(row[0]) and not is_date(row[0]) for row in cells)
        if header and not (header.complete or side[0] or counted) and wanted.names:
            side[0] = wanted.names[0]
        return cells

    def find(rows: Rows) -> Header | None:
        span = _without_titles(rows)
        header = wanted.find(turned(rows[span]))
        nearer = header and rival and header.score > max(rival.score, 1)
        return Header(header.score, span.start) if header and (header.complete or nearer) else None

    with suppress(InputError):
        grid = open_grid(reference, wanted._replace(find=find))
        if reference.in_file and len(grid.rows) <= _MOST_ROWS_SIDEWAYS and find(grid.head()):
            rows = [grid.row(at) for at in range(len(grid.rows))]
            numbers = [position + 1 for position in grid.columns]
            origin = f"{grid.origin} (read sideways, so its columns count as rows)"
            batch = numbers, turned(rows[_without_titles(rows)])
            return grid.holding(build_grid(origin, [batch]))
    return None


def _without_titles(rows: Rows) -> slice:
    """Return the rows between the titles and notes, which have no more than one cell."""
    full = [at for at, row in enumerate(rows) if sum(map(bool, row)) > 1] or [0]
    return slice(full[0], full[-1] + 1)
