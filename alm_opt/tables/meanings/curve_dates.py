"""Which date's curve is taken from a table of several."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import compress

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Floats, Mask, as_cell, heading_key, quoted
from alm_opt.tables.dates import is_date, readings
from alm_opt.tables.layouts.periods import date_readings
from alm_opt.tables.layouts.series import join_year_and_month
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.publishers import CurveFile
from alm_opt.tables.numerals import is_missing
from alm_opt.tables.problems import listed
from alm_opt.tables.units import says

#: Among the keys of a table being read: the model's date, which is the default of `date`.
VALUATION_DATE = "valuation_date"
_ZERO = re.compile(r"\W*0[0.,]* ?%?")


def date_column(table: Table) -> int | None:
    """Return the column that says of which day each rate is, and not when it matures."""
    for at, heading in enumerate(table.headings):
        dated = says(heading, "date|as (of|at)") and not says(heading, "maturity|end|payment")
        if dated and at not in table.named.values():
            return at
    return None


def _year_column(table: Table) -> int | None:
    columns = (at for at, heading in enumerate(table.headings) if heading_key(heading) == "year")
    return next((at for at in columns if at not in table.named.values()), None)


def first_calendar_year(table: Table, terms: Floats) -> int | None:
    """Return the calendar year of term 1, if a column of years keeps step with the terms."""
    if (column := _year_column(table)) is None:
        return None
    firsts = table.parse(column, "plain")[0] - terms + 1
    in_step = len(firsts) > 1 and (firsts == firsts[0]).all() and is_date(f"{firsts[0]:g}")
    return int(firsts[0]) if in_step else None


def warn_if_unfinished(table: Table, found: int, usual: int) -> None:
    """Warn of a day that has figures for less than half of the terms."""
    if 2 * found < usual:
        table.warnings.append(
            f"{table.origin}, row {table.rows[0]}: only {found} of the {usual} terms "
            "have a figure. If that day is unfinished, choose another with date."
        )


def date_of_columns(table: Table, file: CurveFile) -> str:
    """Keep one date's rows, if the terms are listed again for each date."""
    terms, column, year = table.texts(table.label), date_column(table), _year_column(table)
    several_dates = "date" in table.keys or len(set(terms)) < len(terms)
    if VALUATION_DATE in table.keys and column is not None:
        # Dates that change from term to term are those on which the terms end.
        several_dates |= len(set(table.texts(column))) == 1
    if several_dates and column is None and year is not None and join_year_and_month(table, year):
        column = year
    if column is not None and several_dates:
        table.label, usual = column, max(Counter(table.texts(column)).values())
        dated = keep_one_date(table, file, [table.named["rate"]], several=True)
        table.label = table.named["term"]
        warn_if_unfinished(table, len(table), usual)
        return dated
    asked = _asked(table)
    if asked and file.day and asked != file.day and "date" not in table.keys:
        raise InputError(
            f"{table.origin}: valuation_date is {asked}, but it has only the curve of {file.day}. "
            f"To use that one, add date = {file.day} to the table reference."
        )
    if "date" in table.keys and asked != file.day:
        found = f"only the curve of {file.day}" if file.day else "no dates"
        raise InputError(f"{table.origin}: date is {asked}, but it has {found}. Remove date.")
    return f"of {file.day}" if file.day else ""


def _count_parts(cell: str) -> int:
    """Return 3 for a day, a month and a year, and 2 for only a month and a year."""
    return len(re.findall(r"\d+|[^\W\d]{3,}", cell))


def _asked(table: Table, *, monthly: bool = False) -> date | None:
    """Return the date that is asked for. In a table with no days, any stands for its month."""
    if (given := table.keys.get("date", table.keys.get(VALUATION_DATE))) is None:
        return None
    cell = as_cell(given)
    found = readings([cell], date.today().year + 1) if is_date(cell) else []
    if len(found) != 1 or _count_parts(cell) < (2 if monthly else 3):
        raise InputError(f"{table.origin}: date is {quoted(cell)}. Write it as 2025-03-31.")
    return found[0][0].replace(day=1) if monthly else found[0][0]


def keep_one_date(
    table: Table, file: CurveFile, columns: Sequence[int], *, several: bool = False
) -> str:
    """Keep the rows of the date that is asked for, or else of the latest, and say which."""
    filled = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)[~filled].tolist()
        filled[~filled] = [not is_missing(cell) for cell in cells]
    if not filled.any():
        raise InputError(f"{table.origin}: found dates and no figures beside them.")
    blank, table.body = table.over(table.body[~filled]), table.body[filled]
    monthly = all(_count_parts(cell) == 2 for cell in table.cells(table.label).tolist())
    asked, latest = _asked(table, monthly=monthly), date.today().year + 1
    # A publisher's order of day and month holds unless a spreadsheet has rewritten the dates.
    found = readings(table.cells(table.label).tolist(), latest, file.orders)
    found = found or date_readings(table, latest)
    traded = _has_rates(table, columns)
    choices = {
        (day, rows)
        for dates in found
        for day in [asked or max(compress(dates, traded), default=max(dates))]
        if (rows := tuple(at for at, each in enumerate(dates) if each == day))
    }
    if asked and not choices:
        nearest = min(found[0], key=lambda day: abs(day - asked))
        remedy = " That is valuation_date; to use another day, add date to the table reference."
        raise InputError(
            f"{table.origin}: it has no curve for {asked}.{'' if 'date' in table.keys else remedy} "
            f"The nearest date is {nearest}; its dates run from {min(found[0])} to {max(found[0])}."
        )
    day, rows = min(choices)
    if len({rows for _, rows in choices}) > 1:
        advice = "The order of day and month is in doubt. Write dates as 2025-03-31."
        table.flag(np.array(rows[:1]), table.label, advice)
    if traded.any() and not traded[list(rows)].any():
        table.warnings.append(
            f"{table.origin}, row {table.rows[rows[0]]}: every rate of {day} is exactly 0. If that "
            "marks a holiday, choose another day with date."
        )
    if not asked:
        _warn_of_later_rows(table, blank, found, day)
    table.body = table.body[list(rows)]
    if not several:
        table.flag_repeats([day] * len(rows), table.label, "date")
    table.problems.refuse()
    written = day if len(choices) == 1 else table.texts(table.label)[0]
    return f"of {written}" + ("" if asked else " (the latest)")


def _has_rates(table: Table, columns: Sequence[int]) -> Mask:
    """Tell the rows that have more than the zeros with which some sources fill a holiday."""
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        cells = table.cells(column)[~found].tolist()
        found[~found] = [not (is_missing(cell) or _ZERO.fullmatch(cell)) for cell in cells]
    return found


def _warn_of_later_rows(table: Table, blank: Table, found: list[list[date]], day: date) -> None:
    """Warn of the dates after the chosen one that have only zeros, or perhaps only errors."""
    dates = next(dates for dates in found if day in dates)
    if len(zeros := table.rows[[each > day for each in dates]]):
        table.warnings.append(
            f"{table.origin}: every rate in row {listed(zeros)} is exactly 0, as on a holiday, so "
            f"the curve of {day} was taken. To choose the day yourself, add date."
        )
    if not table.grid.values_only:
        return
    labels = blank.cells(table.label).tolist()
    later = [any(way[0] > day for way in readings([cell], day.year + 1)) for cell in labels]
    if any(later):
        table.warnings.append(
            f"{table.origin}: row {listed(blank.rows[later])} was taken as empty, so the curve of "
            f"{day} was used. In this kind of workbook an error such as #N/A looks the same. To "
            "choose the day yourself, add date."
        )
