"""What all charts share: colours, the look of the axes, and labels that stay plain text."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Protocol, TypedDict

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from alm_opt.display.charts.plotter import Plotter, TraceStyle

#: In inches. At this width the text prints at about 8 points on A4.
WIDTH = 7.6
INK, MUTED, RULE = "#1c2733", "#55616e", "#dde2e7"
BLUE, ORANGE, GREY, RED = "#1f5f99", "#d98a00", "#8793a0", "#b3400b"
#: Hues that stay apart under colour blindness, dark and light in turn so that grey print works.
PALETTE = (BLUE, "#e69f00", "#00795a", "#8fcdf0", RED, "#f0e442", "#5b3f8c", "#d9a3c4")
#: For a spreadsheet, which has to stack more assets than the page does.
FURTHER = (INK, "#f6d9a0", MUTED, "#9fd8c6", "#7a2a07", "#c9bfe0", "#8a7f00", "#c4ccd4")
SIZE = 9
YEARS = "Years from now"
#: The mark of an unproven figure.
DAGGER = "†"


class _Text(TypedDict):
    fontsize: int
    color: str
    parse_math: bool
    usetex: bool


TEXT: _Text = {"fontsize": SIZE, "color": INK, "parse_math": False, "usetex": False}
SMALL: _Text = {**TEXT, "fontsize": 8}
_AXIS: _Text = {**TEXT, "color": MUTED}


class Chart(Protocol):
    """Data that can draw itself."""

    @property
    def height(self) -> float:
        """The height that suits it, in inches."""

    def draw(self, ax: Axes) -> None:
        """Draw it on empty axes."""

    def plot(self, plotter: Plotter) -> None:
        """Have a spreadsheet draw it."""


def printable(text: str) -> str:
    """Return text on one line, without the characters that XML cannot hold."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())


def stride(years: int, most: int) -> int:
    """Return the least round step at which these years make at most `most` labels or rows."""
    return next((step for step in (1, 2, 5, 10, 20, 25) if years / step <= most), 50)


def line(ax: Axes, x: ArrayLike, y: ArrayLike, look: TraceStyle) -> Line2D:
    """Draw a line, or only its markers."""
    return ax.plot(
        x,
        y,
        color=look.colour,
        linewidth=look.width,
        linestyle=("--" if look.dashed else "-") if look.width else "none",
        marker=look.marker,
        markersize=look.size,
        markeredgewidth=1.6 if look.marker == "x" else 0.6,
    )[0]


def label(text: str, width: int = 40, lines: int = 2) -> str:
    """Return text wrapped to fit. What is too long loses its middle, as names differ at the end."""
    text = printable(text)
    if any(unicodedata.east_asian_width(letter) in "WF" for letter in text):
        width = width * 3 // 5
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = ["…" + text[1 - width :].lstrip()]
    return "\n".join(wrapped)


def frame(ax: Axes, x_label: str = "", y_label: str = "", grid: str = "y") -> None:
    """Give axes the common look, and their labels."""
    ax.set_facecolor("white")
    for side, spine in ax.spines.items():
        spine.set(visible=side == "bottom", color=GREY, linewidth=0.8)
    ax.tick_params(labelsize=SIZE, labelcolor=INK, color=GREY, length=3)
    ax.tick_params(axis="y", length=0)
    ax.grid(False)
    (ax.yaxis if grid == "y" else ax.xaxis).grid(True, color=RULE, linewidth=0.6, linestyle="-")
    ax.set_axisbelow(True)
    ax.set_xlabel(label(x_label, 60), **_AXIS)
    ax.set_ylabel(label(y_label, 34), **_AXIS)


def numbered(axis: Axis, percent: bool = False, whole: bool = False) -> None:
    """Write an axis's numbers in full: no offset and no common factor to overlook."""

    def written(value: float, _: int | None) -> str:
        low, high = axis.get_view_interval()
        value = 0.0 if abs(value) < 1e-9 * abs(high - low) else value
        return f"{value * 100:.10g}%" if percent else f"{float(f'{value:.13g}'):,.15g}"

    axis.set_major_locator(MaxNLocator(6 if not whole else 10, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(FuncFormatter(written))


def name_rows(ax: Axes, names: Sequence[str], width: int = 40) -> None:
    """Label the rows 0, 1, 2 and so on, from the top."""
    ax.set_yticks(range(len(names)), [label(name, width) for name in names], **TEXT)
    ax.set_ylim(len(names) - 0.45, -0.55)


def row_height(names: Sequence[str]) -> float:
    """Return the inches that the tallest of these names needs as a row's label."""
    return 0.35 if any("\n" in label(name) for name in names) else 0.24


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], beside: bool = False) -> None:
    """Put a legend above the axes or beside them, where it covers no data."""
    longest = max(len(name) for _, name in entries)
    columns = 4 if longest <= 16 else 3 if longest <= 26 else 2
    # Matplotlib drops labels that start with an underscore, so they are filled in afterwards.
    drawn = ax.legend(
        [handle for handle, _ in entries],
        ["x"] * len(entries),
        loc="center left" if beside else "lower right",
        bbox_to_anchor=(1.01, 0.5) if beside else (1, 1.01),
        ncols=1 if beside else columns,
        frameon=False,
        fontsize=SIZE,
        borderaxespad=0,
        handlelength=1.6,
        columnspacing=1,
    )
    for text, (_, name) in zip(drawn.get_texts(), entries, strict=True):
        text.set(text=label(name, 34), **TEXT)
