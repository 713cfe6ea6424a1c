"""Several tables in one grid, side by side or one below another."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.areas import Area
from alm_opt.tables.cells import name_key, quoted, shown
from alm_opt.tables.grids.grid import Finder, Grid
from alm_opt.tables.layouts.stacks import is_words
from alm_opt.tables.problems import listed


class Block(NamedTuple):
    """One of the tables in a grid, with the row of its headings."""

    grid: Grid
    header: int

    @property
    def title(self) -> str:
        """The words above the headings."""
        rows = (self.grid.row(at) for at in range(self.header))
        return " ".join(shown(cell) for row in rows for cell in row if cell)

    @property
    def place(self) -> str:
        """Where it stands, for a message."""
        title = f"{quoted(self.title)}, which" if self.title else "the one that"
        return f"{title} starts at row {self.grid.rows[0]} and fills {self.grid.area}"


def find_blocks(grid: Grid, find: Finder) -> list[Block]:
    """Return the tables that have the headings which `find` looks for, in reading order."""
    found = (_block(part, find) for band in _bands(grid) for part in _side_by_side(band, find))
    return [block for block in found if block]


def continued(grid: Grid, blocks: Sequence[Block]) -> Grid | None:
    """Return the grid without its repeated headings, if they only mark a new page."""
    first, *later = blocks
    labels = [set(next(iter(b.grid.columns.values()))[b.header + 1 :].tolist()) for b in blocks]
    same = all(
        b.header == 0
        and b.grid.columns.keys() == first.grid.columns.keys()
        and b.grid.row(0) == first.grid.row(first.header)
        for b in later
    )
    if not same or len(set().union(*labels)) < sum(map(len, labels)):
        return None
    return grid.part(np.flatnonzero(~np.isin(grid.rows, [b.grid.rows[0] for b in later])))


def choose_table(titles: Sequence[str], places: Sequence[str], asked: object, origin: str) -> int:
    """Return the position of the table that the key `table` gives by number or by title."""
    if isinstance(asked, str):
        keys, pattern = list(map(name_key, titles)), rf"(?<!\w){re.escape(name_key(asked))}(?!\w)"
        fitting = [at for at, key in enumerate(keys) if key == name_key(asked)]
        fitting = fitting or [at for at, key in enumerate(keys) if re.search(pattern, key)]
    else:
        fitting = [at for at in range(len(titles)) if at + 1 == asked]
    if len(fitting) == 1:
        return fitting[0]
    fault = "" if asked is None else f"table is {asked!r}, which does not tell which is meant: "
    choices = listed(
        [f"table = {number} for {place}" for number, place in enumerate(places, 1)], "; "
    )
    plural = "s" if len(titles) > 1 else ""
    raise InputError(
        f"{origin}: {fault}found {len(titles)} table{plural}. Choose one in the "
        f"table reference: {choices}."
    )


def _block(grid: Grid, find: Finder) -> Block | None:
    header = find(grid.head()) if len(grid.rows) else None
    return Block(grid, header.row) if header and header.complete else None


def _bands(grid: Grid) -> Iterator[Grid]:
    """Cut the grid wherever new headings follow rows of figures."""
    whole = np.any([np.strings.isdecimal(cells) for cells in grid.columns.values()], axis=0)
    words = {at for at in np.flatnonzero(~whole).tolist() if is_words(grid.row(at))}
    starts, seen = [0], set[tuple[str, ...]]()
    for first in sorted(at for at in words if at - 1 not in words):
        run = list(takewhile(words.__contains__, range(first, len(grid.rows))))
        headings = {tuple(row) for row in map(grid.row, run) if sum(map(bool, row)) > 1}
        gaps = [at for at in run if at and grid.rows[at] > grid.rows[at - 1] + 1]
        if first and headings and run[-1] + 1 < len(grid.rows) and (gaps or headings & seen):
            starts.append(gaps[0] if gaps else first)
        seen |= headings
    for start, stop in pairwise([*starts, len(grid.rows)]):
        yield grid.within(Area(int(grid.rows[start]), int(grid.rows[stop - 1])))


def _side_by_side(band: Grid, find: Finder) -> Iterator[Grid]:
    """Cut at empty columns and where the first heading comes again, if each side is a table."""
    positions = list(band.columns)
    headings = next((row for row in band.head()[::-1] if is_words(row) and any(row[1:])), [""])
    again = {at for at, cell in zip(positions, headings, strict=False) if cell == headings[0] != ""}
    starts = [at for at in positions if at - 1 not in band.columns or at in again]
    pieces = [Area(left=left, right=after - 1) for left, after in pairwise([*starts, 10**6])]
    tables: list[Area] = []
    first = 0
    for last, piece in enumerate(pieces):
        spans = (piece._replace(left=pieces[at].left) for at in range(last, first - 1, -1))
        if table := next((span for span in spans if _block(band.within(span), find)), None):
            tables.append(table)
            first = last + 1
        elif tables and first == last:
            # More columns of the same rows, beyond an empty one, belong to the table before.
            rows = band.within(tables[-1]).rows
            if np.isin(band.within(piece).rows, rows).all():
                tables[-1], first = tables[-1]._replace(right=piece.right), last + 1
    return (band.within(table) for table in tables)
