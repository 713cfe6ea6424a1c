"""Lines and points on two axes of numbers: trade-offs, frontiers and yield curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from alm_opt.base.errors import share
from alm_opt.display.charts import style
from alm_opt.display.charts.plotter import Column, Plotter, Scale, Trace, TraceStyle, round_limits

BEST = TraceStyle(style.GREY, 3.2, "o")
CHOSEN = TraceStyle(style.BLUE, 1.4, "o")
CURRENT = TraceStyle(style.ORANGE, 1.4, "D", dashed=True)
_CROSS = TraceStyle(style.RED, marker="x", size=8)


class ChartLine(NamedTuple):
    """A line, with NaN for a gap. The point at `marked` is drawn large."""

    name: str
    look: TraceStyle
    across: Sequence[float]
    up: Sequence[float]
    unproven: Sequence[bool] = ()
    marked: int | None = None

    @property
    def drawn(self) -> TraceStyle:
        """Its look; a single point has no line, and is large."""
        return self.look._replace(width=0.0, size=8) if len(self.up) == 1 else self.look


class NonlinearAxis(NamedTuple):
    """An axis of shares that are not evenly spaced: its name, and each share by its place."""

    name: str
    shares: dict[float, float]


@dataclass(frozen=True)
class LineChart:
    """Curves on common axes. A spreadsheet, which cannot stretch one, gets the shares instead."""

    curves: Sequence[ChartLine]
    x_scale: Scale
    y_scale: Scale
    stretch: NonlinearAxis | None = None
    height: float = 2.7

    def _with_crosses(self) -> list[ChartLine]:
        unproven_points = [
            (x, y)
            for curve in self.curves
            for x, y, unproven in zip(curve.across, curve.up, curve.unproven, strict=False)
            if unproven
        ]
        crosses = ChartLine(
            "Unproven", _CROSS, [x for x, _ in unproven_points], [y for _, y in unproven_points]
        )
        return [*self.curves, crosses] if unproven_points else list(self.curves)

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, (self.stretch or self.x_scale).name, self.y_scale.name)
        entries: list[tuple[Artist, str]] = []
        for curve in self._with_crosses():
            line = style.line(ax, curve.across, curve.up, curve.drawn)
            if curve.marked is not None:
                line.set(markevery=[curve.marked], markersize=8, markeredgecolor="white")
            entries.append((line, curve.name))
        style.numbered(ax.yaxis, self.y_scale.percent)
        if self.stretch:
            shares = self.stretch.shares
            ax.set_xticks([*shares], [share(each) for each in shares.values()])
        else:
            style.numbered(ax.xaxis, self.x_scale.percent)
        ax.margins(0.04, 0.08)
        ax.set_xlim(self.x_scale.low, None if self.stretch else self.x_scale.high)
        ax.set_ylim(self.y_scale.low, self.y_scale.high)
        style.legend(ax, entries)

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw it."""
        shares = self.stretch.shares if self.stretch else {}
        lines = [
            (
                Column(
                    self.x_scale.name,
                    [shares.get(x, x) for x in curve.across],
                    self.x_scale.percent,
                ),
                Trace(Column(curve.name, curve.up, self.y_scale.percent), curve.drawn),
            )
            for curve in self._with_crosses()
        ]
        x_scale = self.x_scale
        if shares:
            x_scale = x_scale._replace(low=math.floor(10 * min(shares.values())) / 10, high=1)
        # Left to itself, a spreadsheet starts at zero and flattens the lines.
        heights = [y for curve in self.curves for y in curve.up if math.isfinite(y)]
        y_scale = self.y_scale
        if y_scale.low is None and heights and max(heights) > min(heights):
            y_scale = Scale(
                y_scale.name, y_scale.percent, *round_limits(min(heights), max(heights))
            )
        plotter.points(lines, x_scale, y_scale)
