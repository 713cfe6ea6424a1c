"""What a report is made of, in a form that both the page and the workbook can lay out."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from alm_opt.base import errors, formatting
from alm_opt.display.charts.style import DAGGER, Chart

DAGGER_NOTE = f"{DAGGER} Unproven: this figure failed the checks, so do not rely on it."


@dataclass(frozen=True)
class Number:
    """A real number, and how it is written."""

    value: float
    digits: str
    unproven: bool = False

    def __str__(self) -> str:
        return f"{self.digits} {DAGGER}" if self.unproven else self.digits

    def marked(self, unproven: bool) -> "Number":
        """Return this number, with the mark of an unproven figure or without."""
        return replace(self, unproven=unproven)

    @property
    def as_written(self) -> float:
        """The number that the digits spell, for a share or a change; percent signs are dropped."""
        return float(self.digits.rstrip("%").replace(",", ""))

    @property
    def decimals(self) -> int:
        """The number of digits written after the point."""
        found = re.search(r"\.(\d+)", self.digits)
        return len(found[1]) if found else 0


Cell = Number | str


def money(value: float, like: float | None = None) -> Number:
    """Return an amount with five significant digits, or with the decimals that `like` gets."""
    return Number(value, formatting.amount(value, like))


def chance(value: float) -> Number:
    """Return a probability."""
    return Number(value, formatting.chance(value))


def share(value: float) -> Number:
    """Return a rate that the user gave, with no digits added."""
    return Number(value, errors.share(value))


def percent(value: float, decimals: int = 1) -> Number:
    """Return a fraction as a percentage."""
    return Number(value, f"{round(value * 100, decimals) + 0.0:,.{decimals}f}%")


def plain(value: float) -> Number:
    """Return a number that the user gave, or a year."""
    return Number(value, f"{float(f'{value:.12g}'):,.15g}")


def signed(value: float, decimals: int) -> Number:
    """Return a change, which has a sign unless it rounds to zero."""
    rounded = round(value, decimals) + 0.0
    return Number(value, f"{rounded:{'+' if rounded else ''},.{decimals}f}")


def fixed(value: float, decimals: int = 1) -> Number:
    """Return a number with some decimals: years, or percentage points."""
    return Number(value, f"{round(value, decimals) + 0.0:,.{decimals}f}")


def value_of(cell: Cell) -> float:
    """Return a cell's number; NaN for words."""
    return cell.value if isinstance(cell, Number) else math.nan


def visible(cell: Cell) -> float:
    """Return a change as it is written, so zero if it rounds away; NaN for words."""
    return cell.as_written if isinstance(cell, Number) else math.nan


def is_unproven(cell: Cell) -> bool:
    """Say whether a cell holds a figure that failed the checks."""
    return isinstance(cell, Number) and cell.unproven


@dataclass(frozen=True)
class ReportTable:
    """Rows under a header. The workbook has them all; the page may show an excerpt.

    Attributes
    ----------
    page_rows, page_columns : sequence of int, optional
        What the page shows. With no rows, the table is for the workbook only.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    page_rows: Sequence[int] | None = None
    page_columns: Sequence[int] | None = None

    @property
    def notes(self) -> list[str]:
        """The sentences under the table."""
        marked = any(is_unproven(cell) for row in self.rows for cell in row)
        return [note for note in (self.note, DAGGER_NOTE if marked else "") if note]

    def is_prose(self, column: int) -> bool:
        """Say whether a column holds words, which align left."""
        return column == 0 or not any(isinstance(row[column], Number) for row in self.rows)

    def without_empty_columns(self) -> "ReportTable":
        """Return the table without the columns that have nothing in them."""
        kept = [at for at in range(len(self.header)) if any(row[at] != "" for row in self.rows)]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, header=[self.header[at] for at in kept], rows=rows)


class Picture(NamedTuple):
    """A chart, with its title and a sentence on how to read it.

    `sheet_note` replaces that sentence in the workbook, where the chart looks different.
    """

    title: str
    chart: Chart
    note: str = ""
    sheet_note: str | None = None
    on_page: bool = True


class Points(NamedTuple):
    """A list of remarks, each with a few leading words that may be empty."""

    items: Sequence[tuple[str, str]]


Content = str | ReportTable | Picture | Points


class Section(NamedTuple):
    """A part of the report. The short `name` labels its link and its sheet.

    One that is not `on_page` is for the workbook only.
    """

    name: str
    title: str
    blocks: Sequence[Content]
    appendix: bool = False
    on_page: bool = True


class Verdict(NamedTuple):
    """Whether the answer can be trusted, and why."""

    tone: Literal["good", "care", "stop"]
    title: str
    text: str


class Headline(NamedTuple):
    """The first page. A result without weights has no figure and no mix.

    Attributes
    ----------
    answers : sequence of (str, str)
        The committee's questions, each with its answer.
    outlook : ReportTable or None
        A few measures, now and as proposed.
    """

    verdict: Verdict
    warnings: Sequence[str]
    label: str = ""
    figure: Number | None = None
    unit: str = ""
    meaning: str = ""
    remarks: Sequence[tuple[str, str]] = ()
    mix: ReportTable | None = None
    answers: Sequence[tuple[str, str]] = ()
    outlook: ReportTable | None = None


class Report(NamedTuple):
    """A whole report."""

    title: str
    subtitle: str
    headline: Headline
    sections: Sequence[Section]
    record: Points


def quoted(names: Sequence[str], most: int = 3) -> str:
    """Return the user's names in quotes as a sentence lists them, counting those beyond `most`."""
    rest = [f"{len(names) - most} more"] if len(names) > most else []
    return errors.in_a_sentence([*(f'"{name}"' for name in names[:most]), *rest])


def span(first: int, last: int) -> str:
    """Return a run of years in words."""
    return f"year {first}" if first == last else f"years {first} to {last}"
