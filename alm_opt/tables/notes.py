"""Tells totals and notes from data. In doubt a row is data, which is then read or refused."""

import re
from collections.abc import Sequence

from alm_opt.tables.cells import shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.numerals import is_missing, is_number

_SUM = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totaal|totale|totaux)|sum|summe|gesamt|insgesamt"
_SUMMARY = rf"{_SUM}|average|mean"
_REMARKS = re.compile(
    r"(?:remark|comment|note|source|description|footnote)s?|name|policy|product"
    r"|(?:policy|member|contract)?[ _]?(?:id|ref|reference)"
    r"|(?:policy|member|contract)[ _]?(?:no|number)\.?",
    re.IGNORECASE,
)
_TOTAL = re.compile(rf"(?:{_SUMMARY})(?: portfolio| fund| \(.*\))? ?:?", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"(?:{_SUMMARY})\b.*", re.IGNORECASE)
_MARKED = re.compile(
    r"(?:sources?|notes?|nb|quelle|bron|copyright|generated|exported|printed|prepared|updated)"
    r"(?: ?\d*[:.]|$| (?:on|by|at) )|[*†‡©]|# |//|[(\[]\w[)\]] |\(\d+ rows",
    re.IGNORECASE,
)
_CREDIT = re.compile(r"(?:sources?|notes?) ?:", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2,}")
_PROSE_WORDS = 5


def is_total(label: str, *, loosely: bool = False) -> bool:
    """Tell the label of a total row. "Total return bonds" is one only `loosely`."""
    return bool((_TOTAL_OF if loosely else _TOTAL).fullmatch(shown(label)))


def is_sum(label: str) -> bool:
    """Tell the label of a row that adds up others, from that of an average."""
    return bool(re.match(rf"(?:{_SUM})\b", shown(label), re.IGNORECASE))


def is_rule(cells: Sequence[str]) -> bool:
    """Tell a line that is drawn across a table, as in Markdown."""
    return all(re.fullmatch(r"(:?[-=_]{3,}:?)?", cell) for cell in cells)


def is_remarks(heading: str) -> bool:
    """Tell the heading of a column that only names its rows, or remarks on them."""
    return bool(_REMARKS.fullmatch(heading))


def is_marked_note(cells: Sequence[str]) -> bool:
    """Tell a row that says that it is a note."""
    filled = [cell for cell in cells if cell]
    return bool(filled and _MARKED.match(filled[0])) and not any(map(is_number, filled[1:]))


def is_note(cells: Sequence[str], *, apart: bool) -> bool:
    """Tell whether a row below the last row of figures is a note.

    Parameters
    ----------
    apart : bool
        Whether a few words are enough. They are not where they could name an asset.
    """
    if is_marked_note(cells):
        return True
    filled = [text for cell in cells if (text := shown(cell))]
    if not filled or _CREDIT.match(filled[0]):
        return True
    if len(filled) == 2 and filled[0].endswith(":") and not re.search(r"\d", filled[0]):
        return True
    if any(is_number(c) or is_date(c) or is_missing(c) or c[0] in "=#" for c in filled):
        return not any(c.isalnum() for cell in filled for c in cell) and len(filled[0]) > 2
    # A sentence with commas in it arrives as several cells, but so does "hedge,tbd,tbd".
    if len(filled) > 1 and max(len(cell.split()) for cell in filled) < 3:
        return False
    text = " ".join(filled)
    pieces = [piece for piece in re.split(r"[\s;|]+|,(?!\d)|(?<!\d),", text) if piece]
    words = len(_WORD.findall(text))
    if not words:
        return not any(c.isalnum() for c in text)
    # A row of data that was written with another separator arrives as one cell.
    figures = [is_number(p) or bool(re.fullmatch(r"[\d.,%-]+", p)) for p in pieces]
    ends_in_figure = figures[-1] and not is_date(pieces[-1])
    if words <= sum(figures) or (words < _PROSE_WORDS and (figures[0] or ends_in_figure)):
        return False
    if (all(figures[-2:]) and ends_in_figure) or re.search(r"\d[;|]+\d", text):
        return False
    return apart or words >= _PROSE_WORDS or text.endswith(".")
