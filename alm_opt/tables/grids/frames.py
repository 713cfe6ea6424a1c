"""DataFrames, Series and inline rows to cells. Their first row of data is row 1."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from alm_opt.base.errors import suggestion
from alm_opt.tables.cells import STORED, TEXT, Cells, as_cell, heading_key
from alm_opt.tables.grids.grid import Batch, Grid, batch_of, build_grid, check_rows
from alm_opt.tables.problems import Problems

_BATCH_ROWS = 50_000


def frame_grid(frame: Any, origin: str, series_heading: str | None) -> Grid:
    """Return the cells of a DataFrame or Series, with its index in front if that is data.

    Parameters
    ----------
    series_heading : str, optional
        What the values of a Series are, whatever its name.
    """
    check_rows(len(frame), origin)
    index = frame.index
    if frame.ndim == 1:
        frame = frame.to_frame(series_heading or frame.name or "value")
    # Row labels 0, 1, 2... are pandas' own: as years or ages they would be a guess.
    own_labels = index.names == [None] and type(index).__name__ == "RangeIndex" and index.start == 0
    levels = [] if own_labels else [index.get_level_values(k) for k in range(index.nlevels)]
    headings = _headings([frame.columns.get_level_values(k) for k in range(frame.columns.nlevels)])
    levels = [level for level in levels if level.name is None or level.name not in frame.columns]
    columns = levels + [frame.iloc[:, at] for at in range(frame.shape[1])]

    def batches() -> Iterator[Batch]:
        yield batch_of([0], [[as_cell(level.name) for level in levels] + headings], origin)
        for start in range(0, len(frame) if columns else 0, _BATCH_ROWS):
            cells = [_cells(column.array[start : start + _BATCH_ROWS]) for column in columns]
            numbers = range(start + 1, start + 1 + len(cells[0]))
            yield Batch(numbers, np.full(len(numbers), len(cells)), cells)

    return build_grid(origin, batches())


def _headings(levels: Sequence[Sequence[object]]) -> list[str]:
    """Join headings of several levels, leaving out a level that is the same throughout."""
    telling = [level for level in levels if len(set(level)) > 1] or levels[-1:]
    return [" ".join(map(as_cell, parts)).strip() for parts in zip(*telling, strict=True)]


def _cells(array: Any) -> Cells:
    """Return what `as_cell` makes of each value, in bulk for numbers."""
    known = ~np.asarray(array.isna())
    cells = np.zeros(len(known), dtype=TEXT)
    if array.dtype.kind not in "iuf":
        cells[known] = [as_cell(value) for value in np.asarray(array[known], dtype=object)]
        return cells
    values = np.asarray(array[known])
    whole = (values == np.floor(values)) & (np.abs(values) < np.float64(2**53))
    texts = np.zeros(len(values), dtype=TEXT)
    texts[whole] = values[whole].astype(np.int64).astype(TEXT)
    texts[~whole] = np.strings.add(STORED, values[~whole].astype(TEXT))
    cells[known] = texts
    return cells


def inline_grid(records: Sequence[object], origin: str, names: Sequence[str]) -> Grid:
    """Return the cells of a list of rows, each a mapping with some of `names` as its keys."""
    check_rows(len(records), origin)
    problems = Problems(origin)
    position = {heading_key(name): at for at, name in enumerate(names)}
    rows = [list(names)]
    for number, record in enumerate(records, 1):
        rows.append([""] * len(names))
        place = f"{origin}, row {number}"
        if not isinstance(record, Mapping) or not record:
            problems.add(f"{place}: found {record!r}. Write a row as {{ {names[0]} = 40, ... }}.")
            continue
        for key, value in record.items():
            at = position.get(heading_key(str(key)))
            if at is None:
                problems.add(f'{place}: "{key}" is not a key of a row. {suggestion(key, names)}')
            elif rows[-1][at]:
                problems.add(f'{place}: "{names[at]}" is given twice. Keep one.')
            else:
                rows[-1][at] = as_cell(value)
        if not any(map(as_cell, record.values())):
            problems.add(f"{place}: found no values. Fill the row in, or remove it.")
    problems.refuse()
    return build_grid(origin, [(range(len(rows)), rows)])
