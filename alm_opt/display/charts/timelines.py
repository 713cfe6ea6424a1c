"""Charts over the years: a fan of outcomes, and the cash flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from alm_opt.display.charts import style
from alm_opt.display.charts.plotter import Column, Plotter, Scale, Trace, TraceStyle
from alm_opt.maths import Floats

_OUTER, _INNER = "9 in 10 outcomes", "Half of outcomes"


class FanColours(NamedTuple):
    """The colours of a fan's middle line, its inner band and its outer band."""

    line: str
    inner: str
    outer: str


BLUES = FanColours(style.BLUE, "#9fc0df", "#d5e4f2")
ORANGES = FanColours("#a86a00", "#efc678", "#f9e9c8")


class HurdleMarks(NamedTuple):
    """A level to clear at some year ends."""

    name: str
    years: Sequence[int]
    levels: Sequence[float]


@dataclass(frozen=True)
class Fan:
    """The spread of outcomes.

    Attributes
    ----------
    bands : (years, 5)
        The percentiles 5, 25, 50, 75 and 95.
    scale : Scale
        Its ends may cut the bands.
    lines : sequence of (str, ndarray)
        More lines with their names, such as a further percentile.
    """

    years: Floats
    bands: Floats
    scale: Scale
    hurdles: Sequence[HurdleMarks] = ()
    lines: Sequence[tuple[str, Floats]] = ()
    colours: FanColours = BLUES
    height: float = 2.8

    def _traces(self) -> list[tuple[str, Floats, TraceStyle]]:
        traces = [("Middle outcome", self.bands[:, 2], TraceStyle(self.colours.line, 1.8))]
        traces += [(name, path, TraceStyle(style.INK, 1, dashed=True)) for name, path in self.lines]
        for hurdle, marker in zip(self.hurdles, cycle("^sDv")):
            levels = np.full(len(self.years), -np.inf)
            for year, level in zip(hurdle.years, hurdle.levels, strict=True):
                levels[self.years == year] = np.maximum(levels[self.years == year], level)
            levels[np.isinf(levels)] = np.nan
            traces.append((hurdle.name, levels, TraceStyle(style.RED, 0, marker, 4)))
        return traces

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, style.YEARS, self.scale.name)
        low, lower, _, upper, high = self.bands.T
        outer = ax.fill_between(self.years, low, high, color=self.colours.outer, linewidth=0)
        inner = ax.fill_between(self.years, lower, upper, color=self.colours.inner, linewidth=0)
        entries: list[tuple[Artist, str]] = [
            (style.line(ax, self.years, path, look), name) for name, path, look in self._traces()
        ]
        entries[1:1] = [(inner, _INNER), (outer, _OUTER)]
        ax.axhline(0, color=style.INK, linewidth=0.7)
        ax.margins(x=0.01)
        ax.set_ylim(self.scale.low, self.scale.high)
        style.numbered(ax.xaxis, whole=True)
        style.numbered(ax.yaxis, self.scale.percent)
        style.legend(ax, entries)

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw it. There a band is its width, stacked on what lies below."""
        edges, percent = self.bands[:, [0, 1, 3, 4]], self.scale.percent
        layers = zip(
            ("5% fall below", _OUTER, _INNER, f"{_OUTER}, upper part"),
            np.diff(edges, prepend=0).T.tolist(),
            ("", self.colours.outer, self.colours.inner, self.colours.outer),
            strict=True,
        )
        plotter.bands(
            Column(style.YEARS, self.years.tolist()),
            [
                Trace(Column(name, width, percent), TraceStyle(colour))
                for name, width, colour in layers
            ],
            [
                Trace(Column(name, path.tolist(), percent), look)
                for name, path, look in self._traces()
            ],
            self.scale,
        )


class Layer(NamedTuple):
    """Amounts by year from 0. Negative ones point down."""

    name: str
    colour: str
    amounts: Floats


@dataclass(frozen=True)
class CashFlowChart:
    """Amounts by year, stacked. A layer with no amounts is left out."""

    layers: Sequence[Layer]
    axis: str
    height: float = 1.9

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, style.YEARS, self.axis)
        entries: list[tuple[Artist, str]] = []
        above, below = np.zeros((2, len(self.layers[0].amounts)))
        for name, colour, amounts in self.layers:
            if (years := np.flatnonzero(amounts)).size:
                start = np.where(amounts > 0, above, below)[years]
                entries.append((ax.bar(years, amounts[years], 0.75, start, color=colour)[0], name))
                above, below = above + amounts.clip(min=0), below + amounts.clip(max=0)
        ax.axhline(0, color=style.GREY, linewidth=0.8)
        ax.set_xlim(-0.7, len(above) - 0.3)
        style.numbered(ax.xaxis, whole=True)
        style.numbered(ax.yaxis)
        if entries:
            style.legend(ax, entries)

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw it."""
        shown = [layer for layer in self.layers if layer.amounts.any()] or self.layers
        plotter.columns(
            Column(style.YEARS, range(len(shown[0].amounts))),
            [
                Trace(Column(each.name, each.amounts.tolist()), TraceStyle(each.colour))
                for each in shown
            ],
            Scale(self.axis),
            30,
        )
