"""The rows of data under their headings, and the typed columns that the readers ask for."""

from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from alm_opt.tables.cells import Cells, Floats, Integers, Mask, column_letter, quoted, shown
from alm_opt.tables.grids.grid import Grid
from alm_opt.tables.layouts.headings import split_unit
from alm_opt.tables.numerals import is_dash, is_missing, marks_shown, parse_numbers
from alm_opt.tables.problems import Problems
from alm_opt.tables.reference import Reference

Kind = Literal["plain", "money", "rate"]
Faults = list[tuple[Integers, str]]

HOW_TO_WRITE_PERCENT = (
    "Write seven percent as 0.07 or as 7%, or add percent = true to the table reference."
)


class Table:
    """Some rows of a grid. Columns go by their position among the grid's columns.

    Attributes
    ----------
    body : ndarray
        The positions in the grid of the rows of data.
    label : int
        The column that labels the rows: the year, the age or the asset.
    named : dict
        The column for each of our names.
    """

    def __init__(
        self, reference: Reference, grid: Grid, header: int, body: Integers, label: int
    ) -> None:
        self.keys = reference.keys
        self.grid = grid
        self.origin = grid.origin
        self.headings = [shown(cell) for cell in grid.row(header)]
        self.body = body
        self.label = label
        self.named: dict[str, int] = {}
        self.problems = Problems(self.origin)
        self.warnings = grid.warnings
        self._columns = list(grid.columns.items())

    def __len__(self) -> int:
        return len(self.body)

    @property
    def rows(self) -> Integers:
        """The numbers of the rows of data, as the user sees them."""
        return self.grid.rows[self.body]

    def loaded(self) -> tuple[dict[str, Any], str, tuple[str, ...]]:
        """Refuse the mistakes found, or else return the fields of `Loaded`."""
        self.problems.refuse()
        return self.keys, self.origin, tuple(self.warnings)

    def cells(self, column: int) -> Cells:
        """Return the cells of a column."""
        cells = self._columns[column][1]
        if len(self) and self.body[-1] - self.body[0] + 1 == len(self):
            return cells[self.body[0] : self.body[-1] + 1]
        return cells[self.body]

    def relabel(self, labels: list[str]) -> None:
        """Replace the labels of the rows by a spelling that the rules know."""
        self._columns[self.label][1][self.body] = labels

    def texts(self, column: int) -> list[str]:
        """Return the cells of a column as names."""
        texts = [shown(cell) for cell in self.cells(column).tolist()]
        self.check_code_page(texts)
        return texts

    def check_code_page(self, names: list[str]) -> None:
        """Warn if the spelling of a name rests on an assumed code page."""
        doubtful = [name for name in names if not name.isascii()]
        if doubtful and self.grid.assumed_code_page:
            self.grid.assumed_code_page = False
            self.warnings.append(
                f"{self.origin} is not UTF-8, and was read as Western European text. If "
                f'{quoted(doubtful[0])} looks wrong, add its encoding, such as encoding = "cp1250".'
            )

    def column_name(self, column: int) -> str:
        """Return a column as a message gives it."""
        if self.headings[column]:
            return f"column {quoted(self.headings[column])}"
        return f"column {column_letter(self._columns[column][0])}"

    def describe(self, index: int, column: int, advice: str) -> str:
        """Return the message for one cell."""
        cell = self._columns[column][1][self.body[index]]
        if cell.startswith("=") and not self.grid.separator:
            advice = "This formula has no saved result. Open the workbook in Excel and save it."
        return (
            f"{self.origin}, row {self.grid.rows[self.body[index]]}, {self.column_name(column)}: "
            f"found {quoted(cell)}. {advice}"
        )

    def flag(self, where: Mask | Integers, column: int, advice: str) -> None:
        """Note a mistake in each of some cells of a column."""
        at = np.flatnonzero(where) if where.dtype == bool else where.astype(np.int64)
        self.problems.add_each(at, lambda index: self.describe(index, column, advice))

    def flag_repeats(self, values: list[Any], column: int, what: str) -> None:
        """Note each row that repeats the year, age or name of an earlier one."""
        first: dict[Any, int] = {}
        repeats = [k for k, value in enumerate(values) if first.setdefault(value, k) != k]

        def word(index: int) -> str:
            earlier = self.grid.rows[self.body[first[values[index]]]]
            advice = (
                f"Row {earlier} has the same {what}. Give each {what} once, or choose among the "
                f"rows with where, as in {self._where_example(first[values[index]], index)}."
            )
            return self.describe(index, column, advice)

        self.problems.add_each(repeats, word)

    def _where_example(self, one: int, other: int) -> str:
        rows = self.grid.row(self.body[one]), self.grid.row(self.body[other])
        for column, (heading, cell, rival) in enumerate(zip(self.headings, *rows, strict=True)):
            if heading and cell != rival and column not in self.named.values():
                return f"where = {{ {quoted(heading)} = {quoted(cell)} }}"
        return "where = { Year = 2002 }"

    def numbers(self, column: int, kind: Kind = "plain", blank: float | None = None) -> Floats:
        """Return a column as numbers, NaN where a mistake was noted.

        Parameters
        ----------
        kind : {"plain", "money", "rate"}
            Money may have a currency sign, or a dash for zero. A rate may be a percentage.
        blank : float, optional
            What an empty cell stands for. Without it, an empty cell is a mistake.
        """
        values, _, faults = self.parse(column, kind)
        for at, advice in faults:
            self.flag(at, column, advice)
        empty = self.cells(column) == ""
        if blank is None:
            self.flag(empty, column, "Write a number" + ", or 0 for none" * (kind == "money") + ".")
        else:
            values[empty] = blank
        return values

    def parse(self, column: int, kind: Kind, *, gaps: bool = False) -> tuple[Floats, Mask, Faults]:
        """Return a column's values, which of them are bare fractions, and its faults.

        Parameters
        ----------
        gaps : bool
            Whether the likes of "n/a" count as empty cells.
        """
        cells = self.cells(column)
        percent = kind == "rate" and self.keys.get("percent", False)
        parse = partial(
            parse_numbers,
            cells,
            self.keys.get("decimal"),
            lambda: self._decimal_mark,
            comma_separated=self.grid.separator == ",",
        )
        read = parse(percent=percent)
        bare = ~read.signed & ~np.isnan(read.values) & (not percent)
        faults = list(read.faults)
        if kind == "rate" and "percent" not in self.keys and self._headed_percent(column):
            if (np.abs(read.values[bare]) > 1).any() or self._shows_percentages:
                read = parse(percent=True)
                bare[:] = False
            else:
                advice = "The heading says %, yet the figures could be fractions. Add percent = "
                faults.append((np.flatnonzero(bare), advice + "true or percent = false."))
        values = read.values
        if kind != "rate":
            faults.append((np.flatnonzero(read.signed), "Write a number, not a percentage."))
        signs = sorted(read.currencies, key=lambda sign: -len(read.currencies[sign]))
        for sign in signs[kind == "money" :]:
            advice = f"Other rows are in {signs[0]}. Use one currency."
            wrong = advice if kind == "money" else "This column does not hold money."
            faults.append((read.currencies[sign], wrong))
        unread = np.isnan(values) & (cells != "")
        for at, _ in faults:
            unread[at], values[at] = False, np.nan
        at = np.flatnonzero(unread)
        texts = cells[at].tolist()
        excuse = is_missing if gaps else is_dash if kind == "money" else None
        excused = {text for text in set(texts) if excuse and excuse(text)}
        fine = np.fromiter(map(excused.__contains__, texts), bool, len(texts))
        values[at[fine]] = np.nan if gaps else 0.0
        faults.append((at[~fine], "Write a number."))
        return values, bare & ~np.isnan(values), [fault for fault in faults if len(fault[0])]

    def _headed_percent(self, column: int) -> bool:
        return "%" in split_unit(self.headings[column])[1]

    @cached_property
    def _shows_percentages(self) -> bool:
        """Whether some column that is headed % has figures too large to be fractions."""
        return any(
            (np.abs(parse_numbers(self.cells(column)).values) > 1).any()
            for column in range(len(self.headings))
            if self._headed_percent(column)
        )

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark for a column in which every separator could also part thousands."""
        marks = set[str]().union(
            *(marks_shown(self.cells(k)) for k in range(len(self.headings)) if k != self.label)
        )
        # Where commas part the cells, the program that wrote them had a decimal point.
        if not marks and self.grid.separator == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None
