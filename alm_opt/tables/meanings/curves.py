"""Tables of a yield or inflation curve: a figure for each term."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from alm_opt.errors import InputError
from alm_opt.tables.cells import Floats, as_cell, heading_key, name_key, quoted
from alm_opt.tables.dates import is_date, readings
from alm_opt.tables.grids.grid import Grid, Header, Rows, Wanted
from alm_opt.tables.layouts.body import cut_table, named_table
from alm_opt.tables.layouts.curves import Across, find_across, find_pairs
from alm_opt.tables.layouts.headings import Layout, Matcher
from alm_opt.tables.layouts.leftovers import name_unused
from alm_opt.tables.layouts.periods import date_readings
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.stacks import Stack, restack
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.publishers import PUBLISHERS, USUAL_SHEETS, Issue
from alm_opt.tables.numerals import is_missing, is_number
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Loaded, Reference, parse_reference
from alm_opt.tables.terms import HOW_TO_WRITE_TERM, term_of, units_in_a_year
from alm_opt.tables.units import unit_of

#: A bare rate outside these is taken for a percentage: -0.4 is -0.4%, and never -40%.
USUAL_RATES = (-0.05, 0.25)
#: Beyond this, a bare rate is more often a percentage from the years of low rates.
HIGH_RATE = 0.12
CURVE_KEYS = ("kind", "compounding", "date", "ufr")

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
    heading : str
        What the table calls the figures.
    source : str
        The file with its publisher, column and date, for a note.
    """

    terms: Floats
    figures: Floats
    conventions: dict[str, object]
    heading: str
    source: str


def read_curve(source: object, folder: Path | None = None) -> CurveTable:
    """Read a table with `term` and `rate`, or with terms across and dates down."""
    given = parse_reference(source, folder, CURVE_KEYS)
    matcher = Matcher(_LAYOUT, given.columns, given.origin)
    wanted = Wanted(partial(_find, matcher), (), "rate", USUAL_SHEETS)
    return read_table(given, wanted, partial(_curve, given, matcher))


def _curve(given: Reference, matcher: Matcher, grid: Grid) -> CurveTable:
    issue = _recognised(grid, given)
    reference = Reference(issue.keys | given.keys, given.origin)
    rows = issue.grid.head()
    header, across = matcher.find(rows, list(issue.grid.columns)), find_across(rows)
    if across and not (header and header.complete):
        header_row = restack(issue.grid, across.row, lambda _: False, Stack.names)
        table = cut_table(reference, issue.grid, header_row, across.label)
        table.rescale({}, list(across.terms))
        dated = _keep_one_date(table, issue, list(across.terms))
        terms, figures = _along_the_row(table, across)
        heading = ""
    else:
        table = _two_columns(reference, issue.grid, matcher)
        dated = _date_of_columns(table, issue)
        terms, figures = _down_the_columns(table)
        heading = table.captions[table.named["rate"]]
        name_unused(table, ("date", "year"))
        if "rate" in table.unscaled_captions() and (unit := unit_of(heading, "rate")):
            table.warnings.append(
                f"{table.origin}: the heading {quoted(heading)} says {unit.words}, and the "
                f"figures were read as fractions. Add scale = {unit.scale}, or 1 if they are."
            )
    _, origin, warnings = table.loaded()
    named = f"column {quoted(heading)}" if heading_key(heading) not in ("", "rate") else ""
    place = ", ".join(filter(None, (origin, issue.name, named, dated)))
    order = np.argsort(terms)
    conventions = {key: issue.keys[key] for key in CURVE_KEYS if key in issue.keys}
    return CurveTable(
        given.keys, origin, warnings, terms[order], figures[order], conventions, heading, place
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


def _recognised(grid: Grid, reference: Reference) -> Issue:
    for publisher in PUBLISHERS:
        if header := publisher.find(grid.head()):
            return publisher.issue(grid, header.row, reference)
    return Issue(grid)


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
    table.flag(np.isnan(terms), table.label, HOW_TO_WRITE_TERM)
    table.flag_repeats(terms.tolist(), table.label, "term")
    figures = _figures(table, [table.named["rate"]])
    blank = np.isnan(figures)
    table.problems.refuse()
    long = terms[terms > 18]
    if len(long) > 1 and not (long % 12).any() and not scale:
        table.warnings.append(
            f"{table.origin}: the terms were read as up to {long.max():g} years. If they are "
            'months, add scale = { term = "1/12" } to the table reference.'
        )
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
    figures = _figures(table, list(across.terms))
    known = ~np.isnan(figures)
    if 2 * known.sum() < len(known):
        table.warnings.append(
            f"{table.origin}, row {table.rows[0]}: only {known.sum()} of the {len(known)} terms "
            "have a figure. If that day is unfinished, choose another with date."
        )
    return np.array(list(across.terms.values()))[known], figures[known]


def _figures(table: Table, columns: Sequence[int]) -> Floats:
    """Return the rates or discount factors of one column, or of one row; NaN for none."""
    parsed = [table.parse(column, "rate", gaps=True) for column in columns]
    for column, (_, _, faults) in zip(columns, parsed, strict=True):
        for at, advice in faults:
            table.flag(at, column, advice)
    values, bare = np.concatenate([p[0] for p in parsed]), np.concatenate([p[1] for p in parsed])
    suspect = bare & ((values < USUAL_RATES[0]) | (values > USUAL_RATES[1]))
    if name_key(table.keys.get("kind")) == "discount" or "percent" in table.keys:
        return values
    if suspect.any():
        # One cell shows what is wrong with the whole curve.
        place, index = divmod(int(suspect.argmax()), len(table))
        advice = _percent_advice(values[bare], table.captions[columns[place]])
        advice += " If it is right as it is, add percent = false."
        table.flag(np.array([index]), columns[place], advice)
    elif (highest := values[bare].max(initial=0)) > HIGH_RATE:
        table.warnings.append(
            f"{table.origin}: {highest:g} was read as {highest:.1%} a year. If the figures are "
            "percentages, add percent = true to the table reference; if not, percent = false."
        )
    return values


def _percent_advice(figures: Floats, heading: str) -> str:
    """Return the remedy for rates that are too large, which spoils none of the others."""
    if unit := unit_of(heading, "rate"):
        return f"The heading says {unit.words}. Add scale = {unit.scale} to the table reference."
    advice = "That looks like a percentage. Write seven percent as 0.07 or as 7%"
    usual = np.median(abs(figures))
    if usual < -USUAL_RATES[0] * 2:
        return f"{advice}."
    if usual > 100 * USUAL_RATES[1]:
        return "That is too large even for a percentage. For basis points add scale = 0.0001."
    factors = ' For discount factors add kind = "discount" instead.' * bool(
        0.1 < figures.min() <= figures.max() < 1.2
    )
    return f"{advice}, or add percent = true to the table reference.{factors}"


def _date_of_columns(table: Table, issue: Issue) -> str:
    """Keep one date's rows, if the terms are listed again for each date."""
    keys = [heading_key(heading) for heading in table.headings]
    asked, terms = _asked(table), table.texts(table.label)
    if "date" in keys and (asked or len(set(terms)) < len(terms)):
        table.label = keys.index("date")
        dated = _keep_one_date(table, issue, [table.named["rate"]], several=True)
        table.label = table.named["term"]
        return dated
    if asked and asked != issue.day:
        found = f"only the curve of {issue.day}" if issue.day else "no dates"
        raise InputError(f"{table.origin}: date is {asked}, but it has {found}. Remove date.")
    return f"of {issue.day}" if issue.day else ""


def _asked(table: Table) -> date | None:
    if "date" not in table.keys:
        return None
    cell = as_cell(table.keys["date"])
    found = readings([cell], date.today().year + 1) if is_date(cell) else []
    if len(found) != 1 or len(re.findall(r"\d+|[^\W\d]{3,}", cell)) < 3:
        raise InputError(f"{table.origin}: date is {quoted(cell)}. Write it as 2025-03-31.")
    return found[0][0]


def _keep_one_date(
    table: Table, issue: Issue, columns: Sequence[int], *, several: bool = False
) -> str:
    """Keep the rows of the date that is asked for, or else of the latest, and say which."""
    filled = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)[~filled].tolist()
        filled[~filled] = [not is_missing(cell) for cell in cells]
    if not filled.any():
        raise InputError(f"{table.origin}: found dates and no figures beside them.")
    table.body = table.body[filled]
    asked, latest = _asked(table), date.today().year + 1
    # A publisher's order of day and month holds unless a spreadsheet has rewritten the dates.
    found = readings(table.cells(table.label).tolist(), latest, issue.orders)
    found = found or date_readings(table, latest)
    choices = {
        (day, rows)
        for dates in found
        for day in [asked or max(dates)]
        if (rows := tuple(at for at, each in enumerate(dates) if each == day))
    }
    if asked and not choices:
        nearest = min(found[0], key=lambda day: abs(day - asked))
        raise InputError(
            f"{table.origin}: it has no curve for {asked}. The nearest date is {nearest}; its "
            f"dates run from {min(found[0])} to {max(found[0])}."
        )
    day, rows = min(choices)
    if len({rows for _, rows in choices}) > 1:
        advice = "The order of day and month is in doubt. Write dates as 2025-03-31."
        table.flag(np.array(rows[:1]), table.label, advice)
    table.body = table.body[list(rows)]
    if not several:
        table.flag_repeats([day] * len(rows), table.label, "date")
    table.problems.refuse()
    written = day if len(choices) == 1 else table.texts(table.label)[0]
    return f"of {written}" + ("" if asked else " (the latest)")
