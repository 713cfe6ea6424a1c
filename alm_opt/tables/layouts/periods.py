"""What a column of dates says: which dates, in which order, and how many to a year."""

import re
from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np

from alm_opt.tables.cells import Integers, Mask
from alm_opt.tables.dates import is_date, month_number, readings
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.problems import listed

# The longest run of days between two closing prices: a weekend between public holidays.
LONGEST_CLOSURE = 7
FEWEST_TRADING_DAYS = 240
_SLACK_DAYS = 10


class Periods(NamedTuple):
    """The rows of a history in time.

    Attributes
    ----------
    order : ndarray
        The positions of the rows, oldest first.
    breaks : ndarray of bool
        In that order, the rows that do not follow on from the one before.
    days : ndarray or None
        In that order, the day of each row of daily figures.
    """

    per_year: int
    order: Integers
    breaks: Mask
    days: Integers | None = None


def date_readings(table: Table, latest: int) -> list[list[date]]:
    """Return each way to read the table's labels as dates, or refuse them."""
    cells = table.cells(table.label).tolist()
    values = table.parse(table.label, "plain")[0]
    # A year may have been given the format of the figures beside it: 2,021 or 2021.00.
    if (values % 1 == 0).all():
        cells = [f"{value:.0f}" for value in values]
    cells = _with_octobers(_from_day_zero(table, cells))
    if found := readings(cells, latest):
        return found
    strays = np.array([not is_date(cell) for cell in cells])
    table.flag(strays, table.label, "Write a year, or a date such as 2025-03-31.")
    if not strays.any():
        table.problems.add(
            f"{table.origin}, {table.column_name(table.label)}: no one order of day, month and "
            "year fits all the dates, or their century is in doubt. Write them as 2025-03-31."
        )
    raise table.problems.error()


def _from_day_zero(table: Table, cells: list[str]) -> list[str]:
    """Return the cells with their day numbers in Excel's usual system."""
    numbers = [bool(re.fullmatch("[0-9]{5}", cell)) for cell in cells]
    if any(numbers) and table.grid.values_only:
        table.warnings.append(
            f"{table.origin}: {table.column_name(table.label)} has bare day numbers, which were "
            "counted from 1900. If the workbook counts from 1904, format them as dates."
        )
    late = table.grid.day_zero
    return [str(int(c) + late) if number else c for c, number in zip(cells, numbers, strict=True)]


def _with_octobers(cells: list[str]) -> list[str]:
    """Give 2019.1 its zero back, where 2019.09 shows that months have two digits."""
    if not any(re.fullmatch(r"\W?\d{4}[.,]0\d", cell) for cell in cells):
        return cells
    return [cell + "0" if re.fullmatch(r"\W?\d{4}[.,]1", cell) else cell for cell in cells]


def read_periods(table: Table) -> Periods:
    """Put the rows of a history in order, and find the periods that it skips."""
    stated: int | None = table.keys.get("per_year")
    values = table.parse(table.label, "plain")[0]
    if ((values % 1 == 0) & (values >= 0)).all() and values.min() <= 1:
        if stated is None:
            table.problems.add(
                f"{table.origin}: {table.column_name(table.label)} counts periods and does not "
                "say how long they are. Add per_year to the table reference: 1 for years, "
                "12 for months."
            )
        table.flag_repeats(values.tolist(), table.label, "period")
        table.problems.refuse()
        return _in_order(stated or 1, values, 1, 1)
    found = date_readings(table, latest=date.today().year + 1)
    if stated and stated > 1 and (shared := _sharing_years(found[0], stated)):
        return shared
    spaced = [(dates, _spacing(dates, stated)) for dates in found]
    fits = [(dates, periods) for dates, periods in spaced if periods]
    if not fits:
        table.flag_repeats(list(found[0]), table.label, "date")
        table.problems.add(
            f"{table.origin}: the dates in {table.column_name(table.label)} are not a year, half "
            "a year, a quarter, a month or a week apart. For daily figures, or several rows to "
            "a year, add per_year to the table reference, such as "
            f"per_year = {365 if {5, 6} <= {day.weekday() for day in found[0]} else 252}."
        )
        raise table.problems.error()
    fits.sort(key=lambda fit: int(fit[1].breaks.sum()))
    (dates, best), *others = fits
    for _, rival in others:
        differs = rival.per_year != best.per_year or (rival.order != best.order).any()
        if differs and rival.breaks.sum() == best.breaks.sum():
            advice = "The order of day and month is in doubt. Write dates as 2025-03-31."
            table.flag(np.array([1]), table.label, advice)
    if stated and stated != best.per_year:
        table.problems.add(
            f"{table.origin}: per_year is {stated}, but the dates give {best.per_year} to a year. "
            "Remove per_year, or correct the dates."
        )
    monthly = best.per_year <= 12
    stamps = [month_number(day) if monthly else day.toordinal() for day in dates]
    table.flag_repeats(stamps, table.label, "period")
    table.problems.refuse()
    steps = np.diff(np.array([day.toordinal() for day in dates])[best.order])
    odd = (np.abs(steps - 365.25 / best.per_year) > _SLACK_DAYS) & ~best.breaks[1:]
    if odd.any():
        table.warnings.append(
            f"{table.origin}: the period that ends in row "
            f"{listed(table.rows[best.order[1:][odd]].tolist())} is shorter or longer than the "
            "others, and was taken as one whole period."
        )
    return best


def _in_order(per_year: int, stamps: np.ndarray, shortest: int, longest: int) -> Periods:
    order = np.argsort(stamps, kind="stable")
    steps = np.diff(stamps[order])
    return Periods(per_year, order, np.append(False, (steps < shortest) | (steps > longest)))


def _spacing(dates: list[date], stated: int | None) -> Periods | None:
    days = np.array([day.toordinal() for day in dates])
    steps = np.diff(np.unique(days))
    if not len(steps):
        return None
    # The lower median, so that a gap among a few rows does not pass for the usual step.
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    for months in (1, 3, 6, 12):
        if abs(usual - 30.44 * months) <= 5:
            stamps = np.array([month_number(day) for day in dates])
            return _in_order(12 // months, stamps, months, months)
    if usual == 7:
        return _in_order(52, days, 4, 10)
    if usual <= 3 and stated and stated >= FEWEST_TRADING_DAYS:
        periods = _in_order(stated, days, 1, 1 if stated >= 360 else LONGEST_CLOSURE)
        return periods._replace(days=days[periods.order])
    return None


def _sharing_years(dates: list[date], per_year: int) -> Periods | None:
    """Return the periods of rows that give only their year, and so run in the file's order."""
    years = np.array([day.year for day in dates])
    if any((day.month, day.day) != (1, 1) for day in dates) or len(set(dates)) == len(dates):
        return None
    order = np.arange(len(years))[:: -1 if years[0] > years[-1] else 1]
    years = years[order]
    counts = Counter(years.tolist())
    if (np.diff(years) < 0).any() or max(counts.values()) > per_year:
        return None
    short = [year for year in list(counts)[1:-1] if counts[year] < per_year]
    steps = np.diff(years)
    breaks = (steps > 1) | ((steps == 1) & np.isin(years[:-1], short))
    return Periods(per_year, order, np.append(False, breaks))
