"""Cells as text: the one form to which files, workbooks and DataFrames are reduced."""

import datetime
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from alm_opt.base.errors import fold

Cells: TypeAlias = np.ndarray[Any, Any]  # of TEXT
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

TEXT = np.dtypes.StringDType()

# Starts a cell that was stored as a number. Its point is a decimal point for certain, and says
# nothing about the numbers that were typed as text beside it.
STORED = "\x01"

_WIDE = re.compile("[\uff01-\uff5e\uffe0-\uffe6]")
_LETTERS = re.compile(r"[^\W\d年月日]")
_INVISIBLE = dict.fromkeys(map(ord, STORED + "\ufeff\u200b\u200e\u200f\u2060\xad"))


def as_cell(value: object) -> str:
    """Return the cell for a value of a workbook, a DataFrame or an inline row."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating | Decimal):
        text = str(value).removesuffix(".0")
        if text.lower() == "nan":
            return ""
        return STORED + text if "." in text else text
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    # A lone surrogate, which pandas can carry over from a bad file, does not fit in a NumPy string.
    return narrowed(" ".join(str(value).split()).encode(errors="replace").decode())


def narrowed(cell: str) -> str:
    """Return a number or date that was typed in full width in plain characters; a name as it is."""
    if cell.isascii() or not _WIDE.search(cell) or _LETTERS.search(cell):
        return cell
    return unicodedata.normalize("NFKC", cell).strip()


def shown(cell: str) -> str:
    """Return a cell as the user sees it, without stray spaces and invisible characters."""
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


def name_key(name: object) -> str:
    """Return the form in which the names in a table are compared."""
    return fold(unicodedata.normalize("NFKC", shown(str(name))))


# The search for the headings asks about the same cells again and again.
@lru_cache(maxsize=10_000)
def heading_key(heading: str) -> str:
    """Return the form in which headings are compared: "Death benefit" is death_benefit."""
    return re.sub(r"[\s_.()*:#-]", "", name_key(heading[:500]))


def quoted(cell: str) -> str:
    """Return a cell as a message gives it."""
    text = shown(cell)
    if not text:
        return "an empty cell"
    return f'"{text}"' if len(text) <= 100 else f'"{text[:97]}..."'
