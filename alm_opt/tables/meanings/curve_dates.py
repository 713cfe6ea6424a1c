"""Which date's curve is taken from a table of several."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import as_cell, quoted
from alm_opt.tables.dates import is_date, readings
from alm_opt.tables.layouts.periods import date_readings
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.publishers import CurveFile
from alm_opt.tables.numerals import is_missing
from alm_opt.tables.units import says


def date_column(table: Table) -> int | None:
    """Return the column that says of which day each rate is, and not when it matures."""
    for at, heading in enumerate(table.headings):
        dated = says(heading, "date|as (of|at)") and not says(heading, "maturity|end|payment")
        if dated and at not in table.named.values():
            return at
    return None


def warn_if_unfinished(table: Table, found: int, usual: int) -> None:
    """Warn of a day that has figures for less than half of the terms."""
    if 2 * found < usual:
        table.warnings.append(
            f"{table.origin}, row {table.rows[0]}: only {found} of the {usual} terms "
            "have a figure. If that day is unfinished, choose another with date."
        )


def date_of_columns(table: Table, file: CurveFile) -> str:
    """Keep one date's rows, if the terms are listed again for each date."""
    asked, terms, column = _asked(table), table.texts(table.label), date_column(table)
    if column is not None and (asked or len(set(terms)) < len(terms)):
        table.label, usual = column, max(Counter(table.texts(column)).values())
        dated = keep_one_date(table, file, [table.named["rate"]], several=True)
        table.label = table.named["term"]
        warn_if_unfinished(table, len(table), usual)
        return dated
    if asked and asked != file.day:
        found = f"only the curve of {file.day}" if file.day else "no dates"
        raise InputError(f"{table.origin}: date is {asked}, but it has {found}. Remove date.")
    return f"of {file.day}" if file.day else ""


def _asked(table: Table) -> date | None:
    if "date" not in table.keys:
        return None
    cell = as_cell(table.keys["date"])
    found = readings([cell], date.today().year + 1) if is_date(cell) else []
    if len(found) != 1 or len(re.findall(r"\d+|[^\W\d]{3,}", cell)) < 3:
        raise InputError(f"{table.origin}: date is {quoted(cell)}. Write it as 2025-03-31.")
    return found[0][0]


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
    table.body = table.body[filled]
    asked, latest = _asked(table), date.today().year + 1
    # A publisher's order of day and month holds unless a spreadsheet has rewritten the dates.
    found = readings(table.cells(table.label).tolist(), latest, file.orders)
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
