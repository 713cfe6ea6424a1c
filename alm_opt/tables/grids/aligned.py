"""Text whose columns are parted by spaces."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from itertools import dropwhile
from typing import NamedTuple

from alm_opt.tables.grids.grid import Grid, build_grid
from alm_opt.tables.notes import is_note
from alm_opt.tables.problems import Problems

# Two spaces or more part the cells, which may then hold single ones; or else any space does.
SPACINGS = {
    "wide": re.compile(r'"([^"]*)"|[^ \t\n]+(?: [^ \t\n]+)*'),
    "narrow": re.compile(r'"([^"]*)"|[^ \t\n]+'),
}
_RULE = re.compile(r"[-=_+ ]*[-=_]{3}[-=_+ ]*\n?")


class Token(NamedTuple):
    """A cell, and the place that it takes up in its line."""

    text: str
    start: int
    stop: int


def split_line(line: str, spacing: str) -> list[Token]:
    """Return the cells of a line. An empty cell leaves no trace."""
    if _RULE.fullmatch(line[:1000]):
        return []
    return [
        Token(match[0] if match[1] is None else match[1], *match.span())
        for match in SPACINGS[spacing].finditer(line.expandtabs())
    ]


def aligned_grid(lines: Iterable[str], origin: str, spacing: str, header: int) -> Grid:
    """Put the cells under their headings: by count if every row is full, otherwise by place."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    split = [split_line(line, spacing) for _, line in numbered]
    width = len(split[header])

    def is_remark(at: int) -> bool:
        cells = [token.text for token in split[at]]
        if spacing == "narrow" and len(cells) != width:
            cells = [" ".join(cells)]
        return is_note(cells, apart=True)

    end = next(dropwhile(is_remark, range(len(split) - 1, header, -1)), header) + 1
    table = [tokens for tokens in split[header:end] if tokens]
    rows = [[token.text for token in tokens] for tokens in split]
    if any(len(tokens) != width for tokens in table):
        padded = any("  " in line or "\t" in line for _, line in numbered[header:end])
        starts = _column_starts(table) if padded else None
        if starts:
            rows[header:end] = [_place(tokens, starts) for tokens in split[header:end]]
        elif all(len(tokens) == width + 1 and _is_quoted(tokens[0]) for tokens in table[1:]):
            # R writes the names of the rows so, with no heading above them.
            rows[header].insert(0, "")
        else:
            problems = Problems(origin)
            for (number, _), row in zip(numbered[header:end], rows[header:end], strict=True):
                if row and len(row) != width:
                    problems.add(
                        f"{origin}, row {number}: found {len(row)} cells under {width} headings, "
                        "and they do not line up. Align the columns, or save the table as CSV."
                    )
            problems.refuse()
    rows[end:] = [[" ".join(row)] for row in rows[end:]]
    return build_grid(origin, [([number for number, _ in numbered], rows)])


def _is_quoted(token: Token) -> bool:
    return token.stop - token.start > len(token.text)


def _column_starts(table: list[list[Token]]) -> list[int] | None:
    """Return where each column starts, if blank gutters give every cell one heading."""
    starts: list[int] = []
    reach = -1
    for start, stop in sorted({(token.start, token.stop) for row in table for token in row}):
        if start > reach:
            starts.append(start)
        reach = max(reach, stop)
    for row in table:
        if len({bisect_right(starts, token.start) for token in row}) < len(row):
            return None
    return starts if all(_place(table[0], starts)[1:]) else None


def _place(tokens: list[Token], starts: list[int]) -> list[str]:
    row = [""] * len(starts)
    for token in tokens:
        row[bisect_right(starts, token.start) - 1] = token.text
    return row
