"""Text files to cells. The separator is the one under which the headings are found."""

import csv
import re
from collections.abc import Iterator, Sequence
from io import StringIO
from itertools import chain, islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import TEXT, Cells, narrowed
from alm_opt.tables.grids.aligned import SPACINGS, aligned_grid, split_line
from alm_opt.tables.grids.grid import (
    BATCH_ROWS,
    HEAD_ROWS,
    Batch,
    Finder,
    Grid,
    Rows,
    batch_of,
    build_grid,
    check_rows,
)

_SEPARATORS = ("\t", ";", ",", "|", "\N{FULLWIDTH COMMA}")
_EXCEL_HINT = re.compile(r'"?sep=([^\n"])[^\n]*', re.IGNORECASE)
_BLOCK = 1 << 16
_LONGEST_PLAIN_CELL = 200


def text_grid(text: str, origin: str, find: Finder) -> Grid:
    """Split the text of a table into cells."""
    check_rows(text.count("\n"), origin)
    separators: Sequence[str] = _SEPARATORS
    if hint := _EXCEL_HINT.match(text):
        separators, text = (hint[1], *separators), text[hint.end() :]
    head = list(islice(filter(str.strip, _lines(text)), HEAD_ROWS))
    present = [mark for mark in separators if mark.isascii() or any(mark in line for line in head)]
    trials = {separator: _sample(head, separator) for separator in present}
    for spacing in SPACINGS:
        trials[spacing] = [[token.text for token in split_line(line, spacing)] for line in head]
    headers = {way: header for way, rows in trials.items() if (header := find(rows))}

    def merit(way: str) -> tuple[bool, bool, float]:
        header = headers[way]
        return header.complete, header.complete and way in separators, header.score

    way = max(headers, key=merit, default=",")
    if way in SPACINGS and headers[way].complete:
        try:
            return aligned_grid(_lines(text), origin, way, headers[way].row)
        except InputError:
            # The longest name of a column may leave only one space before the next.
            if way == "narrow" or headers.get("narrow") != headers[way]:
                raise
            return aligned_grid(_lines(text), origin, "narrow", headers[way].row)
    if way in SPACINGS:
        # The headings will be refused. A separator that they contain gives the better message.
        line = head[headers[way].row]
        if not any(separator in line for separator in separators):
            return build_grid(origin, [(range(1, len(head) + 1), trials[way])])
        way = max(separators, key=line.count)
    grid = build_grid(origin, _batches(text, way, origin))
    grid.separator = way
    return grid


def _lines(text: str) -> Iterator[str]:
    """Yield the lines with their ends, without making a second copy of a large text."""

    def blocks() -> Iterator[Iterator[str]]:
        start = 0
        while start < len(text):
            stop = text.find("\n", start + _BLOCK) + 1 or len(text)
            yield StringIO(text[start:stop])
            start = stop

    return chain.from_iterable(blocks())


def _sample(lines: list[str], separator: str) -> Rows:
    try:
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        return [[narrowed(cell.strip()) for cell in row] for row in rows]
    except (csv.Error, ValueError):
        return []


def _batches(text: str, separator: str, origin: str) -> Iterator[Batch]:
    source, first = _lines(text), 1
    while lines := list(islice(source, BATCH_ROWS)):
        if columns := _plain_columns(lines, separator):
            fields = np.full(len(lines), len(columns))
            yield Batch(range(first, first + len(lines)), fields, columns)
            first += len(lines)
            continue
        # A quoted cell may run on beyond the last of these lines.
        reader = csv.reader(chain(lines, source), delimiter=separator, skipinitialspace=True)
        rows = []
        try:
            while reader.line_num < len(lines):
                rows.append(next(reader))
        except csv.Error:
            raise InputError(
                f"{origin}, row {first + reader.line_num - 1}: a cell is far too long. "
                "Look above this row for a quotation mark that is never closed."
            ) from None
        numbers: Sequence[int] = range(first, first + reader.line_num)
        # An open quotation mark on the very last line takes in the line's end and nothing more.
        if len(numbers) != len(rows) or any("\n" in cell for cell in rows[-1]):
            numbers = _join_wrapped(rows, first, separator, origin)
        yield batch_of(numbers, rows, origin)
        first += reader.line_num


def _plain_columns(lines: list[str], separator: str) -> list[Cells]:
    """Cut up lines of equally many cells, in ASCII and unquoted, without a string for each cell.

    The result is that of the `csv` module, four times as fast. For other lines it is empty.
    """
    block = "".join(lines)
    if '"' in block or not (block + separator).isascii() or separator == " ":
        return []
    data = np.frombuffer(block.encode() + bytes(_LONGEST_PLAIN_CELL), np.uint8)
    stops = np.flatnonzero((data == ord(separator)) | (data == ord("\n")))
    width, extra = divmod(len(stops), len(lines))
    if extra or not block.endswith("\n") or (data[stops[width - 1 :: width]] != ord("\n")).any():
        return []
    starts = np.append(0, stops[:-1] + 1)
    if (stops - starts).max() > _LONGEST_PLAIN_CELL:
        return []
    columns = []
    for at in range(width):
        lengths = stops[at::width] - starts[at::width]
        longest = max(int(lengths.max()), 1)
        letters = sliding_window_view(data, longest)[starts[at::width]]
        letters *= np.arange(longest) < lengths[:, None]
        cells = letters.view(f"S{longest}").ravel().astype(TEXT)
        spaced = ((letters > 0) & (letters <= ord(" "))).any()
        columns.append(np.strings.strip(cells) if spaced else cells)
    return columns


def _join_wrapped(rows: list[list[str]], line: int, separator: str, origin: str) -> list[int]:
    """Put cells of several lines on one, and return the line on which each row starts."""
    numbers = []
    for row in rows:
        numbers.append(line)
        for at, cell in enumerate(row):
            if "\n" not in cell:
                continue
            _, *rest = cell.split("\n")
            if any(_is_swallowed_row(part, separator, len(row)) for part in rest):
                raise InputError(
                    f"{origin}, row {line}: a quotation mark opens a cell that takes in the rows "
                    "below it. Close the quotation mark, or remove it."
                )
            line += len(rest)
            row[at] = " ".join(cell.split())
        line += 1
    return numbers


def _is_swallowed_row(line: str, separator: str, width: int) -> bool:
    cells = line.split(separator)
    return len(cells) >= max(width, 2) and any(re.fullmatch(r"\W*\d[\d\W]*", c) for c in cells)
