"""Numbers as people write them.

A column is read by the shapes of its cells, in which every digit is a 9. A million cells have a
few dozen shapes, so the rules run a few dozen times and the conversion runs in bulk.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alm_opt.tables.cells import STORED, Cells, Floats, Integers, Mask, shown

_SPACES = " \xa0\u2009\u202f"
_GROUPERS = _SPACES + "'\u2019"
_CORE = re.compile(rf"((?:\d|(?<![A-Za-z])[.,]\d)(?:[.,]|[{_GROUPERS}]?\d)*)([eE][-+]?\d+)?")
CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[£¥¢€₹₩₪₺₽₦₱฿]|EUR|USD|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|ZAR"
    r"|CNY|HKD|SGD|TWD|INR|BRL|MXN|KRW|kr\.?|zł|Kč|Ft|S?Fr\.?|Rs\.?)"
)
_CURRENCY = re.compile(CURRENCY)
_DASHES = str.maketrans("\u2212\u2013\u2014\u2010\u2011", "-----")
_NEGATIVE = {"#": False, "+#": False, "'#": False, '="#"': False}
_NEGATIVE |= {"-#": True, "#-": True, "(#)": True, "'-#": True, '="-#"': True}
_NINES = bytes.maketrans(b"012345678\0", b"9999999990")
_LEADING_ZERO = re.compile(r"0(?<![\d.,]0)(?=\d*[.,])")
_SLICE = 20_000
_MARK_NAMES = {".": "point", ",": "comma"}
_MISSING = frozenset({"na", "n/a", "#n/a", "n.a.", "nd", "nan", "null", "none", ".", ".."})


def _grammar(mark: str, other: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    plain = rf"\d+(?:[{mark}]\d*)?|[{mark}]\d+"
    thousands = rf"[1-9]\d{{0,2}}([{other}{_GROUPERS}])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(plain), re.compile(rf"(?:{thousands}{lakhs})(?:[{mark}]\d*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Form(NamedTuple):
    """How a number is written."""

    before: int  # characters ahead of the digits
    after: int  # and behind them
    negative: bool
    percent: bool
    currency: str
    marks: str  # the decimal marks under which it is a number; empty if they play no part
    grouped: bool  # whether it has spaces or apostrophes between thousands


@lru_cache(maxsize=4096)
def form_of(cell: str) -> Form | None:
    """Return how a cell, or the shape of one, writes a number. None if it is not a number."""
    core = _CORE.search(cell) if len(cell) < 400 else None
    if core is None:
        return None
    frame = "".join(f"{cell[: core.start()]}\0{cell[core.end() :]}".split())
    if "#" in frame:
        return None
    frame = shown(frame).translate(_DASHES).replace("\0", "#")
    currency = _CURRENCY.search(frame)
    percent = "%" in frame
    frame = frame.replace(currency[0] if currency else "%", "", 1)
    digits, may_group = core[1], not (percent or core[2])
    marks = "".join(
        mark
        for mark, (plain, grouped) in _GRAMMARS.items()
        if plain.fullmatch(digits) or (may_group and grouped.fullmatch(digits))
    )
    if frame not in _NEGATIVE or not marks:
        return None
    stored = cell.startswith(STORED) and "." in marks and "," not in digits
    if stored or not set(digits) & set(".,"):
        marks = ""
    return Form(
        core.start(),
        len(cell) - core.end(),
        _NEGATIVE[frame],
        percent,
        currency[0] if currency else "",
        marks,
        bool(set(digits) & set(_GROUPERS)),
    )


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return form_of(cell) is not None


def is_dash(cell: str) -> bool:
    """Tell the lone dash that accounting formats show for zero."""
    return _CURRENCY.sub("", cell).translate(_DASHES).strip() in ("-", "--")


def is_missing(cell: str) -> bool:
    """Tell the usual ways to say that there is no figure."""
    return not cell or cell.casefold() in _MISSING or is_dash(cell)


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column as numbers.

    Attributes
    ----------
    values : ndarray
        NaN where the cell is empty or at fault.
    signed : ndarray of bool
        The cells that have a percent sign.
    currencies : dict
        The positions of the cells with each currency sign.
    faults : list
        Positions of cells that look like numbers and cannot be read, each group with its reason.
    """

    values: Floats
    signed: Mask
    currencies: dict[str, Integers]
    faults: list[tuple[Integers, str]]


def parse_numbers(
    cells: Cells,
    decimal: str | None = None,
    elsewhere: Callable[[], str | None] = lambda: None,
    *,
    percent: bool = False,
    comma_separated: bool = False,
) -> Numbers:
    """Read a column under one decimal mark.

    Parameters
    ----------
    decimal : str, optional
        The mark, if the user stated it. Otherwise the column's own cells decide.
    elsewhere : callable
        Gives the mark that the rest of the table shows, for a column that does not tell.
    percent : bool
        Whether bare numbers are percentages.
    comma_separated : bool
        Whether commas part the file's cells. A decimal comma is then so unusual that one slip,
        1,40 among 1,200 and 1,300, must not be enough to prove it.
    """
    values = np.full(len(cells), np.nan)
    signed = np.zeros(len(cells), dtype=bool)
    whole = np.strings.isdecimal(cells) & (not percent)
    with np.errstate(over="ignore"):
        values[whole] = (cells if whole.all() else cells[whole]).astype(np.float64)
    groups = _sort_by_form(cells, ~whole)
    votes = {
        mark: sum(len(group.at) for form, group in groups.items() if form.marks == mark)
        for mark in ".,"
    }
    mark = decimal or (max(votes, key=votes.__getitem__) if any(votes.values()) else None)
    undecided = sum(len(group.at) for form, group in groups.items() if len(form.marks) == 2)
    if not decimal and (all(votes.values()) or (comma_separated and 0 < votes[","] < undecided)):
        assumed = None
    elif mark is None and any(form.marks for form in groups):
        assumed = elsewhere()
    else:
        assumed = mark
    faults: list[tuple[Integers, str]] = []
    currencies: dict[str, list[Integers]] = defaultdict(list)
    for form, (at, texts) in groups.items():
        own = assumed if len(form.marks) == 2 else form.marks or "."
        if own is None:
            reason = 'Its separator may mark decimals or thousands. Add decimal = "." or '
            faults.append((at, reason + 'decimal = "," to the table reference.'))
        elif mark and form.marks and mark not in form.marks:
            faults.append((at, f"This column has a decimal {_MARK_NAMES[mark]}. Write it so."))
        else:
            parts = [_convert(part, form, own, percent or form.percent) for part in _slices(texts)]
            values[at] = np.concatenate(parts)
            signed[at] = form.percent
            if form.currency:
                currencies[form.currency].append(at)
    values[np.isinf(values)] = np.nan
    signs = {sign: np.sort(np.concatenate(parts)) for sign, parts in currencies.items()}
    return Numbers(values, signed, signs, faults)


def marks_shown(cells: Cells) -> set[str]:
    """Return the decimal marks of which some cell of a column is proof."""
    groups = _sort_by_form(cells, ~np.strings.isdecimal(cells))
    return {form.marks for form in groups if len(form.marks) == 1}


class _FormGroup(NamedTuple):
    """The numbers of a column that are written in one way."""

    at: Integers
    texts: list[str]


def _sort_by_form(cells: Cells, among: Mask) -> dict[Form, _FormGroup]:
    among = among & (cells != "")
    if not among.any():
        return {}
    texts = (cells if among.all() else cells[among]).tolist()
    forms: dict[Form | None, int] = {}
    codes = np.concatenate([_code_forms(part, forms) for part in _slices(texts)])
    at = np.flatnonzero(among)
    if len(forms) == 1:
        return {form: _FormGroup(at, texts) for form in forms if form}
    held = np.array(texts, dtype=object)
    return {
        form: _FormGroup(at[codes == index], held[codes == index].tolist())
        for form, index in forms.items()
        if form
    }


def _slices(texts: list[str]) -> Iterator[list[str]]:
    """Yield parts of a column, whose working copies then stay small."""
    return (texts[start : start + _SLICE] for start in range(0, len(texts), _SLICE))


def _code_forms(texts: list[str], forms: dict[Form | None, int]) -> Integers:
    """Return the position of each cell's form in `forms`, to which new ones are added."""
    text = "\n".join(texts).replace("\0", "?")
    nines = text.encode().translate(_NINES)
    if b",999" in nines or b".999" in nines:
        # A leading zero outlives the nines, as a null, because 0,123 cannot be in the thousands.
        nines = _LEADING_ZERO.sub("\0", text).encode().translate(_NINES)
    shapes = nines.split(b"\n")
    code = {s: forms.setdefault(form_of(s.decode()), len(forms)) for s in dict.fromkeys(shapes)}
    return np.fromiter(map(code.__getitem__, shapes), np.int64, len(shapes))


def _convert(texts: list[str], form: Form, mark: str, percent: bool) -> Floats:
    if form.before or form.after:
        texts = [text[form.before : -form.after or None] for text in texts]
    if form.grouped or form.marks:
        joined = plain = "\n".join(texts)
        for grouper in (_GROUPERS if form.grouped else "") + ("," if mark == "." else "."):
            plain = plain.replace(grouper, "")
        plain = plain.replace(",", ".")
        if plain != joined:
            texts = plain.split("\n")
    values = np.fromiter(map(_hundredth if percent else float, texts), np.float64, len(texts))
    return 0.0 - values if form.negative else values


def _hundredth(text: str) -> float:
    # Moving the exponent gives the very float that 0.0776 gives; 7.76 / 100 does not.
    digits, _, exponent = text.lower().partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")
