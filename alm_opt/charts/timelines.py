"""Money over the years: the fan of assets, and the cash flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from alm_opt.charts import style
from alm_opt.formulas import Floats


class Bar(NamedTuple):
    """A level to clear at some year ends."""

    name: str
    years: Sequence[int]
    levels: Sequence[float]


@dataclass(frozen=True)
class Fan:
    """The spread of the assets.

    Attributes
    ----------
    bands : (years, 5)
        The percentiles 5, 25, 50, 75 and 95.
    tail : (str, ndarray) or None
        One more percentile, with its name.
    ceiling : float or None
        Where the axis stops, if below the top of the bands.
    """

    years: Floats
    bands: Floats
    axis: str
    hurdles: Sequence[Bar] = ()
    tail: tuple[str, Floats] | None = None
    ceiling: float | None = None
    height: float = 2.8

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, "Years from now", self.axis)
        low, lower, middle, upper, high = self.bands.T
        outer = ax.fill_between(self.years, low, high, color="#d5e4f2", linewidth=0)
        inner = ax.fill_between(self.years, lower, upper, color="#9fc0df", linewidth=0)
        entries: list[tuple[Artist, str]] = [
            (ax.plot(self.years, middle, color=style.BLUE, linewidth=1.8)[0], "Middle outcome"),
            (inner, "Half of outcomes"),
            (outer, "9 in 10 outcomes"),
        ]
        if self.tail is not None:
            line = ax.plot(self.years, self.tail[1], "--", color=style.INK, linewidth=1)
            entries.append((line[0], self.tail[0]))
        for hurdle, marker in zip(self.hurdles, cycle("^sDv")):
            marks = ax.plot(hurdle.years, hurdle.levels, marker, color=style.RED, markersize=4)
            entries.append((marks[0], hurdle.name))
        ax.axhline(0, color=style.INK, linewidth=0.7)
        ax.margins(x=0.01)
        if (ceiling := self.ceiling) is not None:
            floor = min(float(ax.dataLim.y0), 0.0)
            ax.set_ylim(floor - 0.03 * (ceiling - floor), ceiling)
        style.numbered(ax.xaxis, whole=True)
        style.numbered(ax.yaxis)
        style.legend(ax, entries)


@dataclass(frozen=True)
class CashFlows:
    """What is paid in and out by year from 0, both as positive amounts."""

    paid_in: Floats
    paid_out: Floats
    axis: str
    height: float = 1.9

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes. Payments out point down only if there are also payments in."""
        style.frame(ax, "Years from now", self.axis)
        entries: list[tuple[Artist, str]] = []
        for amounts, colour, name in (
            (self.paid_in, style.BLUE, "Paid in"),
            (self.paid_out * (-1 if self.paid_in.any() else 1), style.ORANGE, "Paid out"),
        ):
            if (years := np.flatnonzero(amounts)).size:
                entries.append((ax.bar(years, amounts[years], 0.75, color=colour)[0], name))
        ax.axhline(0, color=style.GREY, linewidth=0.8)
        ax.set_xlim(-0.7, len(self.paid_in) - 0.3)
        style.numbered(ax.xaxis, whole=True)
        style.numbered(ax.yaxis)
        if entries:
            style.legend(ax, entries)
