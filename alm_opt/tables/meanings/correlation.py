"""Tables of correlations, with the names of the assets along the top and down the side."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from alm_opt.base.capacity import MAX_ASSETS
from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Floats, Integers, name_key
from alm_opt.tables.grids.grid import Grid, Header, Rows, Wanted
from alm_opt.tables.layouts.body import cut_table
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.stacks import is_words
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.assets import asset_columns, check_asset_count, locate_assets, renamed
from alm_opt.tables.numerals import is_number
from alm_opt.tables.problems import Problems
from alm_opt.tables.reference import Loaded, Reference, parse_reference

# What a spreadsheet's arithmetic leaves behind, and far below any published digit.
_NOISE = 1e-9
_LABEL_COLUMNS = 5
_ONE = re.compile(r"(?:1|100)(?:[.,]0*)? ?%?")
_NUMBERING = re.compile(r"^\(?\d+[.)] +")


@dataclass(frozen=True, eq=False)
class CorrelationTable(Loaded):
    """Correlations as the table gives them. Only those that `matrix` is asked for are checked.

    Attributes
    ----------
    assets : tuple of str
        Every asset that labels a row or a column.
    entries : ndarray, shape (assets, assets)
        By row and column of the table; NaN where it gives none.
    rows : ndarray
        The number of each asset's row in the file.
    faults : dict
        The message for each entry that cannot be used.
    """

    assets: tuple[str, ...]
    entries: Floats
    rows: Integers
    faults: dict[tuple[int, int], str] = field(repr=False)

    def matrix(self, assets: Sequence[str]) -> Floats:
        """Return the full symmetric matrix for these assets, in their order."""
        at = locate_assets(assets, self.assets, self.origin)
        given = self.entries[np.ix_(at, at)]
        problems = Problems(self.origin)
        used = set(at)
        problems.add(*(fault for pair, fault in self.faults.items() if used.issuperset(pair)))
        full = np.where(np.isnan(given), given.T, given)
        np.fill_diagonal(full, 1.0)
        pairs = [(at[i], at[j]) for i, j in np.argwhere(np.tril(np.isnan(full))).tolist()]
        absent = [p for p in pairs if p not in self.faults and p[::-1] not in self.faults]
        problems.add_each(range(len(absent)), lambda k: self._absent(*absent[k]))
        uneven = np.argwhere(np.tril(np.abs(full - full.T) > _NOISE))
        problems.add_each(range(len(uneven)), lambda k: self._uneven(*(at[i] for i in uneven[k])))
        problems.refuse()
        even: Floats = (full + full.T) / 2
        return even.clip(-1.0, 1.0)

    def _absent(self, one: int, other: int) -> str:
        return (
            f'{self.origin}: found no correlation of "{self.assets[one]}" with '
            f'"{self.assets[other]}". Fill it in on either side of the diagonal, with 0 for none.'
        )

    def _uneven(self, one: int, other: int) -> str:
        return (
            f'{self.origin}, row {self.rows[one]}, column "{self.assets[other]}": found '
            f"{self.entries[one, other]:.10g}, but row {self.rows[other]}, column "
            f'"{self.assets[one]}" has {self.entries[other, one]:.10g}. Make them equal, or leave '
            "one side of the diagonal empty."
        )


def read_correlation(source: object, folder: Path | None = None) -> CorrelationTable:
    """Read a full matrix, or its lower or upper triangle."""
    reference = parse_reference(source, folder)
    return read_table(reference, Wanted(_find_header), partial(_correlations, reference))


def _correlations(reference: Reference, grid: Grid) -> CorrelationTable:
    found = _find_names(grid.head())
    if found is None and (corner := _find_diagonal(grid.head())):
        first, label, assets = corner
        list(grid.columns.values())[label][first : first + len(assets)] = assets
        grid = grid.headed(first, dict(enumerate(assets, label + 1)))
        grid.fields[0], found = grid.fields.max(), (Header(len(assets), 0), label)
    if found is None:
        raise InputError(
            f"{grid.origin}: found no matrix. Name the assets along the top, and again in the "
            "first column."
        )
    _lift_staircase(grid, found[0].row, found[1])
    table = cut_table(reference, grid.within(grid.area), found[0].row, found[1], by_name=True)
    check_asset_count(len(table), table.origin)
    headings, labels = renamed(table, table.texts(table.label))
    columns, repeated = asset_columns(table, headings)
    table.rescale({}, columns)
    out_of_range = f"A correlation is from -1 to 1. {_percent_advice(table, columns)}"
    table.flag_repeats([name_key(a) or k for k, a in enumerate(labels)], table.label, "asset")
    names: dict[str, str] = {}
    for name in filter(None, labels + [headings[column] for column in columns]):
        names.setdefault(name_key(name), name)
    position = {key: at for at, key in enumerate(names)}
    named = np.array([bool(label) for label in labels])
    down = np.array([position.get(name_key(label), -1) for label in labels])
    entries = np.full((len(names), len(names)), np.nan)
    rows = np.zeros(len(names), dtype=np.int64)
    rows[down[named]] = table.rows[named]
    faults: dict[tuple[int, int], str] = {}
    nameless = np.zeros(len(table), dtype=bool)
    for column in columns:
        across = position[name_key(headings[column])]
        values, _, unread = table.parse(column, "rate", gaps=True)
        nameless |= ~named & ~np.isnan(values)
        outside = np.abs(values) > 1 + _NOISE
        not_one = (down == across) & (np.abs(values - 1) > _NOISE) & ~outside
        for at, advice in (
            *unread,
            (np.flatnonzero(outside), out_of_range),
            (np.flatnonzero(not_one), "An asset's correlation with itself is 1, or left empty."),
        ):
            for index in at[named[at]].tolist():
                faults[int(down[index]), across] = table.describe(index, column, advice)
            values[at] = np.nan
        entries[down[named], across] = values[named]
        if column in repeated:
            faults[across, across] = repeated[column]
    table.flag(nameless, table.label, "Name the asset of this row.")
    return CorrelationTable(*table.loaded(), tuple(names.values()), entries, rows, faults)


def _percent_advice(table: Table, columns: Sequence[int]) -> str:
    """Offer `percent` only if it would mend the whole matrix, and not spoil the most of it."""
    figures = np.abs([table.parse(column, "rate", gaps=True)[0] for column in columns])
    if (figures > 1).sum() < ((figures > 0) & (figures <= 1)).sum() or table.keys.get("percent"):
        return "Write twenty percent as 0.2 or as 20%."
    return "If all the figures are percentages, add percent = true to the table reference."


def _lift_staircase(grid: Grid, header: int, label: int) -> None:
    """Move up the names that stand just above the diagonal of a lower triangle."""
    columns = list(grid.columns.values())
    names = set(map(name_key, columns[label][header + 1 : header + 1 + MAX_ASSETS].tolist()))
    for cells in columns[label + 1 :]:
        for at in range(header + 1, min(len(cells), header + 1 + MAX_ASSETS)):
            if cells[at] and (
                name_key(cells[at]) not in names or cells[header] not in ("", cells[at])
            ):
                break
            if cells[at]:
                cells[header], cells[at] = cells[at], ""
                grid.fields[header] = grid.fields.max()


def _find_header(rows: Rows) -> Header | None:
    if found := _find_names(rows):
        return found[0]
    corner = _find_diagonal(rows)
    return Header(len(corner[2]), corner[0]) if corner else None


def _find_diagonal(rows: Rows) -> tuple[int, int, list[str]] | None:
    """Return the first row, the column of names and the names, if ones run down from beside them.

    The columns of such a matrix need no names, and are often only numbered.
    """
    for first, row in enumerate(rows):
        for label in range(min(_LABEL_COLUMNS, len(row))):
            names = []
            for at, cells in enumerate(rows[first:], label + 1):
                if (
                    at >= len(cells)
                    or not _ONE.fullmatch(cells[at])
                    or not is_words([cells[label]])
                ):
                    break
                names.append(_NUMBERING.sub("", cells[label]))
            if len(names) > 1:
                return first, label, names
    return None


def _find_names(rows: Rows) -> tuple[Header, int] | None:
    """Return the row and the column that share the most names."""
    best: tuple[Header, int] | None = None
    left = min((next(at for at, c in enumerate(row) if c) for row in rows if any(row)), default=0)
    starts = [[name_key(cell) for cell in row[left : left + _LABEL_COLUMNS]] for row in rows]
    for index, row in enumerate(rows):
        filled = [cell for cell in row if cell]
        if 2 * sum(map(is_number, filled[:20])) > len(filled[:20]):
            continue
        names = {name_key(cell) for cell in filled if not is_number(cell)}
        for column in range(_LABEL_COLUMNS):
            below = {start[column] for start in starts[index + 1 :] if len(start) > column}
            score = len(names & below)
            if score and (best is None or score > best[0].score):
                best = Header(score, index), left + column
    return best
