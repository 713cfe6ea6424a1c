"""Weights over the years."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from alm_opt.display.charts import style
from alm_opt.display.charts.plotter import Column, Plotter, Scale, Trace, TraceStyle
from alm_opt.maths import Floats


@dataclass(frozen=True)
class GlidePathChart:
    """Weights, (years, names): stacked, or a strip for each name where a stack cannot be read."""

    names: Sequence[str]
    weights: Floats

    @property
    def stacks(self) -> bool:
        """Whether the weights are few enough to stack, and none is negative."""
        return len(self.names) <= len(style.PALETTE) and bool(self.weights.min() > -1e-9)

    @property
    def height(self) -> float:
        """The height that suits it, in inches."""
        rows = len(self.names)
        if self.stacks:
            return max(2.8, 0.3 + rows * style.row_height(self.names))
        return 0.7 + rows * max(style.row_height(self.names), 2.0 / rows)

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        edges = np.arange(len(self.weights) + 1.0)
        (self._stack if self.stacks else self._strips)(ax, edges)
        ax.set_xlim(0, edges[-1])
        style.numbered(ax.xaxis, whole=True)

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw it as a stack, with short positions below zero."""
        colours = cycle([*style.PALETTE, *style.FURTHER])
        layers = [
            Trace(Column(name, path, True), TraceStyle(next(colours)))
            for name, path in zip(self.names, self.weights.T.tolist(), strict=True)
        ]
        scale = Scale("Share of the assets", True, *((0, 1) if self.stacks else (None, None)))
        plotter.columns(Column("Year", range(1, len(self.weights) + 1)), layers, scale, 0)

    def _stack(self, ax: Axes, edges: Floats) -> None:
        style.frame(ax, style.YEARS, "Share of the assets")
        layers = ax.stackplot(
            edges,
            np.vstack([self.weights, self.weights[-1]]).T,
            step="post",
            colors=style.PALETTE,
            edgecolor="white",
            linewidth=0.5,
        )
        ax.set_ylim(0, 1)
        style.numbered(ax.yaxis, percent=True)
        style.legend(ax, list(zip(layers, self.names, strict=True))[::-1], beside=True)

    def _strips(self, ax: Axes, edges: Floats) -> None:
        style.frame(ax, style.YEARS, grid="x")
        low, high = np.minimum(self.weights.min(0), 0), np.maximum(self.weights.max(0), 0)
        scale = 0.85 / (high - low).max()
        for row, path in enumerate(self.weights.T):
            zero = row + 0.42 + low[row] * scale
            for part, colour in ((path.clip(min=0), style.BLUE), (path.clip(max=0), style.ORANGE)):
                ax.stairs(zero - part * scale, edges, baseline=zero, fill=True, color=colour)
            ax.axhline(zero, color=style.GREY, linewidth=0.4)
            ax.annotate(
                f"{round(path.min(), 3) + 0:.1%} to {round(path.max(), 3) + 0:.1%}",
                (edges[-1], row),
                (5, 0),
                textcoords="offset points",
                va="center",
                **style.SMALL,
            )
        style.name_rows(ax, self.names)
