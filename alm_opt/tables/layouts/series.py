"""Where the dates and the assets of a history stand."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.areas import lettered
from alm_opt.tables.cells import heading_key, name_key, shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Grid, Header, Rows
from alm_opt.tables.layouts.body import cut_table
from alm_opt.tables.layouts.stacks import Stack, is_units, restack
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.numerals import is_missing, is_number
from alm_opt.tables.reference import Reference

DATES = ("date", "year")
NOT_ASSETS = (*DATES, "month", "quarter")
_YEAR_OR_NONE = re.compile("([0-9]{4})?")


class Series:
    """Finds a table of a column of dates and a column for each asset."""

    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        self.theirs = [
            theirs for ours, theirs in reference.columns.items() if name_key(ours) in DATES
        ]
        self.wanted = [heading_key(theirs) for theirs in self.theirs] or DATES

    def knows(self, cell: str) -> bool:
        """Tell the heading of the dates."""
        return heading_key(cell) in self.wanted

    def find(self, rows: Rows) -> Header | None:
        """Return the last row of words above the first row that has a date and a figure."""
        words: int | None = None
        certain = False
        for index, row in enumerate(rows):
            filled = [cell for cell in row if cell]
            if not filled:
                continue
            dated = is_date(filled[0]) or filled[0].isdecimal()
            figures = sum(map(is_number, filled))
            # A first figure is the year, unless a date follows it.
            year = is_number(filled[0]) and not (
                certain and any(is_date(cell) and not is_number(cell) for cell in filled)
            )
            if words is not None and (dated or certain) and figures > year:
                return Header(figures, words)
            # "Date: 31 March 2025" above the table is a title.
            headed = any(map(self.knows, filled)) and len(filled) > 1 and not is_date(filled[1])
            units = (
                words is not None and words == index - 1 and any(rows[words][1:]) and is_units(row)
            )
            remark = all(map(is_missing, row[1:])) or units
            if headed:
                words, certain = index, True
            elif not (certain or dated or figures or remark):
                words = index
        return None

    def table(self, grid: Grid) -> Table:
        """Return the rows of data, labelled by their dates."""
        found = self.find(grid.head())
        if found is None:
            raise InputError(
                f"{grid.origin}: found no history. It needs a row of headings with the names of "
                "the assets, and under it a year or a date in the first column of each row."
            )
        header = restack(grid, found.row, self.knows, Stack.names)
        table = cut_table(self.reference, grid, header, self._date_column(grid, header))
        _check_other_dates(table)
        return table

    def _date_column(self, grid: Grid, header: int) -> int:
        """Return the column of dates: the one that is headed so, or else the first."""
        keys, first = [heading_key(heading) for heading in grid.row(header)], grid.row(header + 1)
        if named := [keys.index(key) for key in self.wanted if key in keys]:
            return named[0]
        for at, position in enumerate(grid.columns):
            if position in map(lettered, self.theirs):
                return at
        start = next((at for at, cell in enumerate(first) if cell), 0)
        headed = next((at for at, key in enumerate(keys) if key), 0)
        # An export may put its own row numbers, without a heading, ahead of the dates.
        numbered = (
            first[start].isdecimal() and is_date(first[headed]) and not is_number(first[headed])
        )
        return headed if headed <= start or numbered else start


def _check_other_dates(table: Table) -> None:
    """Refuse series that stand side by side with dates of their own, and do not keep step."""
    key, dates = heading_key(table.headings[table.label]), table.cells(table.label)
    for at, heading in enumerate(table.headings):
        if key and heading_key(heading) == key:
            cells = table.cells(at)
            advice = "The first column of dates differs. Put all the assets on the same dates."
            others = (k for k in np.flatnonzero(cells != dates) if is_date(cells[k]))
            table.flag(np.array(list(islice(others, 1))), at, advice)
    table.problems.refuse()


def join_year_and_month(table: Table, year: int) -> bool:
    """Make dates of a column of years and one of months or quarters, if the table has both.

    A column of days completes them. A year may be written only beside its first month.
    """
    keys = [heading_key(heading) for heading in table.headings]
    parts = [keys.index(key) for key in ("month", "quarter") if key in keys][:1]
    if not parts and year + 1 < len(keys) and all(map(_is_month_name, table.cells(year + 1))):
        parts = [year + 1]
    years = _whole_numbers(table, year)
    if not parts or not (keys[year] == "year" or all(map(_YEAR_OR_NONE.fullmatch, years))):
        return False
    if keys[parts[0]] == "month" and "day" in keys:
        parts.append(keys.index("day"))
    letter = "Q" if keys[parts[0]] == "quarter" else ""
    dates, own = [], ""
    for written, month, *day in zip(
        years, *(_whole_numbers(table, at) for at in parts), strict=True
    ):
        own = written or own
        dates.append(" ".join([own, letter + month if month.isdecimal() else month, *day]))
    # Most rows decide, so that a message is about the odd ones.
    if 2 * sum(map(is_date, dates)) < len(dates):
        return False
    table.rewrite(year, dates)
    for at in parts:
        table.headings[at] = ""
    return True


def _whole_numbers(table: Table, column: int) -> list[str]:
    """Return a column's cells without the decimals that an export may add: 2027.0."""
    return [shown(cell).removesuffix(".0") for cell in table.cells(column).tolist()]


def _is_month_name(cell: str) -> bool:
    return cell[:1].isalpha() and is_date(f"{cell} 2000")


def drop_holidays(table: Table, columns: Sequence[int]) -> None:
    """Take out the rows between the first and the last figure on which no asset has one."""
    closed = np.ones(len(table), dtype=bool)
    for column in columns:
        closed[closed] = [is_missing(cell) for cell in table.cells(column)[closed].tolist()]
    outside = np.logical_and.accumulate(closed) | np.logical_and.accumulate(closed[::-1])[::-1]
    table.body = table.body[outside | ~closed]
