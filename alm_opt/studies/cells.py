"""Values as cells of a CSV file or a workbook, where users' text must never become a formula."""

import math
import re
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from openpyxl.cell import Cell

_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _plain(value: object) -> float | str | None:
    """Return None for what is missing, a finite Python number or bool, or else text."""
    value = value.item() if isinstance(value, np.generic) else value
    # By name, so that pandas is not imported for its two markers of a missing value.
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, int | float) else str(value)


def csv_text(value: object) -> str:
    """Return a value as the text of a CSV field, before any quoting.

    Numbers keep all their digits and their sign. Text that a spreadsheet would run as a formula
    gets a leading apostrophe. None and NaN are empty.
    """
    value = _plain(value)
    if isinstance(value, str) and value.startswith(_FORMULA):
        return f"'{value}"
    return "" if value is None else str(value)


def put(cell: "Cell", value: object) -> "Cell":
    """Fill a cell and return it: numbers as numbers, None and NaN as empty, and the rest as text.

    A character that a workbook cannot hold becomes a space.
    """
    value = _plain(value)
    if not isinstance(value, str):
        cell.value = value
        return cell
    cell.value = _NOT_IN_XML.sub(" ", value)
    # openpyxl takes "=..." for a formula and "#N/A" for an error.
    cell.data_type = "s"
    if value.startswith(_FORMULA):
        # Without this, Excel makes a formula of it as soon as the cell is edited.
        cell.quotePrefix = True
    return cell
