"""Tables of a yield or inflation curve: a figure for each term."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Floats, heading_key, quoted
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Grid, Header, Rows, Wanted
from alm_opt.tables.layouts.body import cut_table, named_table
from alm_opt.tables.layouts.curves import Across, find_across, find_pairs
from alm_opt.tables.layouts.headings import Layout, Matcher
from alm_opt.tables.layouts.leftovers import name_unused
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.stacks import Stack, restack
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.curve_dates import (
    date_column,
    date_of_columns,
    keep_one_date,
    warn_if_unfinished,
)
from alm_opt.tables.meanings.curve_figures import figures_of
from alm_opt.tables.meanings.publishers import PUBLISHERS, USUAL_SHEETS, CurveFile
from alm_opt.tables.notes import is_remarks
from alm_opt.tables.numerals import is_number
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Loaded, Reference, factor_of, parse_reference
from alm_opt.tables.terms import HOW_TO_WRITE_TERM, LONGEST_TERM, term_of, units_in_a_year
from alm_opt.tables.units import says, unit_of

CURVE_KEYS = ("kind", "compounding", "date", "ufr")
_IF_MONTHS = 'If they are months, add scale = { term = "1/12" } to the table reference.'

_LAYOUT = Layout(
    required=(("term",), ("rate",)),
    aliases={"term": ("maturity", "tenor"), "rate": ("rates", "yield", "spot rate", "zero rate")},
    lookalikes={"term": ("year", "month", "time"), "rate": ("yield", "spot", "forward", "factor")},
    any_unit=("term",),
)


@dataclass(frozen=True, eq=False)
class CurveTable(Loaded):
    """The figures of a curve, shortest term first.

    Attributes
    ----------
    terms, figures : ndarray
        Terms in years, none twice, and the rate as a fraction or the discount factor at each.
    conventions : dict
        The `kind` and `compounding` that the file's publisher uses, if it was recognised.
    heading, title : str
        What the table calls the figures, with the values of `where`; and the words above it all,
        or else its publisher's name for it.
    by_year : bool
        Whether the terms are headed as a list of years is.
    source : str
        The file with its publisher, column and date, for a note.
    """

    terms: Floats
    figures: Floats
    conventions: dict[str, object]
    heading: str
    title: str
    by_year: bool
    source: str


def read_curve(source: object, folder: Path | None = None) -> CurveTable:
    """Read a table with `term` and `rate`, or with terms across and dates down."""
    given = parse_reference(source, folder, CURVE_KEYS)
    matcher = Matcher(_LAYOUT, given.columns, given.origin)
    wanted = Wanted(partial(_find, matcher), (), "rate", USUAL_SHEETS)
    return read_table(given, wanted, partial(_curve, given, matcher))


class _Read(NamedTuple):
    """What either layout gives: the fields of `CurveTable`, and the date and column in words."""

    table: Table
    terms: Floats
    figures: Floats
    heading: str
    title: str
    place: tuple[str, ...]


def _curve(given: Reference, matcher: Matcher, grid: Grid) -> CurveTable:
    file = _recognised(grid, given)
    reference, rows = Reference(file.keys | given.keys, given.origin), file.grid.head()
    header = matcher.find(rows, list(file.grid.columns))
    across = find_across(rows, _units_given(given))
    if across and not (header and header.complete):
        read = _read_across(reference, file, across)
    else:
        read = _read_down(reference, file, matcher)
    table, order = read.table, np.argsort(read.terms)
    _, origin, warnings = table.loaded()
    return CurveTable(
        given.keys,
        origin,
        warnings,
        read.terms[order],
        read.figures[order],
        conventions={key: file.keys[key] for key in CURVE_KEYS if key in file.keys},
        heading=" ".join([read.heading, *map(str, given.keys.get("where", {}).values())]),
        title=file.name or read.title,
        by_year=heading_key(table.headings[table.label]) == "year",
        source=", ".join(filter(None, (origin, file.name, *read.place))),
    )


def _units_given(reference: Reference) -> float | None:
    """Return how many of a bare term's units make a year, if `scale` says."""
    scale = reference.keys.get("scale")
    for name, factor in scale.items() if isinstance(scale, Mapping) else ():
        if heading_key(str(name)) == "term":
            return float(1 / (factor_of(factor) or 1))
    return None


def _read_across(reference: Reference, file: CurveFile, across: Across) -> _Read:
    columns, above = list(across.terms), file.grid.head()[: across.row]
    header = restack(file.grid, across.row, lambda _: False, Stack.names)
    table = cut_table(reference, file.grid, header, across.label)
    title = _title(above, table, columns)
    table.rescale({"term": across.label, "rate": columns[0]}, columns)
    factor = table.scales.get(columns[0])
    table.scales = dict.fromkeys(columns, factor) if factor else {}
    every_date = table.over(table.body)
    dated = keep_one_date(table, file, columns)
    _name_kinds_of_row(table, every_date, across)
    terms, figures = _along_the_row(table, across)
    if is_number(table.headings[columns[-1]]) and _units_given(reference) is None:
        _warn_if_months(table, terms)
    return _Read(table, terms, figures, table.headings[columns[0]], title, (dated,))


def _read_down(reference: Reference, file: CurveFile, matcher: Matcher) -> _Read:
    rows = file.grid.head()
    table = _two_columns(reference, file.grid, matcher)
    above = np.searchsorted(file.grid.rows, table.grid.rows[table.unfiltered[0]])
    title = _title(rows[:above], table, [table.named["rate"]])
    dated = date_of_columns(table, file)
    terms, figures = _down_the_columns(table)
    if is_number(table.texts(table.label)[-1]) and table.label not in table.scales:
        _warn_if_months(table, terms)
    day, heading = date_column(table), table.captions[table.named["rate"]]
    name_unused(table, ("year", "date" if day is None else heading_key(table.headings[day])))
    if "rate" in table.unscaled_captions() and (unit := unit_of(heading, "rate")):
        table.warnings.append(
            f"{table.origin}: the heading {quoted(heading)} says {unit.words}, and the "
            f"figures were read as fractions. Add scale = {unit.scale}, or 1 if they are."
        )
    named = f"column {quoted(heading)}" if heading_key(heading) not in ("", "rate") else ""
    return _Read(table, terms, figures, heading, title, (named, dated))


def _title(above: Rows, table: Table, columns: list[int]) -> str:
    """Return the lines above a table. If they say percent, so do its columns of figures."""
    lines = ([cell for cell in row if cell] for row in above)
    title = " ".join(cells[0] for cells in lines if len(cells) == 1 and not is_number(cells[0]))
    if re.search(r"(?<![\d ]) *%|^%", title) or says(title, r"(?<!\d )per ?cent"):
        for at in columns:
            table.captions[at] += "" if "%" in table.captions[at] else " (%)"
    return title


def _name_kinds_of_row(table: Table, every_date: Table, across: Across) -> None:
    """Warn of a column of words that tells several curves apart, as only the date chose."""
    for at, heading in enumerate(table.headings):
        if at == table.label or at in across.terms or not heading or is_remarks(heading):
            continue
        kinds, own = set(every_date.cells(at).tolist()), table.cells(at)[0]
        if len(kinds) > 1 and not any(is_number(each) or is_date(each) for each in kinds):
            table.warnings.append(
                f"{table.origin}: the rows differ in {table.column_name(at)}, and the date chose "
                f"one with {quoted(own)}. Say which is meant: "
                f"where = {{ {quoted(heading)} = {quoted(own)} }}."
            )


def _warn_if_months(table: Table, terms: Floats) -> None:
    long = terms[terms > 18]
    if len(long) > 1 and not (long % (6 if long.max() > 60 else 12)).any():
        table.warnings.append(
            f"{table.origin}: the terms were read as up to {long.max():g} years. {_IF_MONTHS}"
        )


def _find(matcher: Matcher, rows: Rows) -> Header | None:
    for publisher in PUBLISHERS:
        if header := publisher.find(rows):
            return header
    named = matcher.find(rows)
    if named and named.complete:
        return named
    across = find_across(rows)
    return across.header if across else find_pairs(rows) or named


def _recognised(grid: Grid, reference: Reference) -> CurveFile:
    for publisher in PUBLISHERS:
        if header := publisher.find(grid.head()):
            return publisher.curve_file(grid, header.row, reference)
    return CurveFile(grid)


def _two_columns(reference: Reference, grid: Grid, matcher: Matcher) -> Table:
    """Return the columns of terms and rates. If there are no others, they need no headings."""
    header, pairs = matcher.find(grid.head()), find_pairs(grid.head())
    if pairs is None or reference.columns or (header and header.complete):
        return named_table(reference, grid, matcher)
    filled = (at for at, cells in enumerate(grid.columns.values()) if any(cells[pairs.row :] != ""))
    label = next(at for at, cell in enumerate(grid.row(pairs.row)) if cell)
    figures = next(at for at in filled if at > label)
    above = grid.row(pairs.row - 1) if pairs.row else []
    if above and above[figures] and not (is_number(above[figures]) and above[label]):
        table = cut_table(reference, grid, pairs.row - 1, label)
    else:
        # A figure beside something that is no term is a row of data with a mistake in it.
        first = pairs.row - bool(above and is_number(above[figures]))
        table = cut_table(reference, grid.headed(first, {label: "term", figures: "rate"}), 0, label)
    table.named = {"term": label, "rate": figures}
    table.rescale(table.named, [figures])
    return table


def _down_the_columns(table: Table) -> tuple[Floats, Floats]:
    scale = table.scales.get(table.label)
    units = float(1 / scale) if scale else units_in_a_year(table.captions[table.label])
    terms = np.array([term_of(cell, units) for cell in table.texts(table.label)], dtype=float)
    written = table.parse(table.label, "plain")[0]
    months = (written > LONGEST_TERM) & (written <= 12 * MAX_YEARS)
    table.flag(np.isnan(terms) & months, table.label, f"The terms are too long. {_IF_MONTHS}")
    table.flag(np.isnan(terms) & ~months, table.label, HOW_TO_WRITE_TERM)
    table.flag_repeats(terms.tolist(), table.label, "term")
    figures = figures_of(table, [table.named["rate"]])
    blank = np.isnan(figures)
    table.problems.refuse()
    if blank.all():
        column = table.column_name(table.named["rate"])
        raise InputError(f"{table.origin}: {column} has no figures. Choose another column.")
    if blank.any():
        table.warnings.append(
            f"{table.origin}: left out for want of a figure: row "
            f"{listed(table.rows[blank].tolist())}."
        )
    return terms[~blank], figures[~blank]


def _along_the_row(table: Table, across: Across) -> tuple[Floats, Floats]:
    if table.keys.get("columns"):
        table.problems.add(f"{table.origin}: its terms run across, so columns has no use here.")
    first: dict[float, int] = {}
    for column, term in across.terms.items():
        if first.setdefault(term, column) != column:
            table.problems.add(
                f"{table.origin}: {table.column_name(column)} repeats an earlier term. Keep one."
            )
    row = table.grid.row(table.body[0])
    others = [
        quoted(heading)
        for at, heading in enumerate(table.headings)
        if heading and at != table.label and at not in across.terms and is_number(row[at])
    ]
    if others:
        table.warnings.append(
            f"{table.origin}: left out, as the heading is not a term: column {listed(others)}. "
            + HOW_TO_WRITE_TERM
        )
    figures = figures_of(table, list(across.terms))
    known = ~np.isnan(figures)
    warn_if_unfinished(table, int(known.sum()), len(known))
    return np.array(list(across.terms.values()))[known], figures[known]
