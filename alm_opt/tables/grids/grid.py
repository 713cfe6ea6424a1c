"""All the cells of a file or sheet, before anything is known about their meaning."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from alm_opt.base.capacity import MAX_POLICY_ROWS, MAX_TABLE_BYTES
from alm_opt.base.errors import InputError
from alm_opt.tables.areas import Area
from alm_opt.tables.cells import TEXT, Cells, Integers, narrowed

# The headings are looked for in this many rows that are not empty.
HEAD_ROWS = 200
BATCH_ROWS = 2000
# Room for titles and notes around the largest table.
_MAX_ROWS = MAX_POLICY_ROWS + 1000
_MAX_CELLS = MAX_TABLE_BYTES // 8

HOW_TO_CALCULATE = (
    "Open the workbook in Excel and save it. In LibreOffice, press Ctrl+Shift+F9 before saving."
)

Rows: TypeAlias = Sequence[Sequence[str]]


class Header(NamedTuple):
    """The row that most looks like the headings, and how much. If `headless`, it is of data."""

    score: float
    row: int
    complete: bool = True
    headless: bool = False


class Batch(NamedTuple):
    """Some consecutive rows, held by column."""

    numbers: Sequence[int]
    fields: Integers
    columns: list[Cells]


Finder: TypeAlias = Callable[[Rows], Header | None]


class Wanted(NamedTuple):
    """What a reader is looking for.

    Attributes
    ----------
    find : callable
        Finds its headings, and so tells the right separator and the right sheet.
    names : sequence of str
        The keys of an inline row.
    values : str, optional
        What the values of a Series are.
    sheets : str
        A pattern for the name of a sheet that is to be taken before any other.
    top : int
        The first row in which to look.
    """

    find: Finder
    names: Sequence[str] = ()
    values: str | None = None
    sheets: str = ""
    top: int = 1


@dataclass(eq=False)
class Grid:
    """The rows that are not empty, held by column.

    Attributes
    ----------
    columns : dict
        The cells of each column that is not empty, by its position from zero.
    rows : ndarray
        The number of each row as an editor or a spreadsheet shows it.
    fields : ndarray
        How many cells each row was written with.
    separator : str
        What parts the cells of a delimited file. Empty for other sources.
    day_zero : int
        The days by which a workbook's day numbers start after those of Excel's usual system.
    values_only : bool
        Whether the source hid its percent formats, its error cells and its `day_zero`.
    uncalculated : bool
        Whether some cells hold a formula in place of its result.
    title, captions
        The words above the headings, and those above each column if they take several rows.
    """

    origin: str
    columns: dict[int, Cells]
    rows: Integers
    fields: Integers
    separator: str = ""
    assumed_code_page: bool = False
    day_zero: int = 0
    values_only: bool = False
    uncalculated: bool = False
    title: str = ""
    captions: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def area(self) -> Area:
        """The smallest area that holds all the cells."""
        return Area(int(self.rows[0]), int(self.rows[-1]), min(self.columns), max(self.columns))

    def may_be_error(self, cell: str) -> bool:
        """Tell a spreadsheet's error, or an empty cell in a source that shows errors as such."""
        return cell.startswith("#") or (self.values_only and not cell)

    def row(self, index: int) -> list[str]:
        """Return the cells of one row, in the order of `columns`."""
        return [cells[index] for cells in self.columns.values()]

    def head(self) -> Rows:
        """Return the rows among which the headings are looked for."""
        return list(zip(*(c[:HEAD_ROWS].tolist() for c in self.columns.values()), strict=True))

    def part(self, rows: Integers) -> "Grid":
        """Return some of the rows, by their positions."""
        columns = {at: cells[rows] for at, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows], fields=self.fields[rows])

    def within(self, area: Area) -> "Grid":
        """Return the cells of an area, without the rows and columns that are empty there."""
        rows = slice(*np.searchsorted(self.rows, [area.top - 1, area.bottom], side="right"))
        filled = {
            at: mask
            for at, cells in self.columns.items()
            if area.left <= at <= area.right and (mask := cells[rows] != "").any()
        }
        kept = rows.start + np.flatnonzero(np.any(list(filled.values()), axis=0))
        return replace(self, columns={at: self.columns[at] for at in filled}).part(kept)

    def holding(self, other: "Grid") -> "Grid":
        """Return the cells of another grid, with what is known of this one's source."""
        return replace(
            self, origin=other.origin, columns=other.columns, rows=other.rows, fields=other.fields
        )

    def headed(self, first: int, headings: Mapping[int, str]) -> "Grid":
        """Return the rows from `first` on, under headings for some of the columns."""
        grid = self.part(np.array([first, *range(first, len(self.rows))]))
        for at, cells in enumerate(grid.columns.values()):
            cells[0] = headings.get(at, "")
        grid.rows[0] -= 1
        return grid


def check_rows(count: int, origin: str) -> None:
    """Refuse a table of more rows than the package takes."""
    if count > _MAX_ROWS:
        raise too_many_rows(count, origin)


def too_many_rows(count: int, origin: str) -> InputError:
    """Return the error for a table that is too long."""
    return InputError(
        f"{origin}: found {count:,} rows, and the limit is {MAX_POLICY_ROWS:,}. "
        "Merge rows that are alike."
    )


def batch_of(numbers: Sequence[int], rows: Rows, origin: str) -> Batch:
    """Turn rows of any lengths into columns."""
    fields = np.fromiter(map(len, rows), np.int64, len(rows))
    width = int(fields.max(initial=0))
    _check_cells(len(rows) * width, origin)
    if (fields != width).any():
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
    flat = list(map(str.strip, chain.from_iterable(rows)))
    if not "".join(flat).isascii():
        flat = list(map(narrowed, flat))
    return Batch(numbers, fields, [np.array(flat[at::width], dtype=TEXT) for at in range(width)])


def build_grid(origin: str, batches: Iterable[tuple[Sequence[int], Rows] | Batch]) -> Grid:
    """Gather batches of row numbers and rows, so that few cells are Python strings at a time."""
    pieces: dict[int, list[tuple[int, Cells]]] = {}
    numbers, fields = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    count = 0
    for given in batches:
        batch = given if isinstance(given, Batch) else batch_of(*given, origin)
        kept = np.zeros(len(batch.fields), dtype=bool)
        used = {}
        for at, cells in enumerate(batch.columns):
            if (filled := cells != "").any():
                kept |= filled
                used[at] = cells
        for at, cells in used.items():
            pieces.setdefault(at, []).append((count, cells if kept.all() else cells[kept]))
        numbers.append(np.asarray(batch.numbers, np.int64)[kept])
        fields.append(batch.fields[kept])
        count += len(numbers[-1])
        check_rows(count, origin)
        _check_cells(count * len(pieces), origin)
    columns: dict[int, Cells] = {}
    for at in sorted(pieces):
        columns[at] = np.zeros(count, dtype=TEXT)
        for start, piece in pieces.pop(at):
            columns[at][start : start + len(piece)] = piece
    return Grid(origin, columns, np.concatenate(numbers), np.concatenate(fields))


def _check_cells(count: int, origin: str) -> None:
    if count > _MAX_CELLS:
        raise InputError(
            f"{origin}: found more than {_MAX_CELLS:,} cells. "
            "Keep only the rows and columns that the model needs."
        )
