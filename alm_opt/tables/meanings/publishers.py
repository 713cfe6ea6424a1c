"""The curve files of EIOPA, central banks and the US Treasury, known by their contents."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import dropwhile
from typing import Protocol

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.cells import Cells, heading_key, name_key, shown
from alm_opt.tables.dates import ORDERS, is_date
from alm_opt.tables.grids.grid import Grid, Header, Rows
from alm_opt.tables.layouts.curves import find_across
from alm_opt.tables.meanings.curve_terms import named_terms
from alm_opt.tables.numerals import parse_numbers
from alm_opt.tables.reference import Reference

#: The sheets that hold the plain spot curve in EIOPA's and the Bank of England's workbooks.
USUAL_SHEETS = r"rfr_spot_no_va|\d\. (\w+ )?spot curve"
#: The ten-year Treasury yield has never been this low in percent, nor this high as a fraction.
_LEAST_PERCENT = 0.25
_CONTINUOUS_SPOT: dict[str, object] = {"kind": "spot", "compounding": "continuous"}
_SEMIANNUAL_PAR: dict[str, object] = {"kind": "par", "compounding": "semiannual"}
_RPI = (
    "The Bank of England's inflation curve is that of the Retail Prices Index (RPI), which has "
    "mostly risen faster than the CPI."
)


@dataclass(frozen=True)
class CurveFile:
    """A curve's cells, and what its publisher means by them.

    Attributes
    ----------
    keys : dict
        The keys of a table reference that the publisher's conventions stand for.
    orders : tuple of str
        The orders of day, month and year that its dates may have.
    day : date or None
        The date of a file that holds only one.
    terms : dict
        The term that each of its codes stands for, by the code's `name_key`.
    has_other_series : bool
        Whether it is known to have columns that are no part of the curve.
    index_note : str
        Which index of prices its inflation is that of.
    """

    grid: Grid
    name: str = ""
    keys: dict[str, object] = field(default_factory=dict)
    orders: tuple[str, ...] = ORDERS
    day: date | None = None
    terms: dict[str, float] = field(default_factory=dict)
    has_other_series: bool = False
    index_note: str = ""


class Publisher(Protocol):
    """One who issues curves in a layout of their own."""

    def find(self, rows: Rows) -> Header | None:
        """Return the row of headings, if the file is this publisher's."""

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile | None:
        """Return the curve without the publisher's other rows, unless another is asked for."""


class Eiopa:
    """Yearly spot rates as fractions, a column for each country, under rows of parameters."""

    def find(self, rows: Rows) -> Header | None:
        starts = [heading_key(next(filter(None, row), "")) for row in rows[:20]]
        if not {"couponfreq", "llp", "ufr"} <= set(starts) or starts.index("couponfreq") < 2:
            return None
        header = starts.index("couponfreq") - 2
        label = next(at for at, cell in enumerate(rows[header + 2]) if cell)
        return Header(len(rows[header]), header) if any(rows[header][label + 1 :]) else None

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile:
        if grid.origin.endswith('sheet "VA"'):
            raise InputError(
                f"{grid.origin}: this holds only the volatility adjustment. For the curve that "
                'includes it, write sheet = "RFR_spot_with_VA".'
            )
        label = next(at for at, cell in enumerate(grid.row(header + 2)) if cell)
        countries = [shown(cell) for cell in grid.row(header)[label + 1 :] if cell]
        if "rate" not in map(heading_key, reference.columns):
            raise InputError(
                f"{grid.origin}: EIOPA gives a curve for each country. Name one, as in columns = "
                f'{{ rate = "{countries[0]}" }}. {suggestion("", countries)}'
            )
        stamp = re.search(r"_(\d\d?)_(\d\d?)_(\d{4})_", " ".join(grid.row(header + 1)))
        day = date(int(stamp[3]), int(stamp[2]), int(stamp[1])) if stamp else None
        labels = list(grid.columns.values())[label]
        labels[header] = "term"
        # The parameters have changed their names over the years, but none has a digit.
        below = [at for at in range(header + 2, len(labels)) if labels[at]]
        rates = dropwhile(lambda at: not re.search("[0-9]", labels[at]), below)
        keys = {"kind": "spot", "compounding": "yearly", "percent": False}
        return CurveFile(grid.part(np.array([header, *rates])), "EIOPA's curve", keys, day=day)


class BankOfEngland:
    """Continuous spot rates in percent, terms across and a row for each day."""

    def find(self, rows: Rows) -> Header | None:
        across = find_across(rows) if self._title(rows) else None
        labelled = across and heading_key(rows[across.row][0]) in ("years", "months")
        return across.header if across and labelled else None

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile:
        title = self._title(grid.head())
        if "spot" not in title.lower():
            raise InputError(
                f'{grid.origin}: found "{title}", whose rates are for an instant and not for a '
                'year. Take the spot curve from the same workbook: sheet = "4. spot curve".'
            )
        # Under the terms stands a row of left-over figures, with an error in place of its date.
        labels = next(iter(grid.columns.values())).tolist()
        first = next((at for at in range(header, len(labels)) if is_date(labels[at])), header + 1)
        keys = _CONTINUOUS_SPOT | {"percent": True}
        kept = np.array([header, *range(first, len(labels))])
        note = _RPI if "inflation" in title.lower() else ""
        return CurveFile(grid.part(kept), f"the Bank of England's {title}", keys, index_note=note)

    def _title(self, rows: Rows) -> str:
        cells = (shown(cell) for row in rows[:3] for cell in row[:3])
        return next((c for c in cells if re.match(r"UK .*(spot|forward) curve", c, re.I)), "")


class Treasury:
    """Semiannual par yields in percent, terms across and a row for each day."""

    _HEADINGS = frozenset(["date", "3 mo", "6 mo", "1 yr", "2 yr", "3 yr", "5 yr", "7 yr", "10 yr"])

    def find(self, rows: Rows) -> Header | None:
        for index, row in enumerate(rows[:20]):
            if self._HEADINGS.issubset(map(name_key, row)):
                return Header(len(row), index)
        return None

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile:
        ten_years = next(c for c in grid.columns.values() if name_key(c[header]) == "10 yr")
        keys = _SEMIANNUAL_PAR | {"percent": _in_percent(ten_years)}
        return CurveFile(grid, "the US Treasury's curve", keys, ("mdy",))


class TreasuryReal:
    """The Treasury's real yields, whose file says so only by the terms that it has."""

    _HEADINGS = ("Date", "5 YR", "7 YR", "10 YR", "20 YR", "30 YR")

    def find(self, rows: Rows) -> Header | None:
        for index, row in enumerate(rows[:20]):
            headings = tuple(filter(None, row))
            # The longest terms came later.
            if len(headings) > 3 and headings == self._HEADINGS[: len(headings)]:
                return Header(len(row), index)
        return None

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile:
        grid.warnings.append(
            f"{grid.origin}: these look like real yields, as they have the headings of the US "
            "Treasury's real yield file. They are neither nominal rates nor inflation. If this is "
            'the right table, head its columns "5y", "7y" and so on.'
        )
        return CurveFile(grid)


@dataclass(frozen=True)
class CodedSeries:
    """A curve with a column for each term, under codes that give the term and the conventions.

    Attributes
    ----------
    code : str
        A pattern for a heading's `name_key`, with the groups `years` and `months`.
    has_other_series : bool
        Whether the publisher's file has more columns than this curve's.
    """

    name: str
    code: str
    keys: dict[str, object]
    has_other_series: bool = False

    def find(self, rows: Rows) -> Header | None:
        found = (Header(len(row), at) for at, row in enumerate(rows[:20]) if self._terms(row))
        return next(found, None)

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile | None:
        row = grid.row(header)
        terms = self._terms(row)
        if not named_terms(reference).keys() <= terms.keys():
            return None
        years = [terms.get(name_key(cell)) for cell in row]
        ten_years = list(grid.columns.values())[years.index(10)] if 10 in years else None
        percent = ten_years is None or _in_percent(ten_years[header:])
        # The rows above describe all the series of the file.
        grid = grid.part(np.arange(header, len(grid.rows)))
        keys = {"percent": percent} | self.keys
        return CurveFile(grid, self.name, keys, terms=terms, has_other_series=self.has_other_series)

    def _terms(self, row: Sequence[str]) -> dict[str, float]:
        terms = {}
        for key in map(name_key, row):
            if match := re.fullmatch(self.code, key[:500]):
                parts = match.groupdict()
                terms[key] = int(parts["years"] or 0) + int(parts.get("months") or 0) / 12
        return terms if len(terms) > 1 else {}


class EcbList:
    """The ECB's curve as its data service gives it: a row for each series and day."""

    _HEADINGS = ("data_type_fm", "time_period", "obs_value")

    def find(self, rows: Rows) -> Header | None:
        first = [name_key(cell) for cell in rows[0]] if rows else []
        spot = any(re.fullmatch(_ECB_SPOT, name_key(c[:500])) for row in rows for c in row[:1])
        return Header(len(first), 0) if set(self._HEADINGS) <= set(first) and spot else None

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile | None:
        if reference.columns or "terms" in reference.keys:
            return None
        columns = {name_key(cells[header]): cells for cells in grid.columns.values()}
        kept = np.strings.startswith(columns["data_type_fm"], "SR_")
        kept[header] = True
        for theirs, ours in zip(self._HEADINGS, ("term", "date", "rate"), strict=True):
            columns[theirs][header] = ours
        keys = _ECB_KEYS | {"columns": {"rate": "rate"}}
        return CurveFile(grid.part(np.flatnonzero(kept)), _ECB_NAME, keys)


def _in_percent(ten_years: Cells) -> bool:
    """Tell whether US yields are as issued. A spreadsheet may have made fractions of them."""
    return bool((parse_numbers(ten_years).values > _LEAST_PERCENT).any())


_FRED = "(?:(?P<months>[0-9]+)mo?|(?P<years>[0-9]+)(?:yr)?)"
_FED = "(?P<years>[0-9]{2})"
_ECB_SPOT = r".*sv_c_ym\.sr_(?=[0-9])(?:(?P<years>[0-9]+)y)?(?:(?P<months>[0-9]+)m)?\b.*"
_ECB_NAME, _ECB_KEYS = "the ECB's nominal curve", _CONTINUOUS_SPOT | {"percent": True}

PUBLISHERS: tuple[Publisher, ...] = (
    Eiopa(),
    BankOfEngland(),
    Treasury(),
    TreasuryReal(),
    CodedSeries("FRED's US Treasury curve", f"dgs{_FRED}", _SEMIANNUAL_PAR),
    CodedSeries("FRED's averages of the US Treasury curve", f"w?gs{_FRED}", _SEMIANNUAL_PAR),
    CodedSeries("FRED's real yields", f"[dw]?fii{_FRED}", _SEMIANNUAL_PAR | {"percent": True}),
    CodedSeries("the Fed's nominal curve", f"sveny{_FED}", _CONTINUOUS_SPOT, True),
    CodedSeries("the Fed's nominal curve", f"svenpy{_FED}", _SEMIANNUAL_PAR, True),
    CodedSeries(
        "the Fed's breakeven inflation", f"bkeven{_FED}", _CONTINUOUS_SPOT | {"percent": True}, True
    ),
    CodedSeries(_ECB_NAME, _ECB_SPOT, _ECB_KEYS, True),
    EcbList(),
)


def recognised(grid: Grid, reference: Reference) -> CurveFile:
    """Return a grid with its publisher's conventions. Of several curves, `kind` may choose one."""
    rows = grid.head()
    files = [
        file
        for publisher in PUBLISHERS
        if (header := publisher.find(rows))
        and (file := publisher.curve_file(grid, header.row, reference))
    ]
    asked = [file for file in files if file.keys.get("kind") == reference.keys.get("kind")]
    return next(iter(asked + files), CurveFile(grid))
