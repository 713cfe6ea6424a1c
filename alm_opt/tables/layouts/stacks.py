"""Headings that take up several rows: a name over two lines, a group above, a unit below."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from alm_opt.tables.cells import name_key, shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import HEAD_ROWS, Grid, Rows
from alm_opt.tables.notes import is_total
from alm_opt.tables.numerals import is_dash, is_missing, is_number
from alm_opt.tables.units import is_unit

#: How many rows above, and how many below, the main row of headings may belong to it.
MOST_FURTHER_ROWS = 2

Knows = Callable[[str], bool]


def is_words(row: Sequence[str]) -> bool:
    """Tell a row that has words, and no figure or date."""
    filled = [cell for cell in row if cell]
    figures = ((is_number(cell) or is_date(cell)) and not is_unit(cell) for cell in filled)
    return not any(figures) and not all(map(is_missing, filled))


def is_units(row: Sequence[str]) -> bool:
    """Tell a row that has only units, and dashes for none."""
    return any(row) and all(not cell or is_unit(cell) or is_dash(cell) for cell in row)


class Stack:
    """Rows of headings, top first.

    Parameters
    ----------
    main : int
        The row among them that was taken for the headings.
    knows : callable
        Tells a heading that the reader is looking for.
    """

    def __init__(self, rows: Rows, main: int, knows: Knows) -> None:
        self.width = max(map(len, rows))
        self.rows = [[*map(shown, row), *[""] * (self.width - len(row))] for row in rows]
        self.main, self.knows = main, knows
        self._counts = Counter(map(name_key, self.rows[main]))

    def captions(self) -> list[str]:
        """Return all that stands above each column, with the groups that reach over it."""
        return [" ".join(self._grouped(at)) + self._unit(at) for at in range(self.width)]

    def headings(self) -> list[str]:
        """Return one heading for each column: a spelling that is known, or else its own words."""
        return [self._heading(at) for at in range(self.width)]

    def _heading(self, at: int) -> str:
        main, unit = self.rows[self.main], self._unit(at)
        grouped, joined, last = self._spellings(at)
        alone = self._counts[name_key(main[at])] == 1
        stands = bool(main[at]) and alone and last == main[at]
        spellings = (last, grouped, joined) if stands else (grouped, joined, last)
        fallback = last if stands else grouped if main[at] and not alone else joined
        return next(filter(self.knows, (each + unit for each in spellings)), fallback + unit)

    def names(self) -> list[str]:
        """Return a name for each column, from one row that tells them all apart if there is one."""
        used = [at for at in range(1, self.width) if self._words(at)]
        main = self.rows[self.main]
        given = [main[at] for at in used if main[at]]
        apart = [r for r in self.rows if len({r[at] for at in used} - {""}) == len(used)]
        grouped = [" ".join(self._grouped(at)) for at in range(self.width)]
        # A row of names may repeat one. If most repeat, it is not the row of names.
        if 2 * len(set(map(name_key, given))) > len(given):
            names = list(main)
        else:
            names = list(apart[-1]) if apart else grouped
        if not any(map(self.knows, names)):
            at = next((k for k, cell in enumerate(main) if self.knows(cell)), 0)
            names[at] = next(filter(self.knows, self._words(at)), names[at])
        return names

    def _spellings(self, at: int) -> tuple[str, str, str]:
        words = self._words(at)
        return " ".join(self._grouped(at)), " ".join(words), " ".join(words[-1:])

    def _cells(self, at: int) -> list[str]:
        return list(dict.fromkeys(row[at] for row in self.rows if row[at]))

    def _is_unit(self, cell: str, at: int) -> bool:
        cells, main = self._cells(at), self.rows[self.main][at]
        if cell == cells[0] or not is_unit(cell):
            return False
        if cell == main:
            return not self.knows(cell) and any(map(self.knows, cells))
        return any(row[at] == cell for row in self.rows[self.main + 1 :])

    def _words(self, at: int) -> list[str]:
        below = [row[at] for row in self.rows[self.main + 1 :]]
        cells = (cell for cell in self._cells(at) if not (cell in below and is_missing(cell)))
        return [cell for cell in cells if not self._is_unit(cell, at)]

    def _unit(self, at: int) -> str:
        units = [re.sub(r"^[(\[]|[)\]]$", "", c) for c in self._cells(at) if self._is_unit(c, at)]
        return f" ({' '.join(units)})" if units else ""

    def _grouped(self, at: int) -> list[str]:
        """Return a column's words, after those of a group that starts to its left."""
        depth = next((k for k, row in enumerate(self.rows) if row[at]), 0)
        groups = [next(filter(None, row[at::-1]), "") for row in self.rows[:depth]]
        return [*filter(None, groups), *self._words(at)]


def restack(grid: Grid, main: int, knows: Knows, naming: Callable[[Stack], list[str]]) -> int:
    """Write the headings of several rows into the last of them, and return that row."""
    top = bottom = main
    while top and main - top < MOST_FURTHER_ROWS and _is_above(grid, top - 1, knows):
        top -= 1
    while bottom - main < MOST_FURTHER_ROWS and _is_below(grid, bottom + 1, main, knows):
        bottom += 1
    grid.title = " ".join(shown(cell) for at in range(top) for cell in grid.row(at) if cell)
    if top < bottom:
        # Words above a column that has nothing else are part of a title.
        filled = [
            bool((cells[main : main + HEAD_ROWS] != "").any()) for cells in grid.columns.values()
        ]
        rows = [
            [cell if used else "" for cell, used in zip(grid.row(at), filled, strict=True)]
            for at in range(top, bottom + 1)
        ]
        stack = Stack(rows, main - top, knows)
        grid.captions = dict(zip(grid.columns, stack.captions(), strict=True))
        for cells, heading in zip(grid.columns.values(), naming(stack), strict=True):
            cells[bottom] = heading
        grid.fields[bottom] = grid.fields[main : bottom + 1].max()
    return bottom


def _is_above(grid: Grid, at: int, knows: Knows) -> bool:
    row = grid.row(at)
    # A title stands alone in the first column; a sentence may have been cut up at its commas.
    is_title = (not any(row[1:]) and not knows(row[0])) or len(row[0].split()) > 3
    return grid.rows[at] + 1 == grid.rows[at + 1] and is_words(row) and not is_title


def _is_below(grid: Grid, at: int, main: int, knows: Knows) -> bool:
    if at + 1 >= len(grid.rows):
        return False
    row = grid.row(at)
    if is_total(next(filter(None, row))) and sum(map(bool, row)) == 1:
        return False
    unlabelled = row[0] in ("", grid.row(main)[0]) or is_dash(row[0]) or is_unit(row[0])
    return is_units(row) or (is_words(row) and (unlabelled or knows(row[0])))
