"""Where the terms and the rates of a curve stand: down two columns, or across dated rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from alm_opt.tables.cells import heading_key, name_key
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Header, Rows
from alm_opt.tables.numerals import is_missing, is_number
from alm_opt.tables.terms import term_of, terms_within, units_in_a_year
from alm_opt.tables.units import says

_OF_TERMS = "maturity|term|tenor|years|quarters|months|mths|weeks|days"

#: Gives the term of each column, from the rows, the row of headings and the column of dates.
_TermReader = Callable[[Rows, int, int], dict[int, float]]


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


def find_across(
    rows: Rows, units: float | None = None, named: Mapping[str, float] | None = None
) -> Across | None:
    """Return the row with the most terms above the first dated row.

    Parameters
    ----------
    units : float, optional
        How many of a bare term's units make a year. By default the words near the terms decide.
    named : mapping, optional
        The term of each heading that is to be read, by its `name_key`.
    """
    if named:
        return _best_row(rows, partial(_named_terms, named))
    return _best_row(rows, partial(_plain_terms, units)) or _best_row(rows, _embedded_terms)


def dated_headings(rows: Rows) -> list[str]:
    """Return the headings beside a column of dates, whether or not they are terms."""

    def any_words(rows: Rows, index: int, label: int) -> dict[int, float]:
        cells = enumerate(rows[index])
        return {at: 0.0 for at, cell in cells if at != label and cell and not is_number(cell)}

    across = _best_row(rows, any_words)
    return [rows[across.row][at] for at in across.terms] if across else []


def _best_row(rows: Rows, read: _TermReader) -> Across | None:
    without_figures = None
    for index, label in _date_cells(rows):
        row = rows[index]
        found = [Across(at, label, read(rows, at, label)) for at in range(index)]
        best = max(found, key=lambda across: len(across.terms), default=None)
        if best and len(best.terms) > 1:
            below = [row[at] for at in best.terms if at < len(row)]
            # A row of notes may give the date on which each series was published.
            if not any(is_date(cell) and not is_number(cell) for cell in below):
                if any(map(is_number, below)) or all(map(is_missing, below)):
                    return best
                without_figures = without_figures or best
        elif sum(map(is_number, row)) > 1:
            break
    return without_figures


def _date_cells(rows: Rows) -> Iterator[tuple[int, int]]:
    """Yield the row and the column of each date."""
    years = set[int]()
    for index, row in enumerate(rows):
        for at, cell in enumerate(row):
            # A bare year or day number could be a figure, unless it comes first or is headed so.
            could_be_figure = is_number(cell) and any(row[:at]) and at not in years
            day = cell.removesuffix(".0") if at in years else cell
            if not could_be_figure and is_date(day) and term_of(cell) is None:
                yield index, at
        years.update(at for at, cell in enumerate(row) if heading_key(cell) == "year")


def _named_terms(named: Mapping[str, float], rows: Rows, index: int, _: int) -> dict[int, float]:
    keys = enumerate(map(name_key, rows[index]))
    return {at: named[key] for at, key in keys if key in named}


def _embedded_terms(rows: Rows, index: int, label: int) -> dict[int, float]:
    """Return the terms inside longer headings, if all that have a number are of one series."""
    row: Sequence[str] = rows[index]
    columns = [at for at, cell in enumerate(row) if at != label and any(map(str.isdigit, cell))]
    return dict(zip(columns, terms_within([row[at] for at in columns]), strict=False))


def _plain_terms(units: float | None, rows: Rows, index: int, label: int) -> dict[int, float]:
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
