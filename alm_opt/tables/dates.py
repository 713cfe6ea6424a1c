"""Dates as people write them, read a whole column at a time.

A parser that takes one cell at a time reads 01/02/2024 and 13/02/2024 in different orders. Here
one order must fit every cell, and the caller is given each order that does.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from alm_opt.tables.cells import shown

# English, German, French, Dutch, Spanish, Italian and Portuguese, without accents.
_MONTHS = (
    "january januar janner janvier januari enero gennaio janeiro",
    "february februar fevrier februari febrero febbraio fevereiro",
    "march marz maerz mrz mars maart mrt marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout augustus agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_OF = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"st|nd|rd|th|er|of|de|fy|cy|m|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[年月日]"
)
_CLOCK = re.compile(
    r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_QUARTER = re.compile(r"(?:(\d{4})\W*)?(?:q([1-4])|([1-4])q)(?:\W*(\d{4}|\d\d))?")
_SPLIT_YEAR = re.compile(r"(?:fy ?)?(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})")
ORDERS = ("dmy", "mdy", "ymd")
_EXCEL_EPOCH = date(1899, 12, 30)
_LONGEST_SHORT_STEP = 20

_Parts = tuple[int, int, int]


# The first rows of a text file are asked about once for each separator that it might have.
@lru_cache(maxsize=4096)
def is_date(cell: str) -> bool:
    """Tell whether a cell is a date, a month, a quarter or a calendar year in some reading."""
    return _split_year(cell) is not None or any(_parts(cell, order) for order in ORDERS)


def readings(cells: Sequence[str], latest: int, orders: Sequence[str] = ORDERS) -> list[list[date]]:
    """Return each distinct way to read the whole column. A month or a year is its first day.

    Parameters
    ----------
    latest : int
        The last year that the first cell can mean, if it gives only two digits of it.
    """
    starts = [_split_year(cell) for cell in cells]
    if all(starts):
        return [[date(year, 1, 1) for year in starts if year]]
    found: list[list[date]] = []
    for order in orders:
        known = {cell: _parts(cell, order) for cell in set(cells)}
        parts = [part for cell in cells if (part := known[cell])]
        dates = _with_centuries(parts, latest) if len(parts) == len(cells) else None
        if dates and dates not in found:
            found.append(dates)
    return found


def month_number(day: date) -> int:
    """Return a count of months, for differences between dates."""
    return 12 * day.year + day.month - 1


def _split_year(cell: str) -> int | None:
    """Return the first calendar year of a financial year such as 2021/22."""
    match = _SPLIT_YEAR.fullmatch(shown(cell).lower())
    if match and str(int(match[1]) + 1).endswith(match[2]):
        return int(match[1])
    return None


def _parts(cell: str, order: str) -> _Parts | None:
    """Return year, month and day. `order` settles only what the cell leaves open."""
    if len(cell) > 60:
        return None
    text = unicodedata.normalize("NFKD", shown(cell).lower())
    text = _CLOCK.sub("", "".join(c for c in text if not unicodedata.combining(c)))
    if quarter := _QUARTER.fullmatch(text):
        year = quarter[1] or quarter[4]
        return _checked(year, 3 * int(quarter[2] or quarter[3]), "1") if year else None
    if re.search(r"[^\w\s./,'\u2013-]|^-", text):
        return None
    numbers = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W0-9_]+", text) if not _FILLER.fullmatch(word)]
    if not words:
        return _from_numbers(numbers, order)
    if len(words) > 1 or words[0] not in _MONTH_OF or len(numbers) not in (1, 2):
        return None
    if len(numbers) == 1:
        return _checked(numbers[0], _MONTH_OF[words[0]], "1")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _checked(year, _MONTH_OF[words[0]], day)


def _from_numbers(numbers: list[str], order: str) -> _Parts | None:
    match numbers:
        case [year] if len(year) == 4:
            return _checked(year, 1, "1")
        case [serial] if len(serial) == 5:
            day = _EXCEL_EPOCH + timedelta(int(serial))
            return day.year, day.month, day.day
        case [packed] if len(packed) in (6, 8):
            return _checked(packed[:4], int(packed[4:6]), packed[6:] or "1")
        case [year, month] if len(year) == 4 and len(month) <= 2:
            return _checked(year, int(month), "1")
        case [first, second] if len(second) == 4 and len(first) <= 2:
            return _checked(second, int(first), "1")
        case [first, _, last]:
            if len(first) == 4:
                order = "ymd"
            elif len(last) == 4 and order == "ymd":
                return None
            part = dict(zip(order, numbers, strict=True))
            return _checked(part["y"], int(part["m"]), part["d"])
    return None


def _checked(year: str, month: int, day: str) -> _Parts | None:
    if len(year) != 2 and not (len(year) == 4 and 1500 <= int(year) <= 2500):
        return None
    try:
        date(int(year) if len(year) == 4 else 2000 + int(year), month, int(day))
    except (ValueError, OverflowError):
        return None
    return int(year), month, int(day)


def _with_centuries(parts: list[_Parts], latest: int) -> list[date] | None:
    """Put each two-digit year next to that of the row before, so that 99 is followed by 00."""
    years: list[int] = []
    for year, _, _ in parts:
        top = years[-1] + 50 if years else latest
        years.append(year if year >= 100 else top - (top - year) % 100)
    if any(year < 100 for year, _, _ in parts) and any(
        abs(after - before) > _LONGEST_SHORT_STEP for before, after in pairwise(years)
    ):
        return None
    try:
        return [date(year, month, day) for year, (_, month, day) in zip(years, parts, strict=True)]
    except ValueError:
        return None
