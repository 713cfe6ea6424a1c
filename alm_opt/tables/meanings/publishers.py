"""The curve files of EIOPA, the Bank of England and the US Treasury, known by their contents."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.cells import Cells, heading_key, name_key, shown
from alm_opt.tables.dates import ORDERS, is_date
from alm_opt.tables.grids.grid import Grid, Header, Rows
from alm_opt.tables.layouts.curves import find_across
from alm_opt.tables.numerals import parse_numbers
from alm_opt.tables.reference import Reference

#: The sheets that hold the plain spot curve in EIOPA's and the Bank of England's workbooks.
USUAL_SHEETS = r"rfr_spot_no_va|\d\. (\w+ )?spot curve"
#: The ten-year Treasury yield has never been this low in percent, nor this high as a fraction.
_LEAST_PERCENT = 0.25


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
    """

    grid: Grid
    name: str = ""
    keys: dict[str, object] = field(default_factory=dict)
    orders: tuple[str, ...] = ORDERS
    day: date | None = None


class Publisher(Protocol):
    """One who issues curves in a layout of their own."""

    def find(self, rows: Rows) -> Header | None:
        """Return the row of headings, if the file is this publisher's."""

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile:
        """Return the curve without the publisher's other rows."""


class Eiopa:
    """Yearly spot rates as fractions, a column for each country, under rows of parameters."""

    _PARAMETERS = ("couponfreq", "llp", "convergence", "ufr", "alpha", "cra", "va")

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
        rates = [
            at
            for at in range(header + 2, len(labels))
            if labels[at] and heading_key(labels[at]) not in self._PARAMETERS
        ]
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
        keys = {"kind": "spot", "compounding": "continuous", "percent": True}
        kept = np.array([header, *range(first, len(labels))])
        return CurveFile(grid.part(kept), f"the Bank of England's {title}", keys)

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
        return CurveFile(grid, "the US Treasury's curve", _treasury_keys(ten_years), ("mdy",))


class Fred:
    """The Treasury's yields as the St. Louis Fed serves them, under codes such as DGS10."""

    _CODE = re.compile(r"dgs(\d+)(mo)?")

    def find(self, rows: Rows) -> Header | None:
        for index, row in enumerate(rows[:20]):
            codes = set(filter(self._CODE.fullmatch, map(name_key, row)))
            if "dgs10" in codes and len(codes) > 1:
                return Header(len(row), index)
        return None

    def curve_file(self, grid: Grid, header: int, reference: Reference) -> CurveFile:
        ten_years = next(c for c in grid.columns.values() if name_key(c[header]) == "dgs10")
        for cells in grid.columns.values():
            if code := self._CODE.fullmatch(name_key(cells[header])):
                cells[header] = f"{code[1]} {'Mo' if code[2] else 'Yr'}"
        return CurveFile(grid, "FRED's US Treasury curve", _treasury_keys(ten_years))


def _treasury_keys(ten_years: Cells) -> dict[str, object]:
    """Return the Treasury's conventions. A spreadsheet may have made fractions of the yields."""
    percent = bool((parse_numbers(ten_years).values > _LEAST_PERCENT).any())
    return {"kind": "par", "compounding": "semiannual", "percent": percent}


PUBLISHERS: tuple[Publisher, ...] = (Eiopa(), BankOfEngland(), Treasury(), Fred())
