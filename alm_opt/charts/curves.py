"""Trade-off curves: a figure against confidence, or the efficient frontier."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from alm_opt.charts import style

_LOOKS: dict[str, dict[str, Any]] = {
    "best": {"color": style.GREY, "linewidth": 3.2, "marker": "o", "markersize": 4.5},
    "chosen": {"color": style.BLUE, "linewidth": 1.4, "marker": "o"},
    "current": {"color": style.ORANGE, "linewidth": 1.4, "linestyle": "--", "marker": "D"},
}


class Curve(NamedTuple):
    """A line, with NaN for a gap. The point at `marked` is drawn large."""

    name: str
    look: Literal["best", "chosen", "current"]
    across: Sequence[float]
    up: Sequence[float]
    unproven: Sequence[bool]
    marked: int | None = None


@dataclass(frozen=True)
class Curves:
    """Curves on common axes; `ticks` gives the places and texts of the horizontal one."""

    curves: Sequence[Curve]
    across: str
    up: str
    ticks: Sequence[tuple[float, str]] = ()
    height: float = 2.7

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""
        style.frame(ax, self.across, self.up)
        entries: list[tuple[Artist, str]] = []
        doubted: list[tuple[float, float]] = []
        for curve in self.curves:
            look = dict(_LOOKS[curve.look])
            if curve.marked is not None:
                look |= {"markevery": [curve.marked], "markersize": 8, "markeredgecolor": "white"}
            if len(curve.up) == 1:
                look["linestyle"] = "none"
            entries.append((ax.plot(curve.across, curve.up, **look)[0], curve.name))
            points = zip(curve.across, curve.up, curve.unproven, strict=True)
            doubted += [(x, y) for x, y, unproven in points if unproven]
        if doubted:
            crosses = ax.plot(
                *np.transpose(doubted), "x", color=style.RED, markersize=8, markeredgewidth=1.6
            )
            entries.append((crosses[0], "Unproven"))
        style.numbered(ax.yaxis)
        if self.ticks:
            ax.set_xticks([x for x, _ in self.ticks], [text for _, text in self.ticks])
        else:
            style.numbered(ax.xaxis)
        ax.margins(0.04, 0.08)
        style.legend(ax, entries)
