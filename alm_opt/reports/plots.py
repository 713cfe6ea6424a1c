"""A report's charts one at a time, on axes of the user's."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from alm_opt.base.errors import InputError
from alm_opt.display.charts.style import WIDTH
from alm_opt.optimisation.solution import Solution
from alm_opt.reports import (
    allocation,
    assets,
    cash_flows,
    funding,
    scenarios,
    sensitivity,
    trade_off,
)
from alm_opt.reports.content import Picture, Section
from alm_opt.reports.subject import Subject

#: What makes each chart, and why a result may have none.
_CHARTS: dict[str, tuple[Callable[[Subject], Section | Picture | None], str]] = {
    "allocation": (allocation.picture, ""),
    "trade-off": (trade_off.section, "The mix is given, and the goal has no confidence to vary."),
    "assets": (assets.section, ""),
    "funding ratio": (
        funding.picture,
        "It needs obligations, with a curve or a rate to value them.",
    ),
    "cash flows": (cash_flows.section, ""),
    "scenarios": (scenarios.section, "No scenario has a figure that compares with the base's."),
    "sensitivity": (sensitivity.kept_picture, "The mix holds nothing whose return is estimated."),
}


def plot(result: Solution, name: str, ax: Axes | None) -> Axes:
    """Draw one chart on `ax`, or else on a new pyplot figure, and return its axes."""
    make, reason = _CHARTS[name]
    if result.value is None and name != "cash flows":
        raise InputError(f"A result that is {result.status} has no chart of its {name}.")
    with np.errstate(all="ignore"):
        made = make(Subject(result))
    blocks = made.blocks if isinstance(made, Section) else [made]
    picture = next((block for block in blocks if isinstance(block, Picture)), None)
    if picture is None:
        told = blocks[0] if name == "trade-off" and isinstance(blocks[0], str) else reason
        raise InputError(f"There is no chart of the {name}. {told}")
    if ax is None:
        # Only pyplot's figures show by themselves in a notebook.
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(WIDTH, picture.chart.height), layout="constrained")[1]
    picture.chart.draw(ax)
    return ax
