"""A table as plain text, which any medium can lay out."""

from typing import NamedTuple


class TextTable(NamedTuple):
    """A titled table of text. The columns in `prose` are words; the others are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    prose: tuple[int, ...] = (0,)


NO_TABLE = TextTable("", [], [])


def percent(value: float | None, decimals: int = 1) -> str:
    """Return a share as a percentage."""
    return "n/a" if value is None else f"{round(value, decimals + 2) + 0.0:.{decimals}%}"
