"""A few names compared on several measures, each in a panel with a scale of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from alm_opt.display.charts import style
from alm_opt.display.charts.bars import BarChart
from alm_opt.display.charts.plotter import Plotter

#: The share of a panel's width that its bars may take; the rest is for their texts.
_BAR_SHARE = 0.42
#: The characters of headings that fit across all the panels.
_HEADING_CHARACTERS = 78


@dataclass(frozen=True)
class Panels:
    """Charts of one series each, with the same names, side by side. A name keeps its colour."""

    panels: Sequence[BarChart]
    colours: Sequence[str]

    @property
    def height(self) -> float:
        """The height that suits it, in inches."""
        return 0.75 + 0.32 * len(self.colours)

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, grid="x")
        names, count = self.panels[0].names, len(self.panels)
        filled = 1 - (1 - _BAR_SHARE) * min(max(count, 3) / 6, 1)
        for place, panel in enumerate(self.panels):
            values = np.nan_to_num(panel.series[0].values)
            low, high = min(values.min(), 0.0), max(values.max(), 0.0)
            scale = filled / ((high - low) or 1.0)
            zero = place + 0.03 - low * scale
            ax.barh(range(len(names)), values * scale, 0.6, zero, color=self.colours)
            ax.axvline(zero, color=style.GREY, linewidth=0.8)
            for row, text in enumerate(panel.series[0].texts):
                end = zero + max(values[row], 0) * scale
                ax.annotate(
                    text, (end, row), (2, 0), textcoords="offset points", va="center", **style.SMALL
                )
        headings = [style.label(each.axis, _HEADING_CHARACTERS // count, 4) for each in self.panels]
        ax.set_xticks(np.arange(count) + 0.03, headings, ha="left", **style.SMALL)
        ax.tick_params(axis="x", length=0, labeltop=True, labelbottom=False)
        for heading in ax.get_xticklabels():
            heading.set(horizontalalignment="left", **style.SMALL)
        ax.grid(False)
        ax.spines["bottom"].set_visible(False)
        ax.set_xlim(0, count)
        style.name_rows(ax, names, 18)

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw each panel as a chart."""
        for panel in self.panels:
            panel.plot(plotter)
