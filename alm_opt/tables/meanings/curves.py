"""Tables of a yield or inflation curve: a figure for each term."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Floats, heading_key, name_key, quoted
from alm_opt.tables.grids.grid import Grid, Header, Rows, Wanted
from alm_opt.tables.layouts.body import cut_table, named_table
from alm_opt.tables.layouts.curves import Across, dated_headings, find_across, find_pairs
from alm_opt.tables.layouts.headings import Layout, Matcher
from alm_opt.tables.layouts.leftovers import name_unused
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.series import join_year_and_month
from alm_opt.tables.layouts.stacks import Stack, restack
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.curve_dates import (
    VALUATION_DATE,
    date_column,
    date_of_columns,
    first_calendar_year,
    keep_one_date,
)
from alm_opt.tables.meanings.curve_figures import figures_of
from alm_opt.tables.meanings.curve_rows import (
    along_the_row,
    warn_of_other_columns,
    warn_of_other_curves,
    without_descriptions,
)
from alm_opt.tables.meanings.curve_terms import (
    IF_TERMS_RUN_ACROSS,
    check_named,
    named_terms,
    terms_advice,
)
from alm_opt.tables.meanings.publishers import PUBLISHERS, USUAL_SHEETS, CurveFile, recognised
from alm_opt.tables.numerals import is_number
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Loaded, Reference, factor_of, parse_reference
from alm_opt.tables.terms import (
    HOW_TO_WRITE_TERM,
    LONGEST_TERM,
    look_like_months,
    term_of,
    terms_within,
    units_in_a_year,
)
from alm_opt.tables.units import says, unconverted_unit

CURVE_KEYS = ("kind", "compounding", "date", "terms", "start", "ufr")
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
        The keys that stand for the conventions of the file's publisher, if it was recognised.
    heading, title : str
        What the table calls the figures, with the values of `where`; and the words above it all.
    publisher : str
        Whose curve it is, if the file was recognised.
    index_note : str
        Which index of prices the publisher's inflation is that of.
    first_year : int or None
        The calendar year that ends at term 1, if a column gives it.
    by_year : bool
        Whether the terms are headed as a list of years is.
    source : str
        The file with its publisher, column and date, for a note.
    valuation_date : date or None
        The default of the key `date`, with which it was read.
    """

    terms: Floats
    figures: Floats
    conventions: dict[str, object]
    heading: str
    title: str
    publisher: str
    index_note: str
    first_year: int | None
    by_year: bool
    source: str
    valuation_date: date | None


def read_curve(
    source: object, folder: Path | None = None, valuation_date: date | None = None
) -> CurveTable:
    """Read a table with `term` and `rate`, or with terms across and dates down."""
    given = parse_reference(source, folder, CURVE_KEYS)
    matcher = Matcher(_LAYOUT, given.columns, given.origin)
    wanted = Wanted(partial(_find, matcher, named_terms(given)), (), "rate", USUAL_SHEETS)
    return read_table(given, wanted, partial(_curve, given, matcher, valuation_date))


class _Read(NamedTuple):
    """What either layout gives: the fields of `CurveTable`, and the date and column in words."""

    table: Table
    terms: Floats
    figures: Floats
    heading: str
    title: str
    place: tuple[str, ...]
    first_year: int | None = None


def _curve(given: Reference, matcher: Matcher, day: date | None, grid: Grid) -> CurveTable:
    check_named(grid, given)
    file = recognised(grid, given)
    named = named_terms(given) or file.terms
    keys = file.keys | given.keys | ({} if day is None else {VALUATION_DATE: day})
    reference, rows = Reference(keys, given.origin), file.grid.head()
    header = matcher.find(rows, list(file.grid.columns))
    across = find_across(rows, _units_given(given), named)
    if across and (named or not (header and header.complete)):
        read = _read_across(reference, file, across)
    elif (
        (header and header.score >= 1) or find_pairs(rows) or not (headings := dated_headings(rows))
    ):
        read = _read_down(reference, file, matcher, named)
    elif advice := terms_advice(headings):
        raise InputError(f"{grid.origin}: its dates run down, and {advice}")
    else:
        try:
            read = _read_down(reference, file, matcher, named)
        except InputError as error:
            raise InputError(*error.problems, f"{grid.origin}: {IF_TERMS_RUN_ACROSS}") from None
    table, order = read.table, np.argsort(read.terms)
    _, origin, warnings = table.loaded()
    # A short title that a comma has cut in two passes for an upper row of headings.
    corner = table.captions[table.label].removesuffix(table.headings[table.label]).strip()
    words = [corner, read.heading, *map(str, given.keys.get("where", {}).values())]
    return CurveTable(
        given.keys,
        origin,
        warnings,
        read.terms[order],
        read.figures[order],
        conventions=file.keys,
        heading=" ".join(filter(None, words)),
        title=read.title,
        publisher=file.name,
        index_note=file.index_note,
        first_year=read.first_year,
        by_year=heading_key(table.headings[table.label]) == "year",
        source=", ".join(filter(None, (origin, file.name, *read.place))),
        valuation_date=day,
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
    grid, descriptions = without_descriptions(file.grid, header, across)
    table = cut_table(reference, grid, header, across.label)
    join_year_and_month(table, table.label)
    title = _title([*above, *([line] for line in descriptions)], table, columns)
    table.rescale({"term": across.label, "rate": columns[0]}, columns)
    factor = table.scales.get(columns[0])
    table.scales = dict.fromkeys(columns, factor) if factor else {}
    every_date = table.over(table.body)
    dated = keep_one_date(table, file, columns)
    warn_of_other_curves(table, every_date, across)
    if not (file.has_other_series or "terms" in reference.keys):
        warn_of_other_columns(table, across)
    terms, figures = along_the_row(table, across)
    settled = "terms" in reference.keys or _units_given(reference) is not None
    if is_number(table.headings[columns[-1]]) and not settled:
        _warn_if_months(table, terms)
    _warn_of_unit(table, columns[0])
    return _Read(table, terms, figures, table.captions[columns[0]], title, (dated,))


def _read_down(
    reference: Reference, file: CurveFile, matcher: Matcher, named: Mapping[str, float]
) -> _Read:
    rows = file.grid.head()
    table = _two_columns(reference, file.grid, matcher)
    above = np.searchsorted(file.grid.rows, table.grid.rows[table.unfiltered[0]])
    title = _title(rows[:above], table, [table.named["rate"]])
    if named:
        _keep_named(table, named)
    dated = date_of_columns(table, file)
    every_term = _terms_down(table, named)
    first_year = first_calendar_year(table, every_term)
    terms, figures = _with_figures(table, every_term)
    if is_number(table.texts(table.label)[-1]) and table.label not in table.scales:
        _warn_if_months(table, terms)
    day, heading = date_column(table), table.captions[table.named["rate"]]
    name_unused(table, ("year", "date" if day is None else heading_key(table.headings[day])))
    _warn_of_unit(table, table.named["rate"])
    column = f"column {quoted(heading)}" if heading_key(heading) not in ("", "rate") else ""
    if term_of(first := table.texts(table.label)[0], 12) is None:
        heading = f"{heading} {first}"
    return _Read(table, terms, figures, heading, title, (column, dated), first_year)


def _warn_of_unit(table: Table, column: int) -> None:
    heading = table.captions[column]
    if unit := unconverted_unit(heading, "rate", table.applied_scale(column)):
        table.warnings.append(
            f"{table.origin}: the heading {quoted(heading)} says {unit.words}, and the "
            f"figures were read as fractions. Add scale = {unit.scale}, or 1 if they are."
        )


def _keep_named(table: Table, named: Mapping[str, float]) -> None:
    """Keep the rows whose labels the key `terms` names."""
    keys = [name_key(label) for label in table.texts(table.label)]
    if absent := [quoted(key) for key in named if key not in keys]:
        raise InputError(
            f"{table.origin}: terms names {listed(absent)}, which {table.column_name(table.label)} "
            "does not have. Give the labels of its rows."
        )
    table.body = table.body[[key in named for key in keys]]


def _title(above: Rows, table: Table, columns: list[int]) -> str:
    """Return the lines above a table. If they say percent, so do its columns of figures."""
    lines = ([cell for cell in row if cell] for row in above)
    title = " ".join(cells[0] for cells in lines if len(cells) == 1 and not is_number(cells[0]))
    if re.search(r"(?<![\d ]) *%|^%", title) or says(title, r"(?<!\d )per ?cent"):
        for at in columns:
            table.captions[at] += "" if "%" in table.captions[at] else " (%)"
    # Commas may have cut a title into several cells.
    whole = table.grid.title
    return max(title, whole, key=len) if title in whole or whole in title else f"{whole} {title}"


def _warn_if_months(table: Table, terms: Floats) -> None:
    if look_like_months(terms.tolist()):
        table.warnings.append(
            f"{table.origin}: the terms were read as up to {terms.max():g} years. {_IF_MONTHS}"
        )


def _find(matcher: Matcher, terms: Mapping[str, float], rows: Rows) -> Header | None:
    for publisher in PUBLISHERS:
        if header := publisher.find(rows):
            return header
    named = matcher.find(rows)
    if named and named.complete:
        return named
    across = find_across(rows, named=terms)
    return across.header if across else find_pairs(rows) or named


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


def _terms_down(table: Table, named: Mapping[str, float]) -> Floats:
    scale = table.scales.get(table.label)
    units = float(1 / scale) if scale else units_in_a_year(table.captions[table.label])
    labels = table.texts(table.label)
    terms = np.array([named.get(name_key(c), term_of(c, units)) for c in labels], dtype=float)
    if np.isnan(terms).all() and (embedded := terms_within(labels)):
        terms = np.array(embedded)
    elif np.isnan(terms).all() and (advice := terms_advice(labels)):
        raise InputError(f"{table.origin}: {advice}")
    written = table.parse(table.label, "plain")[0]
    months = (written > LONGEST_TERM) & (written <= 12 * MAX_YEARS)
    table.flag(np.isnan(terms) & months, table.label, f"The terms are too long. {_IF_MONTHS}")
    table.flag(np.isnan(terms) & ~months, table.label, HOW_TO_WRITE_TERM)
    table.flag_repeats(terms.tolist(), table.label, "term")
    return terms


def _with_figures(table: Table, terms: Floats) -> tuple[Floats, Floats]:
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
