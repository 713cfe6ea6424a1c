"""What a chart tells a spreadsheet: columns of data, and the form in which to draw them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol


class TraceStyle(NamedTuple):
    """How a line or an area is drawn. Without a colour it is not seen, and without a width it is
    only its markers, which go by Matplotlib's letters."""

    colour: str
    width: float = 0.0
    marker: str = ""
    size: float = 4.5
    dashed: bool = False


class Column(NamedTuple):
    """Values under a heading. NaN is an empty cell. `decimals` are those to show, if it matters."""

    heading: str
    values: Sequence[float] | Sequence[str]
    percent: bool = False
    decimals: int | None = None


class Trace(NamedTuple):
    """A column, and how it is drawn."""

    column: Column
    look: TraceStyle


class Scale(NamedTuple):
    """An axis of numbers. The spreadsheet chooses an end that is None."""

    name: str
    percent: bool = False
    low: float | None = None
    high: float | None = None


def round_limits(low: float, high: float) -> tuple[float, float]:
    """Return round ends for an axis that holds this range: a spreadsheet counts from its end."""
    rough = (high - low) / 6
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    return step * math.floor(low / step), step * math.ceil(high / step)


class Plotter(Protocol):
    """The forms that a spreadsheet can draw."""

    def bars(self, names: Column, bars: Sequence[Trace], scale: Scale) -> None:
        """Add a row of labelled bars for each name."""

    def columns(self, years: Column, layers: Sequence[Trace], scale: Scale, gap: int) -> None:
        """Add a stack for each year, with `gap` percent of its width between two."""

    def bands(
        self, years: Column, layers: Sequence[Trace], lines: Sequence[Trace], scale: Scale
    ) -> None:
        """Add stacked areas with lines over them."""

    def points(self, lines: Sequence[tuple[Column, Trace]], x_scale: Scale, y_scale: Scale) -> None:
        """Add lines or single points, each with its own x values."""
