"""Where the terms and the rates of a curve stand: down two columns, or across dated rows."""

from itertools import pairwise
from typing import NamedTuple

from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Header, Rows
from alm_opt.tables.numerals import is_number
from alm_opt.tables.terms import term_of, units_in_a_year
from alm_opt.tables.units import says

_OF_TERMS = "maturity|term|tenor|years|quarters|months|mths|weeks|days"


class Across(NamedTuple):
    """A row of terms above dated rows.

    Attributes
    ----------
    label : int
        The column of dates.
    terms : dict
        The term in years of each column that has one.
    """

    row: int
    label: int
    terms: dict[int, float]

    @property
    def header(self) -> Header:
        """The row of terms."""
        return Header(len(self.terms), self.row)


def find_across(rows: Rows, units: float | None = None) -> Across | None:
    """Return the row with the most terms above the first dated row.

    `units` of a bare term make a year; without it, the words beside or above the terms decide.
    """
    for index, row in enumerate(rows):
        for label, cell in enumerate(row):
            # A bare year or day number could be a figure, unless it comes first.
            if (
                not (is_number(cell) and any(row[:label]))
                and is_date(cell)
                and term_of(cell) is None
            ):
                found = [Across(at, label, _terms(rows, at, label, units)) for at in range(index)]
                best = max(found, key=lambda across: len(across.terms), default=None)
                if best and len(best.terms) > 1:
                    return best
                if sum(map(is_number, row)) > 1:
                    return None
    return None


def _terms(rows: Rows, index: int, label: int, units: float | None) -> dict[int, float]:
    row = rows[index]
    if units is None:
        # "Month" or "Business day" heads the dates; "months:" and "Term in months" the terms.
        beside = [cell for cell in row[label : label + 1] if says(cell, _OF_TERMS)]
        above = [c for each in rows[:index][-1:] for c in each if says(c, "maturity|term|tenor")]
        units = units_in_a_year(next(iter(beside + above), ""))
    terms = {
        at: term
        for at, cell in enumerate(row)
        if at != label and (term := term_of(cell, units)) is not None
    }
    # Bare numbers in no order are a row of rates.
    bare = [term for at, term in terms.items() if is_number(row[at])]
    ordered = len({before < after for before, after in pairwise(bare) if before != after}) < 2
    return terms if ordered else {}


def find_pairs(rows: Rows) -> Header | None:
    """Return the first row of a table that has only a term and a figure in each row."""
    filled = [[cell for cell in row if cell] for row in rows]
    termed = [bool(cells) and term_of(cells[0], 12) is not None for cells in filled]
    data = [cells for cells, has_term in zip(filled, termed, strict=True) if has_term]
    if not data or max(map(len, data)) != 2 or not any(is_number(c[-1]) for c in data if c[1:]):
        return None
    first = termed.index(True)
    label = next(at for at, cell in enumerate(rows[first]) if cell)
    return Header(2, first) if any(any(row[label + 1 :]) for row in rows[first:]) else None
