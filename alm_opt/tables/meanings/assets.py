"""What the tables that name assets have in common."""

from collections.abc import Sequence

from alm_opt.base.capacity import MAX_ASSETS
from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.areas import lettered
from alm_opt.tables.cells import name_key
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.problems import Problems


def check_asset_count(count: int, origin: str) -> None:
    """Refuse a table of more assets than the package takes."""
    if count > MAX_ASSETS:
        raise InputError(
            f"{origin}: found {count:,} assets, and the limit is {MAX_ASSETS}. "
            "Keep only those that the model needs."
        )


def asset_columns(table: Table, names: Sequence[str]) -> tuple[list[int], dict[int, str]]:
    """Return the first column with each name, and the mistake of those whose name comes again."""
    first: dict[str, int] = {}
    repeated = {}
    for at, name in enumerate(names):
        if name and at != table.label and first.setdefault(name_key(name), at) != at:
            repeated[first[name_key(name)]] = (
                f'{table.origin}: two columns are headed "{name}". Keep one, or exclude the asset.'
            )
    columns = list(first.values())
    check_asset_count(len(columns), table.origin)
    table.check_code_page([names[at] for at in columns])
    return columns, repeated


def renamed(table: Table, labels: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """Return the headings and some labels, with the names of the user's `columns` in place."""
    headings, ours = list(table.headings), {}
    present, positions = [*headings, *labels], list(table.grid.columns)
    for name, theirs in table.keys.get("columns", {}).items():
        if name_key(theirs) in map(name_key, present):
            ours[name_key(theirs)] = str(name)
        elif not labels and (position := lettered(str(theirs))) in positions:
            headings[positions.index(position)] = str(name)
        else:
            hint = suggestion(theirs, filter(None, present))
            raise InputError(
                f'{table.origin}: no column is headed "{theirs}", as columns says. {hint}'
            )
    across, down = ([ours.get(name_key(n), n) for n in names] for names in (headings, labels))
    return across, down


def locate_assets(wanted: Sequence[str], assets: Sequence[str], origin: str) -> list[int]:
    """Return the position of each wanted asset, or refuse those that the table lacks."""
    position = {name_key(asset): at for at, asset in enumerate(assets)}
    problems = Problems(origin)
    problems.add_each(
        [k for k, asset in enumerate(wanted) if name_key(asset) not in position],
        lambda k: f'{origin}: there is no asset "{wanted[k]}". {suggestion(wanted[k], assets)}',
    )
    problems.refuse()
    return [position[name_key(asset)] for asset in wanted]
