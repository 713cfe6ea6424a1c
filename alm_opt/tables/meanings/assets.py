"""What the tables that name assets have in common."""

from collections.abc import Sequence

from alm_opt.capacity import MAX_ASSETS
from alm_opt.errors import InputError, suggestion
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


def asset_columns(table: Table, names: Sequence[str]) -> list[int]:
    """Return the columns other than the labels that have a name, refusing a repeated one."""
    columns = [at for at, name in enumerate(names) if name and at != table.label]
    check_asset_count(len(columns), table.origin)
    first: dict[str, int] = {}
    for at in columns:
        if first.setdefault(name_key(names[at]), at) != at:
            table.problems.add(f'{table.origin}: two columns are headed "{names[at]}". Keep one.')
    table.check_code_page([names[at] for at in columns])
    return columns


def renamed(table: Table, names: Sequence[str], present: Sequence[str]) -> list[str]:
    """Return the table's names for assets, with those of the user's `columns` in their place."""
    ours = {}
    for name, theirs in table.keys.get("columns", {}).items():
        ours[name_key(theirs)] = str(name)
        if name_key(theirs) not in map(name_key, present):
            hint = suggestion(theirs, filter(None, present))
            raise InputError(
                f'{table.origin}: no column is headed "{theirs}", as columns says. {hint}'
            )
    return [ours.get(name_key(name), name) for name in names]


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
