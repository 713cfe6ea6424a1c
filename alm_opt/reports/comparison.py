"""A chart of changes in the goal's figure, for scenarios and for sensitivities."""

from collections.abc import Sequence

import numpy as np

from alm_opt.display.charts.bars import BarChart, BarSeries
from alm_opt.reports.content import DAGGER_NOTE, Cell, Picture, is_unproven, value_of, visible
from alm_opt.reports.subject import Subject

CHARTED = 12


def changes_picture(
    subject: Subject,
    title: str,
    rows: Sequence[tuple[str, Sequence[Cell]]],
    legend: Sequence[tuple[str, str]],
) -> Picture:
    """Return bars for the rows that move the figure most, with a name and colour for each cell."""
    sizes = [np.nan_to_num([abs(value_of(cell)) for cell in cells]).max() for _, cells in rows]
    shown = [rows[at] for at in np.argsort(np.negative(sizes), kind="stable")[:CHARTED]]
    columns = list(zip(*(cells for _, cells in shown), strict=True))
    series = [
        BarSeries(name, colour, list(map(visible, column)), list(map(str, column)))
        for (name, colour), column in zip(legend, columns, strict=True)
    ]
    notes = [f"A bar to the {'left' if subject.metric.improves(-1) else 'right'} is better."]
    if len(rows) > CHARTED:
        notes.append(f"These are the {CHARTED} largest of {len(rows)}.")
    if any(is_unproven(cell) for column in columns for cell in column):
        notes.append(DAGGER_NOTE)
    chart = BarChart([name for name, _ in shown], series, subject.metric.change_heading)
    return Picture(title, chart, " ".join(notes))
