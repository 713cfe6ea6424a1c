"""All the cells of a file or sheet, before anything is known about their meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from alm_opt.capacity import MAX_POLICY_ROWS, MAX_TABLE_BYTES
from alm_opt.errors import InputError
from alm_opt.tables.cells import TEXT, Cells, Integers

# The headings are looked for in this many rows that are not empty.
HEAD_ROWS = 200
BATCH_ROWS = 2000
# Room for titles and notes around the largest table.
_MAX_ROWS = MAX_POLICY_ROWS + 1000
_MAX_CELLS = MAX_TABLE_BYTES // 8

Rows: TypeAlias = Sequence[Sequence[str]]


class Header(NamedTuple):
    """The row that most looks like the headings, and how much."""

    score: float
    row: int
    complete: bool = True


Finder: TypeAlias = Callable[[Rows], Header | None]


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
    """

    origin: str
    columns: dict[int, Cells]
    rows: Integers
    fields: Integers
    separator: str = ""
    assumed_code_page: bool = False
    warnings: list[str] = field(default_factory=list)

    def row(self, index: int) -> list[str]:
        """Return the cells of one row, in the order of `columns`."""
        return [cells[index] for cells in self.columns.values()]

    def head(self) -> Rows:
        """Return the rows among which the headings are looked for."""
        return list(zip(*(c[:HEAD_ROWS].tolist() for c in self.columns.values()), strict=True))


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


def build_grid(origin: str, batches: Iterable[tuple[Sequence[int], Rows]]) -> Grid:
    """Gather batches of row numbers and rows, so that few cells are Python strings at a time."""
    pieces: dict[int, list[tuple[int, Cells]]] = {}
    numbers, fields = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    count = 0
    for batch_numbers, rows in batches:
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        width = int(lengths.max(initial=0))
        if (count + len(rows)) * max(len(pieces), 1) + len(rows) * width > _MAX_CELLS:
            raise InputError(
                f"{origin}: found more than {_MAX_CELLS:,} cells. "
                "Keep only the rows and columns that the model needs."
            )
        if (lengths != width).any():
            rows = [[*row, *[""] * (width - len(row))] for row in rows]
        flat = list(chain.from_iterable(rows))
        cells = [np.strings.strip(np.array(flat[at::width], dtype=TEXT)) for at in range(width)]
        filled = np.array([column != "" for column in cells], bool).reshape(width, len(rows))
        kept = filled.any(axis=0)
        for at in np.flatnonzero(filled.any(axis=1)).tolist():
            pieces.setdefault(at, []).append((count, cells[at] if kept.all() else cells[at][kept]))
        numbers.append(np.asarray(batch_numbers, np.int64)[kept])
        fields.append(lengths[kept])
        count += len(numbers[-1])
        check_rows(count, origin)
    columns: dict[int, Cells] = {}
    for at in sorted(pieces):
        columns[at] = np.zeros(count, dtype=TEXT)
        for start, piece in pieces.pop(at):
            columns[at][start : start + len(piece)] = piece
    return Grid(origin, columns, np.concatenate(numbers), np.concatenate(fields))
