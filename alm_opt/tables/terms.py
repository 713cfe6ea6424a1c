"""The terms of a curve as people write them: 0.5, 6 Mo, 10y."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from alm_opt.tables.cells import name_key
from alm_opt.tables.units import words_of

#: Longer than any curve, and far short of a calendar year or of 30 years in months.
LONGEST_TERM = 200
HOW_TO_WRITE_TERM = f'Write a term of up to {LONGEST_TERM} years, such as 0.5, "6 Mo" or "10y".'

_YEAR_WORD = r"y|yrs?|years?|j|jahre?|jaar|ans?"
_MONTH_WORD = r"m|mos?|mn?ths?|months?|monate?|maanden|mois"
_IN_A_YEAR = {
    _YEAR_WORD: 1.0,
    r"qtrs?|quarters?": 4.0,
    _MONTH_WORD: 12.0,
    r"w|wks?|weeks?": 365 / 7,
    r"d|days?": 365.0,
}
_NOT_UNITS = re.compile(r"\b(\w+ end(ing)?|end of \w+|day count|[dmy] [dmy] [dmy])\b")
_OF_WHAT = re.compile(r"(?<=[a-z]) (swap|zero|spot|rate|yield)$")
_TERM = re.compile(
    r"(?:(year|yr|y) ?)?([0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(e[-+]?\d\d?)?[ _-]?([a-z]*)\.?"
)
#: A term with its unit inside a longer heading: SR_10Y, "1-year 6-month spot rate".
_EMBEDDED = re.compile(
    rf"(?<!\d)(?<!\d[.,])(\d+(?:[.,]\d+)?)[ _-]?({'|'.join(_IN_A_YEAR)})"
    rf"(?:[ _-]?(\d\d?)[ _-]?(?:{_MONTH_WORD}))?(?![a-z\d])",
    re.ASCII,
)
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+(?:\.[0-9]+)?)([^0-9]*)")


class _SplitLabel(NamedTuple):
    """A heading without its term, and the term in years."""

    stem: str
    years: float
    #: False for the likes of FZCY25D, whose last letter may be part of a code and no unit.
    certain: bool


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


def terms_within(labels: Sequence[str]) -> list[float]:
    """Return the term inside each label, if the labels differ in nothing else; or else none."""
    parts = [part for label in labels if (part := _split_label(label))]
    alike = len(parts) == len(labels) and len({part.stem for part in parts}) == 1
    return [part.years for part in parts] if alike and any(p.certain for p in parts) else []


def series_of(labels: Sequence[str]) -> list[dict[str, float | None]]:
    """Return the sets of labels that differ only in a number, with a guess at each one's term."""
    embedded: dict[str, list[str]] = {}
    for label in labels:
        if part := _split_label(label):
            embedded.setdefault(part.stem, []).append(label)
    series: dict[object, dict[str, float | None]] = {
        stem: dict(zip(alike, terms, strict=True))
        for stem, alike in embedded.items()
        if (terms := terms_within(alike))
    }
    taken = {label for each in series.values() for label in each}
    for label in labels:
        if label not in taken and (match := _LAST_NUMBER.fullmatch(label[:500])):
            guess = None if re.search("[0-9]", match[1]) else term_of(match[2])
            series.setdefault((match[1], match[3]), {})[label] = guess
    return [each for each in series.values() if len(each) > 1]


# The search for the headings asks about the same cells again and again.
@lru_cache(maxsize=4096)
def _split_label(label: str) -> _SplitLabel | None:
    text = name_key(label[:500])
    matches = list(_EMBEDDED.finditer(text))
    terms = {
        float(match[1].replace(",", ".")) / (_units(match[2]) or 1) + int(match[3] or 0) / 12
        for match in matches
    }
    # A code in brackets may repeat the term. Two terms outside them name a forward rate.
    outside = _EMBEDDED.findall(re.sub(r"\(.*?\)|\[.*?\]", "", text))
    if len(terms) != 1 or len(outside) > 1 or max(terms) > LONGEST_TERM:
        return None
    in_a_word = text[: matches[0].start()][-1:].isalpha()
    certain = not in_a_word or bool(re.fullmatch(_YEAR_WORD, matches[0][2]))
    return _SplitLabel(_EMBEDDED.sub("#", text), terms.pop(), certain)


def term_items(keys: Mapping[object, object]) -> Iterator[tuple[str, object]]:
    """Yield each key of a table by term, with its value. TOML reads 0.5 = x as 0 = { 5 = x }."""
    for key, value in keys.items():
        if isinstance(value, Mapping) and str(key).isdecimal():
            yield from ((f"{key}.{decimals}", inner) for decimals, inner in value.items())
        else:
            yield str(key), value


def look_like_months(terms: Sequence[float]) -> bool:
    """Tell terms that were taken for years, and are spaced as months would be."""
    long = [term for term in terms if term > 18]
    return len(long) > 1 and not any(term % (6 if max(long) > 60 else 12) for term in long)


def units_in_a_year(heading: str) -> float:
    """Return 12 for a heading such as "Term (months)", and 1 for one that names no unit."""
    words = _NOT_UNITS.sub("", words_of(heading)).split()
    return next(filter(None, map(_units, words)), 1.0)


def _units(word: str) -> float | None:
    return next((count for unit, count in _IN_A_YEAR.items() if re.fullmatch(unit, word)), None)
