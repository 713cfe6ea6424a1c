"""The terms of a curve as people write them: 0.5, 6 Mo, 10y."""

import re

from alm_opt.tables.cells import name_key
from alm_opt.tables.units import words_of

#: Longer than any curve, and far short of a calendar year or of 30 years in months.
LONGEST_TERM = 200
HOW_TO_WRITE_TERM = f'Write a term of up to {LONGEST_TERM} years, such as 0.5, "6 Mo" or "10y".'

_IN_A_YEAR = {
    r"y|yrs?|years?|j|jahre?|jaar|ans?": 1.0,
    r"qtrs?|quarters?": 4.0,
    r"m|mos?|mn?ths?|months?|monate?|maanden|mois": 12.0,
    r"w|wks?|weeks?": 365 / 7,
    r"d|days?": 365.0,
}
_NOT_UNITS = re.compile(r"\b(\w+ end(ing)?|end of \w+|day count|[dmy] [dmy] [dmy])\b")
_OF_WHAT = re.compile(r"(?<=[a-z]) (swap|zero|spot|rate|yield)$")
_TERM = re.compile(
    r"(?:(year|yr|y) ?)?([0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(e[-+]?\d\d?)?[ _-]?([a-z]*)\.?"
)


def term_of(cell: str, in_a_year: float = 1.0) -> float | None:
    """Return a term in years, or None if the cell is not one.

    Parameters
    ----------
    in_a_year : float
        How many of a bare number's units make a year.
    """
    text = re.sub(r"^(o/?n|overnight)$", "1d", _OF_WHAT.sub("", name_key(cell[:40])))
    if both := re.fullmatch(r"([0-9]{1,2})y ?([0-9]{1,2})m", text):
        return int(both[1]) + int(both[2]) / 12
    match = _TERM.fullmatch(text)
    if match is None:
        return None
    word = match[4] or match[1]
    units = _units(word) if word else in_a_year
    years = float(match[2].replace(",", ".") + (match[3] or "")) / units if units else None
    return years if years is not None and years <= LONGEST_TERM else None


def units_in_a_year(heading: str) -> float:
    """Return 12 for a heading such as "Term (months)", and 1 for one that names no unit."""
    words = _NOT_UNITS.sub("", words_of(heading)).split()
    return next(filter(None, map(_units, words)), 1.0)


def _units(word: str) -> float | None:
    return next((count for unit, count in _IN_A_YEAR.items() if re.fullmatch(unit, word)), None)
