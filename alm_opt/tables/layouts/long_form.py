"""A history as databases export it: one row for each date and asset."""

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import heading_key, name_key, quoted
from alm_opt.tables.grids.grid import build_grid
from alm_opt.tables.layouts.series import NOT_ASSETS
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.numerals import is_number
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Reference

_NAMING = ("asset", "assetclass", "ticker", "symbol", "series", "fund", "index", "name", "variable")
#: The key in `columns` that chooses among several columns of figures.
_VALUE = "value"


def widened(table: Table) -> Table:
    """Return a table with a column for each asset; the same one, if it is not in long form."""
    if (naming := _naming(table)) is None:
        return table
    column, dates, names = _figures(table, naming), table.texts(table.label), table.texts(naming)
    table.flag(np.array([not name for name in names]), naming, "Name the asset.")
    keys = [*map(name_key, names)]
    table.flag_repeats([*zip(dates, keys, strict=True)], table.label, "date and asset")
    table.problems.refuse()

    # Each keeps the place, the spelling and the row of its first appearance.
    assets = {key: names[keys.index(key)] for key in dict.fromkeys(keys)}
    rows: dict[str, tuple[int, dict[str, str]]] = {}
    for number, date, key, cell in zip(table.rows, dates, keys, table.cells(column), strict=True):
        rows.setdefault(date, (number, {}))[1][key] = cell
    cells = [[table.headings[table.label], *assets.values()]]
    cells += [[date, *(own.get(key, "") for key in assets)] for date, (_, own) in rows.items()]
    numbers = [table.rows[0] - 1, *(number for number, _ in rows.values())]
    origin = f"{table.origin} (read by date, so a row stands for all of its date)"
    grid = table.grid.holding(build_grid(origin, [(numbers, cells)]))
    grid.captions = dict.fromkeys(range(1, len(assets) + 1), table.captions[column])
    kept = {key: value for key, value in table.keys.items() if key != "where"}
    kept["columns"] = {
        ours: theirs
        for ours, theirs in table.keys.get("columns", {}).items()
        if name_key(ours) != _VALUE
    }
    return Table(Reference(kept, origin), grid, 0, np.arange(1, len(cells)), 0)


def _naming(table: Table) -> int | None:
    """Return the column that names each row's asset, if dates and names both come again."""
    if len(set(table.cells(table.label).tolist())) == len(table):
        return None
    keys = [heading_key(heading) for heading in table.headings]
    for at in (keys.index(key) for key in _NAMING if key in keys):
        names = set(table.cells(at).tolist())
        if 1 < len(names) < len(table) and not any(map(is_number, names)):
            return at
    return None


def _figures(table: Table, naming: int) -> int:
    """Return the only column of figures, or the one that `columns` chooses."""
    passed = (*NOT_ASSETS, *(heading_key(str(heading)) for heading in table.keys.get("where", {})))
    found = {
        heading_key(heading): at
        for at, heading in enumerate(table.headings)
        if heading
        and at not in (table.label, naming)
        and heading_key(heading) not in passed
        and any(map(is_number, table.cells(at)))
    }
    chosen = [str(v) for k, v in table.keys.get("columns", {}).items() if name_key(k) == _VALUE]
    if chosen and heading_key(chosen[0]) in found:
        return found[heading_key(chosen[0])]
    if len(found) == 1 and not chosen:
        return next(iter(found.values()))
    headings = [quoted(table.headings[at]) for at in found.values()]
    if not headings:
        raise InputError(f"{table.origin}: found dates and assets, and no column of figures.")
    raise InputError(
        f"{table.origin}: it has a row for each date and asset, with figures under "
        f'{listed(headings)}. Name the one to read: columns = {{ {_VALUE} = "its heading" }}.'
    )
