"""Rectangles of cells, as a spreadsheet names them: B4:F60."""

import re
import sys
from typing import NamedTuple

_AREA = re.compile(r"([A-Z]{0,3})([0-9]{0,8}):([A-Z]{0,3})([0-9]{0,8})")


class Area(NamedTuple):
    """The first and last row by number, and the first and last column by position from zero."""

    top: int = 1
    bottom: int = sys.maxsize
    left: int = 0
    right: int = sys.maxsize

    def __str__(self) -> str:
        return f"{column_letter(self.left)}{self.top}:{column_letter(self.right)}{self.bottom}"


def parse_area(text: object) -> Area | None:
    """Return the area of B4:F60, or of B4:F, B:F or 4:60, whose other sides are open."""
    match = _AREA.fullmatch(re.sub(r"[\s$]", "", text.upper())) if isinstance(text, str) else None
    if match is None or not (match[1] or match[2]) or not (match[3] or match[4]):
        return None
    whole = Area()
    area = Area(
        int(match[2] or whole.top),
        int(match[4] or whole.bottom),
        column_position(match[1]) if match[1] else whole.left,
        column_position(match[3]) if match[3] else whole.right,
    )
    return area if 1 <= area.top <= area.bottom and area.left <= area.right else None


def column_letter(position: int) -> str:
    """Return the spreadsheet's name for a column, counted from zero."""
    before, last = divmod(position, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_position(letters: str) -> int:
    """Return the position from zero of the column with these letters."""
    return sum((ord(c) - ord("A") + 1) * 26**k for k, c in enumerate(reversed(letters))) - 1


def lettered(heading: str) -> int | None:
    """Return the position that a heading means, if it could be a column's letter."""
    return column_position(heading) if re.fullmatch("[A-Z]{1,2}", heading) else None
