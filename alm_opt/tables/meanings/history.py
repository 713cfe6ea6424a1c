"""Tables of past returns or prices: one row for each period, one column for each asset."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from alm_opt.errors import InputError
from alm_opt.tables.cells import Floats, Integers, Mask, heading_key, name_key
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Header, Rows, Wanted
from alm_opt.tables.grids.sources import open_grid
from alm_opt.tables.layouts.body import cut_table
from alm_opt.tables.layouts.headings import split_unit
from alm_opt.tables.layouts.periods import read_periods
from alm_opt.tables.layouts.table import HOW_TO_WRITE_PERCENT, Table
from alm_opt.tables.meanings.assets import asset_columns, locate_assets, renamed
from alm_opt.tables.numerals import is_missing, is_number
from alm_opt.tables.problems import Problems
from alm_opt.tables.reference import Loaded, parse_reference

_DATES = ("date", "year")
_NOT_ASSETS = (*_DATES, "month", "quarter")
# Databases write -99.99 for a missing percentage.
_LOWEST_RETURN = -0.9999
# No asset class moves by half in a typical year, so larger bare figures are not fractions.
_LARGEST_USUAL_MOVE = 0.5


@dataclass(frozen=True, eq=False)
class History(Loaded):
    """A history, oldest row first. Only the assets that `log_returns` is asked for are checked.

    Attributes
    ----------
    values : ndarray, shape (rows, assets)
        Simple returns, or index levels if `prices`; NaN where the table gives none.
    dates, rows
        Each row's date as it is written, and its number in the file.
    breaks : ndarray of bool
        The rows that do not follow on from the one before.
    faults : tuple
        For each asset, the messages for its cells that cannot be used.
    """

    assets: tuple[str, ...]
    per_year: int
    prices: bool
    values: Floats
    dates: tuple[str, ...] = field(repr=False)
    rows: Integers = field(repr=False)
    breaks: Mask = field(repr=False)
    faults: tuple[tuple[str, ...], ...] = field(repr=False)

    def log_returns(self, assets: Sequence[str]) -> tuple[Floats, tuple[str, ...]]:
        """Return the log returns over the period that these assets share, and warnings.

        Returns
        -------
        ndarray, shape (periods, assets)
            Oldest first.
        tuple of str
            Which assets shorten the period.
        """
        at = locate_assets(assets, self.assets, self.origin)
        if not at:
            raise InputError(f"{self.origin}: no asset is left. Keep at least one.")
        problems = Problems(self.origin)
        for column in at:
            problems.add(*self.faults[column])
        problems.refuse()
        values = self.values[:, at]
        known = ~np.isnan(values)
        firsts, lasts = known.argmax(axis=0), len(values) - 1 - known[::-1].argmax(axis=0)
        start, stop = int(firsts.max()), int(lasts.min()) + 1
        gaps = np.argwhere(~known[start:stop])
        problems.add_each(range(len(gaps)), lambda k: self._gap(start + gaps[k, 0], at[gaps[k, 1]]))
        problems.add_each(start + 1 + np.flatnonzero(self.breaks[start + 1 : stop]), self._break)
        if (count := max(stop - start - self.prices, 0)) < 2:
            problems.add(
                f"{self.origin}: the assets have {count} return{'s' * (count != 1)} in common, and "
                "a volatility takes at least 2. Add rows, or exclude the asset with the fewest."
            )
        problems.refuse()
        used = f"so only {self.dates[start]} to {self.dates[stop - 1]} is used for every asset."
        warnings = []
        if start > firsts.min():
            late = self.assets[at[int(firsts.argmax())]]
            warnings.append(f'{self.origin}: "{late}" starts late, {used}')
        if stop <= lasts.max():
            early = self.assets[at[int(lasts.argmin())]]
            warnings.append(f'{self.origin}: "{early}" ends early, {used}')
        common = values[start:stop]
        return np.diff(np.log(common), axis=0) if self.prices else np.log1p(common), tuple(warnings)

    def _gap(self, index: int, column: int) -> str:
        return (
            f'{self.origin}, row {self.rows[index]}, column "{self.assets[column]}": found no '
            f"figure for {self.dates[index]}. A gap is not a return of zero: fill it in, or "
            "exclude the asset."
        )

    def _break(self, index: int) -> str:
        return (
            f"{self.origin}, row {self.rows[index]}: {self.dates[index]} is not one period after "
            f"{self.dates[index - 1]} (row {self.rows[index - 1]}), at {self.per_year} to a year. "
            "Give every period one row."
        )


def read_history(source: object, folder: Path | None = None) -> History:
    """Read simple returns, or index levels, under a first column of years or dates."""
    reference = parse_reference(source, folder, ("prices", "per_year"))
    keys = reference.keys
    mapped = keys.get("columns", {}).items()
    chosen = [heading_key(str(theirs)) for ours, theirs in mapped if name_key(ours) in _DATES]
    wanted = chosen or _DATES
    filters = [heading_key(str(heading)) for heading in keys.get("where", {})]
    grid = open_grid(reference, Wanted(partial(_find_header, wanted=wanted)))
    header = _find_header(grid.head(), wanted)
    if header is None:
        raise InputError(
            f"{grid.origin}: found no history. It needs a row of headings with the names of the "
            "assets, and under it a year or a date in the first column of each row."
        )
    label = _date_column(grid.row(header.row), grid.row(header.row + 1), wanted)
    table = cut_table(reference, grid, header.row, label)
    names = [_without_percent(name) for name in renamed(table, table.headings, table.headings)]
    for at, heading in enumerate(table.headings):
        if heading_key(heading) in (*filters, *_NOT_ASSETS):
            names[at] = ""
    columns = asset_columns(table, names)
    if not columns or len(table) < 2:
        raise InputError(f"{table.origin}: a history needs at least one asset and two rows.")
    _join_year_and_month(table)
    periods = read_periods(table)
    read = [_read_asset(table, column, periods.per_year) for column in columns]
    dates = table.texts(label)
    return History(
        *table.loaded(),
        assets=tuple(names[column] for column in columns),
        per_year=periods.per_year,
        prices=keys.get("prices", False),
        values=np.column_stack([values for values, _ in read])[periods.order],
        dates=tuple(dates[at] for at in periods.order),
        rows=table.rows[periods.order],
        breaks=periods.breaks,
        faults=tuple(faults for _, faults in read),
    )


def _without_percent(heading: str) -> str:
    bare, unit = split_unit(heading)
    return bare if unit in ("%", "in %") and bare else heading


def _read_asset(table: Table, column: int, per_year: int) -> tuple[Floats, tuple[str, ...]]:
    prices = table.keys.get("prices", False)
    values, bare, faults = table.parse(column, "money" if prices else "rate", gaps=True)
    problems = Problems(table.origin)
    moves = np.abs(values[bare & (values != 0)])
    if prices:
        advice = "A price must be above zero. If these are returns, remove prices = true."
        faults.append((np.flatnonzero(values <= 0), advice))
    elif (
        "percent" not in table.keys
        and len(moves)
        and np.median(moves) > _LARGEST_USUAL_MOVE / np.sqrt(min(per_year, 12))
    ):
        advice = (
            f"The figures in this column are too large to be returns. {HOW_TO_WRITE_PERCENT} For "
            "index levels add prices = true. If they are right as they are, add percent = false."
        )
        faults.append((np.array([np.where(bare, np.abs(values), 0).argmax()]), advice))
    else:
        advice = f"A return must be above -100%. {HOW_TO_WRITE_PERCENT}"
        faults.append((np.flatnonzero(values <= _LOWEST_RETURN), advice))
    for at, advice in faults:
        problems.add_each(at, partial(table.describe, column=column, advice=advice))
    if not problems.count and np.isnan(values).all():
        problems.add(f"{table.origin}: {table.column_name(column)} has no figures. Exclude it.")
    return values, problems.error().problems


def _join_year_and_month(table: Table) -> None:
    """Make dates of a column of years and one of months or quarters."""
    keys = [heading_key(heading) for heading in table.headings]
    for part, letter in (("month", ""), ("quarter", "Q")):
        if keys[table.label] == "year" and part in keys:
            pairs = zip(table.texts(table.label), table.texts(keys.index(part)), strict=True)
            table.relabel([f"{y} {letter * p.isdecimal()}{p}" for y, p in pairs])
            return


def _date_column(headings: Sequence[str], first: Sequence[str], wanted: Sequence[str]) -> int:
    """Return the column of dates: the one that is headed so, or else the first."""
    keys = [heading_key(heading) for heading in headings]
    if named := [keys.index(key) for key in wanted if key in keys]:
        return named[0]
    start = next((at for at, cell in enumerate(first) if cell), 0)
    headed = next((at for at, key in enumerate(keys) if key), 0)
    # An export may put its own row numbers, without a heading, ahead of the dates.
    numbered = first[start].isdecimal() and is_date(first[headed]) and not is_number(first[headed])
    return headed if headed <= start or numbered else start


def _find_header(rows: Rows, wanted: Sequence[str]) -> Header | None:
    """Return the last row of words above the first row that has a date and a figure."""
    words: int | None = None
    certain = False
    for index, row in enumerate(rows):
        filled = [cell for cell in row if cell]
        if not filled:
            continue
        dated = is_date(filled[0]) or filled[0].isdecimal()
        figures = sum(map(is_number, filled))
        if words is not None and (dated or certain) and figures > is_number(filled[0]):
            return Header(figures, words)
        named = any(heading_key(cell) in wanted for cell in filled)
        # "Date: 31 March 2025" above the table is a title.
        headed = named and len(filled) > 1 and not is_date(filled[1])
        remark = all(map(is_missing, row[1:]))
        if headed:
            words, certain = index, True
        elif not (certain or dated or figures or remark):
            words = index
    return None
