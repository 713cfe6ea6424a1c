"""Cuts the rows of data out of a grid, accounting for every row that is left out."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.cells import TEXT, Mask, as_cell, heading_key, name_key, quoted, shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Grid, Wanted
from alm_opt.tables.layouts.headings import Layout, Matcher
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.stacks import Stack, restack
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.notes import is_marked_note, is_note, is_rule, is_total
from alm_opt.tables.numerals import is_number, parse_numbers
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Reference

_T = TypeVar("_T")


def read_named(
    reference: Reference, layout: Layout, read: Callable[[Table], _T], *, report: bool = False
) -> _T:
    """Return what `read` makes of a table with named columns. See `cut_table` for `report`."""
    matcher = Matcher(layout, reference.columns, reference.origin)
    wanted = Wanted(matcher.find, layout.names, layout.required[-1][0])
    return read_table(
        reference, wanted, lambda grid: read(named_table(reference, grid, matcher, report=report))
    )


def named_table(
    reference: Reference, grid: Grid, matcher: Matcher, *, report: bool = False
) -> Table:
    """Find the headings in a grid, and return the table under them."""
    in_file, layout = reference.in_file, matcher.layout
    header = matcher.find(grid.head(), list(grid.columns))
    if not len(grid.rows) or (in_file and header is None):
        wanted = ", ".join(" or ".join(choice) for choice in layout.required)
        letters = ", ".join(f'{c[0]} = "{k}"' for c, k in zip(layout.required, "ABC", strict=False))
        found = "no row of headings" if len(grid.rows) else "nothing in it"
        raise InputError(
            f"{grid.origin}: found {found}. Head the columns: {wanted}. Or give their letters, "
            f"as in columns = {{ {letters} }}."
        )
    index = 0
    if header and header.headless and in_file:
        grid = grid.headed(header.row, {})
    elif header and in_file:
        index = restack(grid, header.row, matcher.knows, Stack.headings)
    place = f"{grid.origin}, row {grid.rows[index]}" if in_file else grid.origin
    # In a file, numbers without a heading may be no more than the row numbers of an export.
    named = matcher.bind(grid, index, place, indexed=layout.by_name or not (in_file or report))
    label = next(named[name] for name in layout.required[0] if name in named)
    chosen = tuple(named.values())
    table = cut_table(
        reference, grid, index, label, by_name=layout.by_name, report=report, chosen=chosen
    )
    table.named = named
    sole = [named[name] for name in layout.required[-1] if len(named) == 2 and not layout.optional]
    table.rescale(named, sole)
    for above in range(index):
        row = grid.row(above)
        figures = [row[at] for at in named.values() if at != label and row[at]]
        if figures and all(map(is_number, figures)) and _is_label(row[label]):
            table.problems.add(
                f"{grid.origin}, row {grid.rows[above]}: found figures above the headings in row "
                f"{grid.rows[index]}. Move them below, or remove them."
            )
    return table


def cut_table(
    reference: Reference,
    grid: Grid,
    header: int,
    label: int,
    *,
    by_name: bool = False,
    report: bool = False,
    chosen: Collection[int] = (),
) -> Table:
    """Return the rows under the headings, less totals, notes and those that `where` leaves out.

    Parameters
    ----------
    label : int
        The column that labels the rows.
    by_name : bool
        Whether the labels are names, and not numbers or dates.
    report : bool
        Whether even a plain total or note is worth a warning.
    chosen : collection of int
        The columns that will be read, even without a heading.
    """
    table = Table(reference, grid, header, np.arange(header + 1, len(grid.rows)), label)
    if not isinstance(reference.keys["file"], list | tuple):
        drop_totals_and_notes(table, by_name, report)
    table.unfiltered = table.body
    _check_spill(table, header, chosen)
    if not len(table):
        raise InputError(f"{grid.origin}: found headings and no rows of data under them.")
    _keep_where(table, reference.keys.get("where", {}))
    return table


def _is_label(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def drop_totals_and_notes(table: Table, by_name: bool = False, report: bool = False) -> None:
    """Take out totals wherever they are, and the notes below the last row of data."""
    grid, body = table.grid, table.body
    labels = table.cells(table.label)
    dropped: dict[int, bool] = {}  # whether the row says plainly that it is not data

    def is_total_row(index: int, *, last: bool) -> bool:
        row = grid.row(body[index])
        column, first = next((k, cell) for k, cell in enumerate(row) if cell)
        if by_name:
            return is_total(labels[index] or first)
        if not labels[index] and last and is_number(first):
            rows = table.over(body[: index + 1])
            figures = np.array([rows.parse(k, "money")[0] for k, cell in enumerate(row) if cell])
            return index > 1 and np.allclose(np.nansum(figures[:, :-1], axis=1), figures[:, -1])
        if not _is_label(labels[index]):
            return is_total(labels[index], loosely=True) or is_total(first)
        # A sum of ages or years can stand beside the word, but a product may be called Total too.
        return last and is_total(first) and int((table.cells(column) == first).sum()) == 1

    def is_plain(index: int) -> bool:
        row = grid.row(body[index])
        named = is_total(next(filter(None, row))) or is_marked_note(row)
        return named and not _is_label(labels[index])

    end = len(body)
    while end and len(body) - end < 1000:
        row = grid.row(body[end - 1])
        if is_total_row(end - 1, last=True) or is_marked_note(row):
            dropped[end - 1] = is_plain(end - 1)
        elif is_note(row, apart=not by_name or _follows_gap(table, end - 1)):
            dropped[end - 1] = False
        else:
            break
        end -= 1
    initials = labels[:end].astype("U1")
    for index in np.flatnonzero(~np.strings.isdigit(initials)).tolist():
        comment = labels[index].startswith("# ") and is_marked_note(grid.row(body[index]))
        if comment or is_total_row(index, last=False):
            dropped[index] = is_plain(index)
        elif initials[index] in "-=_:" and is_rule(grid.row(body[index])):
            dropped[index] = True
    if told := sorted(index for index, plain in dropped.items() if report or not plain):
        rows = [
            f"row {grid.rows[body[k]]} ({quoted(next(filter(None, grid.row(body[k]))))})"
            for k in told
        ]
        table.warnings.append(f"{table.origin}: left out as a total or a note: {listed(rows)}.")
    table.body, table.left_out = np.delete(body, list(dropped)), body[sorted(dropped)].tolist()


def _follows_gap(table: Table, index: int) -> bool:
    """Tell whether an empty row lies between this row and the last one with a figure."""
    grid, at = table.grid, int(table.body[index])
    while at > table.body[0] and not any(map(is_number, grid.row(at))):
        if grid.rows[at] > grid.rows[at - 1] + 1:
            return True
        at -= 1
    return False


def _check_spill(table: Table, header: int, chosen: Collection[int]) -> None:
    """Refuse rows with more cells than headings: an unquoted 1,234 shifts all that follows."""
    grid = table.grid
    fields, width = grid.fields[table.body], grid.fields[header]
    spilt = np.zeros(len(table), dtype=bool)
    first = next((k for k, heading in enumerate(table.headings) if heading), 0)
    for column, position in enumerate(grid.columns):
        if table.headings[column] or column in chosen or column <= max(first, table.label):
            continue
        cells = table.cells(column)
        if grid.separator and position >= width:
            spilt |= cells != ""
        elif grid.separator == "," and position - 1 in grid.columns and table.headings[column - 1]:
            spilt |= np.strings.isdigit(cells.astype("U1"))
        elif not np.isnan(parse_numbers(cells, ".").values).all():
            table.warnings.append(
                f"{table.origin}: {table.column_name(column)} has figures and no heading, "
                "and was left out."
            )
    if grid.separator == "," and len(table):
        for index in np.flatnonzero(fields > max(width, fields.min())).tolist():
            spilt[index] |= bool(re.search(r"\d,\d", ",".join(grid.row(table.body[index]))))
    table.problems.add_each(
        np.flatnonzero(spilt),
        lambda index: (
            f"{table.origin}, row {grid.rows[table.body[index]]}: found more cells than headings. "
            f'Put a number or a name that contains "{grid.separator}" in quotation marks, '
            "and give every column a heading."
        ),
    )
    table.problems.refuse()


def _keep_where(table: Table, where: Mapping[str, object]) -> None:
    keys = [heading_key(heading) for heading in table.headings]
    renamed = {heading_key(str(k)): str(v) for k, v in table.keys.get("columns", {}).items()}
    for heading, wanted in where.items():
        key = heading_key(str(heading))
        key = key if key in keys else heading_key(renamed.get(key, ""))
        if not key or keys.count(key) != 1:
            hint = suggestion(heading, filter(None, table.headings))
            found = "several columns. Rename one." if key in keys and key else f"no column. {hint}"
            table.problems.add(f'{table.origin}: where names "{heading}", which heads {found}')
            continue
        column = keys.index(key)
        kept = np.zeros(len(table), dtype=bool)
        for value in wanted if isinstance(wanted, list | tuple) and wanted else [wanted]:
            equal = _equal(table, column, value)
            kept |= equal
            if not equal.any():
                present = dict.fromkeys(map(shown, table.cells(column)[:100_000].tolist()))
                table.problems.add(
                    f'{table.origin}: no row has "{value}" in {table.column_name(column)}, as '
                    f"where asks. {suggestion(value, list(filter(None, present))[:1000])}"
                )
        if len(empty := table.rows[~kept & (table.cells(column) == "")]):
            table.warnings.append(
                f"{table.origin}: {table.column_name(column)} is empty in row "
                f"{listed(empty.tolist())}, which where therefore left out."
            )
        if kept.any():
            table.body = table.body[kept]
    table.problems.refuse()


def _equal(table: Table, column: int, value: object) -> Mask:
    cells = table.cells(column).tolist()
    same = {cell for cell in set(cells) if name_key(cell) == name_key(as_cell(value))}
    equal = np.fromiter(map(same.__contains__, cells), bool, len(cells))
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        number = parse_numbers(np.array([as_cell(value)], dtype=TEXT)).values[0]
        equal |= table.parse(column, "plain")[0] == number
    return equal
