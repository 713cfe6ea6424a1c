"""A curve whose terms run across, with a row for each date."""

import numpy as np

from alm_opt.tables.cells import Floats, quoted, shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Grid
from alm_opt.tables.layouts.curves import Across
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.curve_dates import warn_if_unfinished
from alm_opt.tables.meanings.curve_figures import figures_of
from alm_opt.tables.notes import is_remarks
from alm_opt.tables.numerals import is_number
from alm_opt.tables.problems import listed
from alm_opt.tables.terms import HOW_TO_WRITE_TERM


def without_descriptions(grid: Grid, header: int, across: Across) -> tuple[Grid, list[str]]:
    """Take out the rows between the headings and the data that describe each series.

    Returns
    -------
    Grid
    list of str
        What those rows say of the first term, such as its unit and its source.
    """
    stop, words = header + 1, []
    while stop < len(grid.rows) - 1:
        row = grid.row(stop)
        cells = [row[at] for at in across.terms]
        # A row with a figure, or with a slip in its date, is data.
        figures = (is_number(cell) and not (cell.isdecimal() and is_date(cell)) for cell in cells)
        if any(figures) or any(map(str.isdigit, row[across.label])):
            break
        words.append(shown(cells[0]))
        stop += 1
    return grid.part(np.delete(np.arange(len(grid.rows)), np.s_[header + 1 : stop])), words


def warn_of_other_curves(table: Table, every_date: Table, across: Across) -> None:
    """Warn of a column of words that tells several curves apart, as only the date chose."""
    for at, heading in enumerate(table.headings):
        if at == table.label or at in across.terms or not heading or is_remarks(heading):
            continue
        kinds, own = set(every_date.cells(at).tolist()), table.cells(at)[0]
        if len(kinds) > 1 and not any(is_number(each) or is_date(each) for each in kinds):
            table.warnings.append(
                f"{table.origin}: the rows differ in {table.column_name(at)}, and the date chose "
                f"one with {quoted(own)}. Say which is meant: "
                f"where = {{ {quoted(heading)} = {quoted(own)} }}."
            )


def warn_of_other_columns(table: Table, across: Across) -> None:
    """Warn of the columns of figures that have no term."""
    row = table.grid.row(table.body[0])
    others = [
        quoted(heading)
        for at, heading in enumerate(table.headings)
        if heading and at != table.label and at not in across.terms and is_number(row[at])
    ]
    if others:
        table.warnings.append(
            f"{table.origin}: left out, as the heading is not a term: column {listed(others)}. "
            + HOW_TO_WRITE_TERM
        )


def along_the_row(table: Table, across: Across) -> tuple[Floats, Floats]:
    """Return the terms and the figures of the one row that is left."""
    if table.keys.get("columns"):
        table.problems.add(f"{table.origin}: its terms run across, so columns has no use here.")
    first: dict[float, int] = {}
    for column, term in across.terms.items():
        if first.setdefault(term, column) != column:
            table.problems.add(
                f"{table.origin}: {table.column_name(column)} repeats an earlier term. Keep one, "
                "or choose the columns with terms."
            )
    figures = figures_of(table, list(across.terms))
    known = ~np.isnan(figures)
    warn_if_unfinished(table, int(known.sum()), len(known))
    row = table.grid.row(table.body[0])
    errors = [at for at in across.terms if table.grid.may_be_error(row[at])]
    if errors:
        table.warnings.append(
            f"{table.origin}, row {table.rows[0]}: left out as empty or an error, such as #N/A: "
            f"column {listed([quoted(table.headings[at]) for at in errors])}. Fill those cells in, "
            "or choose another day with date."
        )
    return np.array(list(across.terms.values()))[known], figures[known]
