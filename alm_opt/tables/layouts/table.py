"""The rows of data under their headings, and the typed columns that the readers ask for."""

from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property, partial
from typing import Literal

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.areas import column_letter
from alm_opt.tables.cells import Cells, Floats, Integers, Mask, heading_key, quoted, shown
from alm_opt.tables.grids.grid import HOW_TO_CALCULATE, Grid
from alm_opt.tables.layouts.headings import split_unit
from alm_opt.tables.numerals import is_dash, is_missing, marks_shown, parse_numbers
from alm_opt.tables.problems import Problems, listed
from alm_opt.tables.reference import Caption, Reference, factor_of

Kind = Literal["plain", "money", "rate"]
Faults = list[tuple[Integers, str]]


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
    unfiltered, left_out
        The positions of the rows of data before `where` chose among them, and of the totals
        and notes.
    held : dict or None
        While it is a dict, `flag` holds the mistakes back in it, by row.
    scales : dict
        The user's factor for some of the columns.
    """

    def __init__(
        self, reference: Reference, grid: Grid, header: int, body: Integers, label: int
    ) -> None:
        self.keys = reference.keys
        self.grid = grid
        self.origin = grid.origin
        self.headings = [shown(cell) for cell in grid.row(header)]
        self.captions = [
            grid.captions.get(at, heading)
            for at, heading in zip(grid.columns, self.headings, strict=True)
        ]
        self.body = self.unfiltered = body
        self.held: dict[int, list[str]] | None = None
        self.left_out: list[int] = []
        self.scales: dict[int, Fraction] = {}
        self.label = label
        self.named: dict[str, int] = {}
        self.problems = Problems(self.origin)
        self.warnings = grid.warnings
        self._columns = list(grid.columns.items())
        self._rates: set[int] = set()

    def __len__(self) -> int:
        return len(self.body)

    @property
    def rows(self) -> Integers:
        """The numbers of the rows of data, as the user sees them."""
        return self.grid.rows[self.body]

    def loaded(self) -> tuple[dict[str, object], str, tuple[str, ...]]:
        """Refuse the mistakes found, or else return the fields of `Loaded`."""
        self.problems.refuse()
        if self.keys.get("percent") and not self._rates:
            self.warnings.append(f"{self.origin}: it has no rates, so percent has no use.")
        if self.grid.values_only:
            self._warn_of_hidden_formats()
        return self.keys, self.origin, tuple(dict.fromkeys(self.warnings))

    def _warn_of_hidden_formats(self) -> None:
        remedy = "Save the workbook as .xlsx to be sure."
        for column in self.named.values():
            if len(empty := self.rows[self.cells(column) == ""]):
                self.warnings.append(
                    f"{self.origin}: {self.column_name(column)} was taken as empty in row "
                    f"{listed(empty.tolist())}. In this kind of workbook an error such as #N/A, "
                    f"or a merged cell, can look the same. {remedy}"
                )
        for column in sorted(self._rates):
            stored = np.abs(parse_numbers(self._columns[column][1][self.unfiltered]).values)
            if self._in_percent(column) and not (stored > 1).any():
                self.warnings.append(
                    f"{self.origin}: the figures in {self.column_name(column)} were divided by "
                    "100. That is wrong if its cells show a percent sign, which cannot be seen in "
                    f"this kind of workbook. {remedy}"
                )
                break

    def column_captions(self) -> dict[str, Caption]:
        """Return the words above each of our columns, and under the empty name the title."""
        captions = {
            name: Caption(self.captions[at], self.applied_scale(at))
            for name, at in self.named.items()
        }
        return captions | {"": Caption(self.grid.title)}

    def applied_scale(self, column: int) -> Fraction | None:
        """Return a column's `scale`; or 1, if only together with `percent` it tells the unit."""
        scale = self.scales.get(column)
        return Fraction(1) if scale and self.keys.get("percent") else scale

    def over(self, body: Integers) -> "Table":
        """Return the same columns in other rows of the grid, as they are written."""
        table = copy(self)
        table.body, table.scales = body, {}
        return table

    def rescale(self, columns: Mapping[str, int], figures: Sequence[int]) -> None:
        """Take up the key `scale`: factors for some of `columns`, or one for all the `figures`."""
        scale = self.keys.get("scale", {})
        if not isinstance(scale, Mapping):
            self.scales = dict.fromkeys(figures, factor_of(scale) or Fraction(1))
            if not figures:
                raise InputError(
                    f"{self.origin}: scale is {scale!r}, and the table has several kinds of "
                    f"figure. Name the column, as in scale = {{ {[*columns][-1]} = {scale!r} }}."
                )
            return
        if scale and not columns:
            raise InputError(f"{self.origin}: give scale as one number for the whole table.")
        known = {heading_key(self.headings[at]): at for at in columns.values()}
        known |= {heading_key(name): at for name, at in columns.items()}
        for name, factor in scale.items():
            if heading_key(str(name)) not in known:
                raise InputError(
                    f'{self.origin}: scale has the key "{name}", which is not a column that is '
                    f"read. {suggestion(name, columns)}"
                )
            self.scales[known[heading_key(str(name))]] = factor_of(factor) or Fraction(1)

    def cells(self, column: int) -> Cells:
        """Return the cells of a column."""
        cells = self._columns[column][1]
        if len(self) and self.body[-1] - self.body[0] + 1 == len(self):
            return cells[self.body[0] : self.body[-1] + 1]
        return cells[self.body]

    def rewrite(self, column: int, cells: list[str] | Cells) -> None:
        """Replace the cells of a column by a spelling that the rules know."""
        self._columns[column][1][self.body] = cells

    def texts(self, column: int) -> list[str]:
        """Return the cells of a column as names."""
        texts = [shown(cell) for cell in self.cells(column).tolist()]
        self.check_code_page(texts)
        return texts

    def check_code_page(self, names: list[str]) -> None:
        """Warn if the spelling of a name rests on an assumed code page."""
        accented = [name for name in names if not name.isascii()]
        if accented and self.grid.assumed_code_page:
            self.grid.assumed_code_page = False
            self.warnings.append(
                f"{self.origin} is not UTF-8, and was read as Western European text. If "
                f'{quoted(accented[0])} looks wrong, add its encoding, such as encoding = "cp1250".'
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
            advice = f"This formula has no saved result. {HOW_TO_CALCULATE}"
        return (
            f"{self.origin}, row {self.grid.rows[self.body[index]]}, {self.column_name(column)}: "
            f"found {quoted(cell)}. {advice}"
        )

    def flag(self, where: Mask | Integers, column: int, advice: str) -> None:
        """Note a mistake in each of some cells of a column."""
        at = np.flatnonzero(where) if where.dtype == bool else where.astype(np.int64)
        if self.held is None:
            self.problems.add_each(at, lambda index: self.describe(index, column, advice))
            return
        for index in at.tolist():
            self.held.setdefault(index, []).append(self.describe(index, column, advice))

    def flag_repeats(self, values: Sequence[Hashable], column: int, what: str) -> None:
        """Note each row that repeats the year, age or name of an earlier one."""
        first: dict[Hashable, int] = {}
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
            advice = "Write a number, or 0 for none." if kind == "money" else "Write a number."
            self.flag(empty, column, advice)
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
        if kind == "rate":
            self._rates.add(column)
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
        if kind == "rate" and self._headed_percent(column):
            if (np.abs(read.values[bare]) > 1).any() or self._shows_percentages:
                read = parse(percent=True)
                bare[:] = False
            else:
                advice = "The heading says %, yet the figures could be fractions. Add percent = "
                faults.append((np.flatnonzero(bare), advice + "true or percent = false."))
        values = read.values
        if factor := self.scales.get(column):
            values = values * float(factor.numerator) / float(factor.denominator)
        if kind != "rate":
            faults.append((np.flatnonzero(read.signed), "Write a number, not a percentage."))
        signs = sorted(read.currencies, key=lambda sign: -len(read.currencies[sign]))
        for sign in signs[1:] if kind == "money" else signs:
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

    def percent_advice(self, column: int, name: str, largest: Mapping[int, float]) -> str:
        """Return the remedy for a figure that looks like a percentage, and spoils no other.

        Parameters
        ----------
        name : str
            The column's key in `scale`.
        largest : mapping
            For each column of rates, the largest bare figure that passes for a fraction.
        """
        if self.keys.get("percent") or column in self.scales:
            return "Check the figure, and the keys percent and scale."
        shares = {}
        for at, limit in largest.items():
            values, bare, _ = self.parse(at, "rate", gaps=True)
            if len(figures := np.abs(values[bare & (values != 0)])):
                shares[at] = (figures > limit).mean()
        advice = "Write seven percent as 0.07 or as 7%"
        if shares.get(column, 0) < 0.5:
            return f"{advice}."
        if min(shares.values()) >= 0.5:
            return f"{advice}, or add percent = true to the table reference."
        key = name if name.isascii() and name.isidentifier() else quoted(name)
        return f"{advice}, or add scale = {{ {key} = 0.01 }} to the table reference."

    def _headed_percent(self, column: int) -> bool:
        """Whether a column's heading says %, and no key of the user's settles its unit."""
        settled = "percent" in self.keys or column in self.scales
        return not settled and "%" in split_unit(self.captions[column])[1]

    def _in_percent(self, column: int) -> bool:
        return self.keys.get("percent", False) or self._headed_percent(column)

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
