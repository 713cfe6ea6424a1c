"""Horizontal bars by name: a mix, scenarios, sensitivities."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from alm_opt.display.charts import style
from alm_opt.display.charts.plotter import Column, Plotter, Scale, Trace, TraceStyle


class BarSeries(NamedTuple):
    """One bar for each name, and the text at its end. NaN leaves a bar out."""

    name: str
    colour: str
    values: Sequence[float]
    texts: Sequence[str]


@dataclass(frozen=True)
class BarChart:
    """A row for each name, with a bar from each series."""

    names: Sequence[str]
    series: Sequence[BarSeries]
    axis: str
    percent: bool = False

    @property
    def height(self) -> float:
        """The height that suits it, in inches."""
        row = max(style.row_height(self.names), 0.115 * len(self.series) + 0.07)
        return 0.85 + row * len(self.names)

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, self.axis, grid="x")
        thickness = min(0.86 / len(self.series), 0.6)
        for place, series in enumerate(self.series):
            rows = np.arange(len(self.names)) + (place - (len(self.series) - 1) / 2) * thickness
            bars = ax.barh(rows, np.nan_to_num(series.values), thickness * 0.9, color=series.colour)
            ax.bar_label(bars, list(series.texts), padding=3, **style.SMALL)
        values = np.nan_to_num([series.values for series in self.series])
        low, high = min(values.min(), 0.0), max(values.max(), 0.0)
        longest = max(len(text) for series in self.series for text in series.texts)
        margin = (0.04 + 0.028 * longest) * ((high - low) or 1.0)
        ax.set_xlim(low - margin if low < 0 else low, high + margin)
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        style.name_rows(ax, self.names)
        style.numbered(ax.xaxis, self.percent)
        if longest > 8:
            ax.locator_params(axis="x", nbins=4)
        if len(self.series) > 1:
            for row in range(0, len(self.names), 2):
                ax.axhspan(row - 0.5, row + 0.5, color="#f3f5f7", linewidth=0, zorder=0)
            style.legend(ax, [(Patch(color=each.colour), each.name) for each in self.series])

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw it. It writes its own bar labels, so daggers go on the names."""
        texts = " ".join(text for series in self.series for text in series.texts)
        decimals = max(map(len, re.findall(r"\.(\d+)", texts)), default=0)
        names = [
            f"{name} {style.DAGGER}"
            if any(style.DAGGER in each.texts[at] for each in self.series)
            else name
            for at, name in enumerate(self.names)
        ]
        bars = [
            Trace(Column(each.name, each.values, self.percent, decimals), TraceStyle(each.colour))
            for each in self.series
        ]
        # Left to itself, a spreadsheet may start the bars elsewhere than at zero.
        values = np.nan_to_num([each.values for each in self.series])
        low, high = (
            0.0 if one_side else None for one_side in (values.min() >= 0, values.max() < 0)
        )
        plotter.bars(Column("", names), bars, Scale(self.axis, self.percent, low, high))
