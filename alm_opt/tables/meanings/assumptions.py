"""Tables of capital market assumptions: one row for each asset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.tables.cells import Floats, Integers, Mask, heading_key, name_key, quoted
from alm_opt.tables.layouts.body import read_named
from alm_opt.tables.layouts.headings import Layout
from alm_opt.tables.layouts.leftovers import name_unused
from alm_opt.tables.layouts.stacks import is_words
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.assets import check_asset_count, locate_assets
from alm_opt.tables.numerals import is_missing
from alm_opt.tables.problems import MOST_SHOWN, Problems, listed
from alm_opt.tables.reference import Loaded, later, parse_reference

Convention = Literal["drift", "arithmetic_return", "geometric_return", "excess_return"]

#: The largest bare figure in each column that passes for a fraction.
_LARGEST = dict.fromkeys(get_args(Convention), 0.5) | dict.fromkeys(("volatility", "min", "max"), 1)
_YES = ("yes", "y", "true", "1", "x", "ja", "oui", "wahr", "waar", "vrai")
_NO = ("no", "n", "false", "0", "nein", "nee", "non", "falsch", "onwaar", "faux")
_LAYOUT = Layout(
    required=(("asset",), get_args(Convention), ("volatility",)),
    optional=("group", "min", "max", "duration", "indexed"),
    aliases={
        "asset": ("assets", "asset class"),
        "group": ("groups",),
        "min": ("minimum",),
        "max": ("maximum",),
    },
    lookalikes={
        "arithmetic_return": ("arithmetic", "^expected_return"),
        "geometric_return": ("geometric", "compound"),
        "volatility": ("vol", "deviation", "risk", "sd"),
        "min": ("minimum", "floor", "lower"),
        "max": ("maximum", "cap", "upper"),
    },
    later=("duration", "indexed"),
)


@dataclass(frozen=True, eq=False)
class Assumptions(Loaded):
    """Yearly figures for each asset, as fractions, in the order of `assets`.

    Attributes
    ----------
    convention : {"drift", "arithmetic_return", "geometric_return", "excess_return"}
        What `returns` are.
    groups : dict
        The assets of each group.
    minimum, maximum : ndarray
        Bounds on each weight; NaN where there is none.
    duration : ndarray
        In years, for an asset that is in part a bond; NaN for the others.
    indexed : ndarray of bool
        Whether that bond follows prices.
    faults : tuple
        For each asset, the mistakes in its row. Its return is then NaN.
    """

    assets: tuple[str, ...]
    convention: Convention
    returns: Floats
    volatility: Floats
    groups: dict[str, tuple[str, ...]]
    minimum: Floats
    maximum: Floats
    duration: Floats = field(metadata=later(np.nan))
    indexed: Mask = field(metadata=later(False))
    faults: tuple[tuple[str, ...], ...] = field(repr=False)

    def check(self, assets: Sequence[str]) -> None:
        """Refuse the mistakes in the rows of these assets. The other rows may be unreadable."""
        problems = Problems(self.origin)
        for at in locate_assets(assets, self.assets, self.origin):
            problems.add(*self.faults[at])
        problems.refuse()


def read_assumptions(source: object, folder: Path | None = None) -> Assumptions:
    """Read a table with `asset`, a return and `volatility`, and the optional columns."""
    return read_named(parse_reference(source, folder), _LAYOUT, _assumptions)


def _assumptions(table: Table) -> Assumptions:
    _drop_subheadings(table)
    check_asset_count(len(table), table.origin)
    assets = table.texts(table.label)
    table.flag(np.array([not asset for asset in assets]), table.label, "Name the asset.")
    table.flag_repeats([name_key(a) or k for k, a in enumerate(assets)], table.label, "asset")
    convention = next(name for name in get_args(Convention) if name in table.named)
    table.held = {}
    returns, volatility = _rates(table, convention), _rates(table, "volatility")
    minimum, maximum = _rates(table, "min", np.nan), _rates(table, "max", np.nan)
    table.flag(returns <= -1, table.named[convention], "A return must be above -100%.")
    table.flag(volatility < 0, table.named["volatility"], "A volatility cannot be negative.")
    if (crossed := minimum > maximum).any():
        table.flag(crossed, table.named["min"], "That is above the max in the same row.")
    faults = _row_faults(table)
    returns[[bool(each) for each in faults]] = np.nan
    groups = _groups(table, assets)
    # Correlations may stand beside the figures.
    name_unused(table, set(map(heading_key, assets)))
    bounds, bonds = (minimum, maximum), (_durations(table), _indexed(table))
    return Assumptions(
        *table.loaded(),
        tuple(assets),
        convention,
        returns,
        volatility,
        groups,
        *bounds,
        *bonds,
        faults,
        captions=table.column_captions(),
    )


def _drop_subheadings(table: Table) -> None:
    """Take out the names of sections, if they part the whole table: Equities, then Bonds."""
    bare = np.sum([table.cells(at) != "" for at in range(len(table.headings))], axis=0) == 1
    bare &= table.cells(table.label) != ""
    if bare[0] and bare.sum() > 1 and not (bare & np.append(bare[1:], True)).any():
        names = [quoted(cell) for cell in table.cells(table.label)[bare].tolist()]
        table.warnings.append(f"{table.origin}: left out as subheadings: {listed(names)}.")
        table.body = table.body[~bare]


def _row_faults(table: Table) -> tuple[tuple[str, ...], ...]:
    """Return each row's mistakes, and refuse at once those that excluding an asset cannot mend."""
    held, table.held = table.held or {}, None
    apart = np.cumsum(np.diff(table.rows, prepend=table.rows[0]) > 1) > 0
    rows = (table.grid.row(table.body[index]) for index in held if apart[index])
    other_table = any(is_words(row) and sum(not is_missing(c) for c in row) > 1 for row in rows)
    if len(held) == len(table) or other_table or table.problems.count:
        table.problems.add(*(fault for faults in held.values() for fault in faults))
    return tuple(tuple(held.get(index, ())) for index in range(len(table)))


def _durations(table: Table) -> Floats:
    """Return each asset's duration. Publishers write 0, a dash or n/a for an asset without one."""
    if "duration" not in table.named:
        return np.full(len(table), np.nan)
    column = table.named["duration"]
    values, _, faults = table.parse(column, "plain", gaps=True)
    advice = f"Write years, from 0 to {MAX_YEARS}."
    faults.append((np.flatnonzero((values < 0) | (values > MAX_YEARS)), advice))
    for at, advice in faults:
        _pass_over(table, at, column, advice)
        values[at] = np.nan
    return np.where(values > 0, values, np.nan)


def _indexed(table: Table) -> Mask:
    if "indexed" not in table.named:
        return np.zeros(len(table), dtype=bool)
    column = table.named["indexed"]
    words = [name_key(cell) for cell in table.texts(column)]
    unknown = [word not in _YES + _NO and not is_missing(word) for word in words]
    _pass_over(table, np.flatnonzero(unknown), column, "Write yes or no.")
    return np.array([word in _YES for word in words])


def _pass_over(table: Table, at: Integers, column: int, advice: str) -> None:
    """Warn of cells that only a model of the yield curve would use, and so do not refuse them."""
    advice = f"It was taken as empty. {advice}"
    table.warnings += [table.describe(index, column, advice) for index in at[:MOST_SHOWN].tolist()]


def _rates(table: Table, name: str, blank: float | None = None) -> Floats:
    """Return a column of rates. A bare number that is too large is taken for a percentage."""
    if name not in table.named:
        return np.full(len(table), np.nan)
    column = table.named[name]
    values = table.numbers(column, "rate", blank)
    largest = {at: _LARGEST[ours] for ours, at in table.named.items() if ours in _LARGEST}
    suspect = table.parse(column, "rate")[1] & (np.abs(values) > largest[column])
    if suspect.any():
        advice = table.percent_advice(column, name, largest)
        table.flag(suspect, column, f"That looks like a percentage. {advice}")
    values[suspect] = np.nan
    return values


def _groups(table: Table, assets: list[str]) -> dict[str, tuple[str, ...]]:
    if "group" not in table.named:
        return {}
    spellings: dict[str, str] = {}
    members: dict[str, dict[str, None]] = {}
    for asset, cell in zip(assets, table.texts(table.named["group"]), strict=True):
        for group in filter(None, map(str.strip, re.split(r"[;|]", cell))):
            name = spellings.setdefault(name_key(group).rstrip("."), group)
            members.setdefault(name, {})[asset] = None
    for group in members:
        if "," in group and any(name_key(part) in spellings for part in group.split(",")):
            table.problems.add(
                f'{table.origin}, {table.column_name(table.named["group"])}: "{group}" could be '
                "one group or several. Part several with semicolons, or drop the comma."
            )
    return {group: tuple(names) for group, names in members.items()}
