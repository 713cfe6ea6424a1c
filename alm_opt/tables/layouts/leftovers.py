"""What stands in a table beside its data: totals that should agree, and columns nobody read."""

from collections.abc import Collection
from decimal import Decimal

import numpy as np

from alm_opt.tables.cells import Floats, heading_key, quoted
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.notes import is_remarks, is_sum
from alm_opt.tables.problems import listed

#: What adding up floats can leave behind, relative to the sum.
_NOISE = 1e-9


def check_totals(table: Table, column: int, weights: int | None = None) -> None:
    """Warn of each total in a column that is not the sum of its rows.

    Parameters
    ----------
    weights : int, optional
        A column of counts, by which a total may have multiplied the rows.
    """
    totals = [at for at in table.left_out if any(map(is_sum, table.grid.row(at)))]
    if not totals:
        return
    whole, stated = table.over(table.unfiltered), table.over(np.array(totals))
    values = np.nan_to_num(whole.parse(column, "money")[0])
    counts = 1 if weights is None else np.nan_to_num(whole.parse(weights, "plain")[0], nan=1)
    stops = [0, *np.searchsorted(whole.body, totals).tolist(), len(values)]
    chosen, step = np.isin(whole.body, table.body), _last_digit(values)
    for index, total in enumerate(stated.parse(column, "money")[0]):
        before, here, after = stops[index : index + 3]
        # A total is of all the rows, of its own section above or below, or of some sections.
        spans = [slice(None), slice(here, after), *(slice(at, here) for at in stops[: index + 1])]
        parts = [each[span] for each in (values, values * counts) for span in spans]
        parts += [values[chosen], (values * counts)[chosen]]
        slack = _last_digit(np.array([total])) / 2 + _NOISE * abs(total)
        if not np.isnan(total) and all(
            abs(p.sum() - total) > slack + len(p) * step / 2 for p in parts
        ):
            rows = values[before:here] if len(totals) > 1 and here > before else values
            advice = f"The rows add up to {rows.sum():,.10g}, and they were used. Is one missing?"
            table.warnings.append(stated.describe(index, column, advice))


def check_parts(table: Table, column: int) -> None:
    """Warn where a column of totals leaves the sum of those before it, which it mostly keeps."""
    if not is_sum(table.headings[column]) or column < table.label + 3:
        return
    whole = table.over(table.body)
    *parts, total = (whole.parse(at, "money")[0] for at in range(table.label + 1, column + 1))
    figures = np.nan_to_num([*parts, total])
    sums = figures[:-1].sum(axis=0)
    off = abs(sums - total) > len(figures) * _last_digit(figures.T.ravel()) / 2 + _NOISE * abs(
        total
    )
    for index in np.flatnonzero(off)[:3].tolist() if off.mean() < 0.5 else ():
        advice = f"It was used, but its parts add up to {sums[index]:,.10g}. Check them."
        table.warnings.append(table.describe(index, column, advice))


def _last_digit(values: Floats) -> float:
    """Return the unit to which figures have been rounded."""
    places = (Decimal(f"{value:.12g}").as_tuple().exponent for value in values[:1000].tolist())
    return 10.0 ** min([0, *(place for place in places if isinstance(place, int))])


def unused_columns(table: Table) -> list[str]:
    """Return the headings of the filled columns that were neither read nor used by `where`."""
    filters = {heading_key(str(heading)) for heading in table.keys.get("where", {})}
    return [
        heading
        for at, heading in enumerate(table.headings)
        if heading
        and at not in table.named.values()
        and heading_key(heading) not in filters
        and not is_remarks(heading)
        and (table.cells(at) != "").any()
    ]


def name_unused(table: Table, usual: Collection[str] = ()) -> None:
    """Warn of columns that were passed over, unless the user has chosen among them.

    Parameters
    ----------
    usual : collection of str
        The headings that such a table is known to have beside ours.
    """
    label = next(name for name, at in table.named.items() if at == table.label)
    if {heading_key(str(name)) for name in table.keys.get("columns", {})} - {label}:
        return
    if spare := [quoted(h) for h in unused_columns(table) if heading_key(h) not in usual]:
        name, column = next(pair for pair in table.named.items() if pair[0] != label)
        table.warnings.append(
            f"{table.origin}: no use was made of column {listed(spare)}. If that is right, say "
            f"which is meant: columns = {{ {name} = {quoted(table.headings[column])} }}."
        )
