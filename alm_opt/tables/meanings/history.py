"""Tables of past returns or prices: one row for each period, one column for each asset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Floats, Integers, Mask, heading_key, quoted
from alm_opt.tables.grids.grid import Wanted
from alm_opt.tables.layouts.headings import split_unit
from alm_opt.tables.layouts.long_form import widened
from alm_opt.tables.layouts.periods import FEWEST_TRADING_DAYS, LONGEST_CLOSURE, read_periods
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.series import NOT_ASSETS, Series, drop_holidays, join_year_and_month
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.assets import asset_columns, locate_assets, renamed
from alm_opt.tables.notes import is_remarks
from alm_opt.tables.numerals import is_missing, is_number
from alm_opt.tables.problems import Problems, listed
from alm_opt.tables.reference import Caption, Loaded, parse_reference

# What databases write for a missing figure.
_MISSING_CODES = (-99.99, -999, -999.9, -999.99, -9999)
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
    days : ndarray or None
        The day of each row, if the figures are daily.
    faults, gaps : tuple
        For each asset, the messages for its cells that cannot be used, and for those that have
        a code for a missing figure.
    remarks : tuple of str
        Those of `assets` that are columns of words, and so are to be left out.
    """

    assets: tuple[str, ...]
    per_year: int
    prices: bool
    values: Floats
    dates: tuple[str, ...] = field(repr=False)
    rows: Integers = field(repr=False)
    breaks: Mask = field(repr=False)
    faults: tuple[tuple[str, ...], ...] = field(repr=False)
    gaps: tuple[tuple[str, ...], ...] = field(repr=False)
    days: Integers | None = field(repr=False)
    remarks: tuple[str, ...]

    def log_returns(self, assets: Sequence[str]) -> tuple[Floats, tuple[str, ...]]:
        """Return the log returns over the period that these assets share, and warnings.

        Returns
        -------
        ndarray, shape (periods, assets)
            Oldest first.
        tuple of str
            Which assets shorten the period, and which cells were filled in or passed over.
        """
        return self.common(assets)[:2]

    def common(self, assets: Sequence[str]) -> tuple[Floats, tuple[str, ...], Integers]:
        """Return what `log_returns` does, and the number of the row in which each period ends."""
        at = locate_assets(assets, self.assets, self.origin)
        if not at:
            raise InputError(f"{self.origin}: no asset is left. Keep at least one.")
        problems = Problems(self.origin)
        for column in at:
            problems.add(*self.faults[column])
        problems.refuse()
        warnings = [gap for column in at for gap in self.gaps[column]]
        values = np.column_stack([self._over_holidays(column, warnings) for column in at])
        known = ~np.isnan(values)
        firsts, lasts = known.argmax(axis=0), len(values) - 1 - known[::-1].argmax(axis=0)
        start, stop = int(firsts.max()), int(lasts.min()) + 1
        gaps = np.argwhere(~known[start:stop])
        problems.add_each(range(len(gaps)), lambda k: self._gap(start + gaps[k, 0], at[gaps[k, 1]]))
        problems.add_each(start + 1 + np.flatnonzero(self.breaks[start + 1 : stop]), self._break)
        if (count := max(stop - start - self.prices, 0)) < 2:
            plural = "" if count == 1 else "s"
            problems.add(
                f"{self.origin}: the assets have {count} return{plural} in common, and "
                "a volatility takes at least 2. Add rows, or exclude the asset with the fewest."
            )
        if problems.count:
            problems.add(*(gap for column in at for gap in self.gaps[column]))
        problems.refuse()
        used = f"so only {self.dates[start]} to {self.dates[stop - 1]} is used for every asset."
        if start > firsts.min():
            late = self.assets[at[int(firsts.argmax())]]
            warnings.append(f'{self.origin}: "{late}" starts late, {used}')
        if stop <= lasts.max():
            early = self.assets[at[int(lasts.argmin())]]
            warnings.append(f'{self.origin}: "{early}" ends early, {used}')
        common = values[start:stop]
        returns = np.diff(np.log(common), axis=0) if self.prices else np.log1p(common)
        return returns, tuple(warnings), self.rows[start + self.prices : stop]

    def _over_holidays(self, column: int, warnings: list[str]) -> Floats:
        """Return an asset's figures, with a daily price kept while only its own market is shut."""
        values, days = self.values[:, column], self.days
        known = np.flatnonzero(~np.isnan(values))
        if days is None or not self.prices or not len(known):
            return values
        blank = np.setdiff1d(np.arange(known[0], known[-1]), known)
        after = np.searchsorted(known, blank)
        brief = days[known[after]] - days[known[after - 1]] <= LONGEST_CLOSURE
        if brief.any():
            values = values.copy()
            values[blank[brief]] = values[known[after - 1][brief]]
            warnings.append(
                f'{self.origin}: "{self.assets[column]}" has no price in row '
                f"{listed(self.rows[blank[brief]].tolist())}. Each was taken as a holiday, at the "
                "price before."
            )
        return values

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
    """Read returns, or index levels, under a first column of years or dates."""
    series = Series(parse_reference(source, folder, ("prices", "per_year", "log")))
    return read_table(series.reference, Wanted(series.find), lambda g: _history(series.table(g)))


def _history(table: Table) -> History:
    headings = [heading_key(heading) for heading in table.headings]
    if headings[table.label] == "year" and {"month", "quarter"} & set(headings):
        join_year_and_month(table, table.label)
    keys, table = table.keys, widened(table)
    ignored = (*(heading_key(str(heading)) for heading in keys.get("where", {})), *NOT_ASSETS)
    names = [
        "" if heading_key(heading) in ignored and name == heading else _without_percent(name)
        for heading, name in zip(table.headings, renamed(table)[0], strict=True)
    ]
    columns, repeated = asset_columns(table, names)
    if not columns or len(table) < 2:
        raise InputError(f"{table.origin}: a history needs at least one asset and two rows.")
    figures = [column for column in columns if not _is_remarks(table, column)]
    table.rescale({names[column]: column for column in columns}, columns)
    if keys.get("per_year", 1) >= FEWEST_TRADING_DAYS:
        drop_holidays(table, figures)
    periods = read_periods(table)
    read = [_read_asset(table, at, names[at], periods.per_year, figures) for at in columns]
    dates = table.texts(table.label)
    captions = {names[at]: Caption(table.captions[at]) for at in columns}
    captions[""] = Caption(table.grid.title)
    return History(
        keys,
        *table.loaded()[1:],
        assets=tuple(names[column] for column in columns),
        per_year=periods.per_year,
        prices=keys.get("prices", False),
        values=np.column_stack([each.values for each in read])[periods.order],
        dates=tuple(dates[at] for at in periods.order),
        rows=table.rows[periods.order],
        breaks=periods.breaks,
        days=periods.days,
        faults=tuple(
            (repeated[at],) if at in repeated else each.faults
            for at, each in zip(columns, read, strict=True)
        ),
        gaps=tuple(each.gaps for each in read),
        remarks=tuple(names[at] for at in columns if figures and at not in figures),
        captions=captions,
    )


def _without_percent(heading: str) -> str:
    bare, unit = split_unit(heading)
    return bare if unit in ("%", "in %") and bare else heading


def _is_remarks(table: Table, column: int) -> bool:
    """Tell a column of words from one of figures that cannot be read."""
    cells = [cell for cell in set(table.cells(column).tolist()) if not is_missing(cell)]
    words = not any(is_number(cell) or re.match(r"\W*\d|[#=]", cell) for cell in cells)
    return words and (bool(cells) or is_remarks(table.headings[column]))


class _Column(NamedTuple):
    values: Floats
    faults: tuple[str, ...]
    gaps: tuple[str, ...]


def _read_asset(table: Table, column: int, name: str, per_year: int, figures: list[int]) -> _Column:
    prices, log = table.keys.get("prices", False), table.keys.get("log", False)
    values, bare, faults = table.parse(column, "money" if prices else "rate", gaps=True)
    coded = np.flatnonzero(
        np.isin(table.over(table.body).parse(column, "money")[0], _MISSING_CODES)
    )
    advice = "That marks a missing figure, so each such cell was taken as empty."
    gaps = tuple(table.describe(index, column, advice) for index in coded[:1].tolist())
    values[coded], bare[coded] = np.nan, False
    moves, largest = (
        np.abs(values[bare & (values != 0)]),
        _LARGEST_USUAL_MOVE / np.sqrt(min(per_year, 12)),
    )
    if log:
        with np.errstate(over="ignore"):
            values = np.exp(values) if prices else np.expm1(values)
        faults.append((np.flatnonzero(np.isinf(values)), "That is too large for a logarithm."))
    if prices:
        advice = "A price must be above zero. If these are returns, remove prices = true."
        faults.append((np.flatnonzero(values <= 0), advice))
    elif "percent" not in table.keys and len(moves) and np.median(moves) > largest:
        advice = "The figures in this column are too large to be returns. "
        if (
            len(moves) > 2
            and np.nanmin(values) > 0
            and np.median(abs(np.diff(np.log(moves)))) < largest
        ):
            advice += "They move like index levels: if all the columns are, add prices = true. "
        advice += table.percent_advice(column, name, dict.fromkeys(figures, largest))
        advice += " If they are right as they are, add percent = false."
        faults.append((np.array([np.where(bare, np.abs(values), 0).argmax()]), advice))
    else:
        advice = "A return must be above -100%. Correct it, or empty the cell if it is missing."
        faults.append((np.flatnonzero(values <= _LOWEST_RETURN), advice))
    problems = Problems(table.origin)
    for at, advice in faults:
        problems.add_each(at, partial(table.describe, column=column, advice=advice))
    if not problems.count and np.isnan(values).all():
        problems.add(
            f"{table.origin}: {table.column_name(column)} has no figures. Add "
            f"exclude = [{quoted(name)}] to the market."
        )
    return _Column(values, problems.error().problems, gaps)
