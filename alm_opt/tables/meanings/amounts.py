"""Tables of payments, by year or by time."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Floats, Integers
from alm_opt.tables.dates import month_number
from alm_opt.tables.layouts.body import read_named
from alm_opt.tables.layouts.headings import Layout
from alm_opt.tables.layouts.leftovers import check_parts, check_totals, name_unused
from alm_opt.tables.layouts.periods import date_readings
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Loaded, parse_reference

_LAYOUT = Layout(
    required=(("year", "time"), ("amount",)),
    aliases={"year": ("years",), "amount": ("amounts",)},
    lookalikes={"year": ("date", "period", "month"), "amount": ("cash_flow", "benefit", "payment")},
    any_unit=("amount",),
)
_FIRST_CALENDAR_YEAR = 1000


@dataclass(frozen=True, eq=False)
class AmountTable(Loaded):
    """Payments, earliest first.

    Attributes
    ----------
    kind : {"year", "time"}
        Whether each amount is the total of a plan year, or one payment at a time.
    positions : ndarray
        Plan years 1, 2, 3... as integers, or times in years. None occurs twice.
    note : str or None
        Which calendar year was taken as year 1, if the user did not say.
    gaps : tuple of int
        The years from the first of the plan that have no row, as the table counts them.
    rows : ndarray of int
        The number of each payment's row in the file.
    first_year : int or None
        The calendar year that is year 1, in a table of calendar years or dates.
    years_dropped : int
        How many years before that the table starts.
    """

    kind: Literal["year", "time"]
    positions: np.ndarray
    amounts: Floats
    note: str | None
    gaps: tuple[int, ...]
    rows: Integers
    first_year: int | None
    years_dropped: int


def read_amounts(source: object, folder: Path | None = None) -> AmountTable:
    """Read a table with the columns `year` or `time`, and `amount`."""
    return read_named(parse_reference(source, folder, ("first_year",)), _LAYOUT, _payments)


def _payments(table: Table) -> AmountTable:
    column = table.label
    kind: Literal["year", "time"] = "time" if "time" in table.named else "year"
    first_year, note, dropped = table.keys.get("first_year"), None, 0
    check_totals(table, table.named["amount"])
    check_parts(table, table.named["amount"])
    name_unused(table)
    positions = table.numbers(column) if kind == "time" else _counted_years(table)
    if positions is None:
        years = _calendar_years(table)
        table.flag_repeats(years.tolist(), column, "year")
        if first_year is None:
            first_year = int(years.min())
            which = "first row" if years[0] == first_year else "earliest year"
            cell = table.texts(column)[int(years.argmin())]
            split = re.fullmatch(rf"\D*{first_year} ?\D ?(\d\d)?{(first_year + 1) % 100:02}", cell)
            note = f"Year 1 is {cell if split else first_year}, the {which} of {table.origin}."
        positions = years - first_year + 1
        dropped = max(first_year - int(years.min()), 0)
        # What is left out need not be readable.
        kept = _from_first_year(table, positions, first_year)
        table.body, positions = table.body[kept], positions[kept]
    else:
        if first_year is not None:
            table.problems.add(
                f"{table.origin}: first_year is given, but {table.column_name(column)} holds no "
                "calendar years or dates. Remove first_year."
            )
        if (positions == 0).any():
            kind = "time"
        table.flag(positions < 0, column, "Nothing can be paid before time 0.")
        if kind == "year":
            advice = 'Write a whole year, or head the column "time" for payments at those times.'
            table.flag((positions > 0) & (positions % 1 > 0), column, advice)
        table.flag_repeats(positions.tolist(), column, kind)
    amounts = table.numbers(table.named["amount"], "money")
    late = positions > MAX_YEARS
    advice = f"That is beyond the limit of {MAX_YEARS} years from the start of the plan."
    table.flag(late & (amounts != 0), column, advice)
    kept = ~late
    loaded = table.loaded()
    if not kept.any():
        raise InputError(
            f"{table.origin}: no row falls in the first {MAX_YEARS} years of the plan."
        )
    order = np.flatnonzero(kept)[np.argsort(positions[kept])]
    positions = positions[order].astype(np.int64 if kind == "year" else np.float64)
    gaps: tuple[int, ...] = ()
    if "year" in table.named and not (positions % 1).any():
        missing = np.setdiff1d(np.arange(1, positions[-1]), positions).astype(int)
        gaps = tuple((missing + (first_year or 1) - 1).tolist())
    captions = table.column_captions()
    rows = table.rows[order]
    return AmountTable(
        *loaded,
        kind,
        positions,
        amounts[order],
        note,
        gaps,
        rows,
        first_year,
        dropped,
        captions=captions,
    )


def _counted_years(table: Table) -> Floats | None:
    """Return the years if they count from the start of the plan, and None if they are dates."""
    cells = table.cells(table.label).tolist()
    worded = [re.fullmatch(r"(?:year|yr|y) ?([0-9]{1,3})", cell, re.IGNORECASE) for cell in cells]
    if all(worded):
        return np.array([float(match[1]) for match in worded if match])
    values = table.parse(table.label, "plain")[0]
    # Most rows decide, so that the messages are about the odd ones.
    if 2 * (values < _FIRST_CALENDAR_YEAR).sum() < len(values):
        return None
    return table.numbers(table.label)


def _calendar_years(table: Table) -> Floats:
    """Return the calendar year of each row, which must lie whole years from the others."""
    short = [re.fullmatch(r"fy ?'?(\d\d)", cell, re.I) for cell in table.texts(table.label)]
    ends = np.array([float(match[1]) for match in short if match])
    # Years that run from 99 to 00 leave their century in doubt.
    if all(short) and (np.diff(ends) > 0).all():
        return np.asarray(2000 + ends)
    found = date_readings(table, latest=date.today().year + 60)
    yearly: list[list[int]] = []
    for dates in found:
        start = min(dates)
        months = np.array([month_number(day) - month_number(start) for day in dates])
        # A year's last working day, or a year of 52 weeks, can slip into the next month.
        astray = (months + 1) % 12 > 2
        years = (start.year + (months + 1) // 12).tolist()
        if not astray.any() and len(set(years)) == len(set(dates)) and years not in yearly:
            yearly.append(years)
    if len(yearly) == 1:
        return np.array(yearly[0], dtype=np.float64)
    if yearly:
        advice = "The order of day, month and year is in doubt. Write dates as 2025-03-31."
        table.flag(np.array([0]), table.label, advice)
    else:
        advice = (
            "The dates are not whole years apart, and each row must be the total of one year. "
            'Add the rows up by year, or give each payment its "time" in years.'
        )
        table.flag(np.array([max(int(astray.argmax()), 1)]), table.label, advice)
    raise table.problems.error()


def _from_first_year(table: Table, positions: Floats, first_year: int) -> np.ndarray:
    past = positions < 1
    if past.all():
        table.problems.add(
            f"{table.origin}: first_year is {first_year}, and every row is before it. "
            "Give the calendar year in which the plan starts."
        )
    elif past.any():
        table.warnings.append(
            f"{table.origin}: left out as before first_year {first_year}: "
            f"row {listed(table.rows[past].tolist())}."
        )
    return ~past
