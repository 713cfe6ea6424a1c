"""Life tables: aggregate, or select and ultimate."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.cells import Floats, Integers, as_cell, name_key, quoted
from alm_opt.tables.grids.grid import Wanted
from alm_opt.tables.grids.sources import open_grid, read_source
from alm_opt.tables.layouts.blocks import choose_table
from alm_opt.tables.layouts.body import named_table
from alm_opt.tables.layouts.headings import Layout, Matcher
from alm_opt.tables.layouts.leftovers import name_unused
from alm_opt.tables.layouts.search import read_table
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.meanings.death_rates import unit_advice
from alm_opt.tables.meanings.soa import SoaBlock, csv_blocks, find_export, is_xml, xml_blocks
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Loaded, Reference, parse_reference
from alm_opt.tables.units import says

_LAYOUT = Layout(required=(("age",), ("qx",)), aliases={"age": ("x", "age x"), "qx": ("q",)})
OLDEST_AGE = 200
# A table that runs to the end of life has a higher last rate than this.
_LOWEST_LAST_RATE = 0.2
#: In published tables, the first ultimate rate is within these multiples of the last select one.
USUAL_STEPS = (0.6, 2.5)
#: The other columns of a full life table, which add nothing to qx.
_OTHER_COLUMNS = ("year", "lx", "dx", "px", "mx", "ax", "tx", "ex", "mu", "mux")
#: The Society's file of AM92 starts so. It is laid out by attained age, and does not say it.
_AM92 = [17, 0.000427, 0.000552]
#: National tables write an age as 20-21, and the last as 110+ or "110 and over".
_AGE_GROUP = re.compile(r"(\d+) ?[-\u2013] ?(\d+)")
_OPEN_ENDED = re.compile(r" ?(\+|(and|or|&) (over|older|above|more))$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LifeTable(Loaded):
    """Yearly probabilities of death.

    Attributes
    ----------
    rates : ndarray
        Aggregate or ultimate rates by attained age from `first_age`. The last is 1.
    select : ndarray, shape (issue ages, select years)
        By issue age from `select_first_age`; NaN where the table gives none. Its shape is
        (0, 0) for an aggregate table.
    open_group : str
        The last age as it is written, if it stands for all older ages too.
    """

    first_age: int
    rates: Floats
    select_first_age: int
    select: Floats
    open_group: str = ""

    def path(self, age: int) -> Floats:
        """Return the rates for policy years 1, 2, ... at an issue age, up to the first 1."""
        first = self.select_first_age if self.select.size else self.first_age
        last = first + (len(self.select) or len(self.rates)) - 1
        if not first <= age <= last or age % 1:
            kind = "issue ages" if self.select.size else "ages"
            raise InputError(
                f"{self.origin} has no rates for age {age:g}: its {kind} are {first} to {last}."
            )
        early = self.select[int(age) - first] if self.select.size else np.zeros(0)
        known = np.flatnonzero(~np.isnan(early))
        # Select rates stop short where they would pass the table's last age.
        if len(known) and age + known[-1] + 2 >= self.first_age + len(self.rates) - 1:
            early = early[: known[-1] + 1]
        start = int(age) + len(early) - self.first_age
        later = self.rates[min(start, len(self.rates) - 1) :] if start >= 0 else [np.nan, 1.0]
        rates = np.concatenate([early, later])
        rates = rates[: int(np.argmax(rates == 1)) + 1]
        if np.isnan(rates).any():
            year = int(np.isnan(rates).argmax()) + 1
            raise InputError(f"{self.origin} has no rate for issue age {age:g} in year {year}.")
        return rates

    def step_to_ultimate(self) -> float:
        """Return the usual ratio of the first ultimate rate to the last select one; 1 if none."""
        at = (
            self.select_first_age
            + np.arange(len(self.select))
            + self.select.shape[1]
            - self.first_age
        )
        both = (at >= 0) & (at < len(self.rates) - 1) & (self.select[:, -1:] > 0).all(axis=1)
        return float(np.median(self.rates[at[both]] / self.select[both, -1])) if both.any() else 1.0


def read_mortality(source: object, folder: Path | None = None) -> LifeTable:
    """Read a table with `age` and `qx`, or an export of the Society of Actuaries."""
    reference = parse_reference(source, folder)
    data = read_source(reference)
    if data is not None and is_xml(data):
        return _from_blocks(reference, xml_blocks(reference, data))
    matcher = Matcher(_LAYOUT, reference.columns, reference.origin)
    wanted = Wanted(lambda rows: find_export(rows) or matcher.find(rows), _LAYOUT.names, "qx")
    grid = None
    # `read_table` looks further, and raises the same mistake if that finds nothing.
    with suppress(InputError):
        grid = open_grid(reference, wanted, data)
    if grid and find_export(grid.head()):
        return _from_blocks(reference, csv_blocks(reference, grid))
    return read_table(reference, wanted, lambda g: _plain(named_table(reference, g, matcher)), grid)


def _plain(table: Table) -> LifeTable:
    # Tables that share a column of ages each start and end at their own.
    given = np.flatnonzero(table.cells(table.named["qx"]) != "")
    if len(given) and len(blank := np.delete(table.rows, np.s_[given[0] : given[-1] + 1])):
        table.body = table.body[given[0] : given[-1] + 1]
        table.warnings.append(f"{table.origin}: left out for want of a rate: row {listed(blank)}.")
    last_age = table.texts(table.label)[-1]
    first_age, rates = _by_age(table, table.named["qx"])
    # Some tables do not mark the open group, and only jump to a rate of 1.
    jumps = len(rates) == len(table) > 1 and rates[-2] < _LOWEST_LAST_RATE
    group = last_age if _OPEN_ENDED.search(last_age) else ""
    group = group or (str(first_age + len(rates) - 1) if jumps else "")
    name_unused(table, _OTHER_COLUMNS)
    captions = table.column_captions()
    return LifeTable(
        *table.loaded(), first_age, rates, 0, np.zeros((0, 0)), group, captions=captions
    )


def _from_blocks(reference: Reference, blocks: list[SoaBlock]) -> LifeTable:
    origin, keys = reference.origin, reference.keys
    for block in blocks:
        if not len(block.table) or not _rate_columns(block.table):
            raise InputError(f"{block.table.origin}: found no rates. Export the table again.")
        block.table.rescale({"qx": _rate_columns(block.table)[0]}, _rate_columns(block.table))
    *select, last = _chosen(blocks, keys.get("table"), origin)
    by_year = last.axes == ("age", "year")
    for key in filter(keys.get, ("columns", "range") if by_year else ("columns", "range", "where")):
        raise InputError(f"{origin}: {key} has no use in this table. Remove it.")
    if isinstance(keys.get("scale"), Mapping) and (select or by_year):
        raise InputError(f"{origin}: give scale as one number for the whole table.")
    table = last.table
    first_age, rates = _by_age(table, _year_column(table) if by_year else _rate_columns(table)[0])
    life = LifeTable(keys, origin, tuple(table.warnings), first_age, rates, 0, np.zeros((0, 0)))
    return _with_select(life, select[0]) if select else life


def _chosen(blocks: list[SoaBlock], asked: object, origin: str) -> list[SoaBlock]:
    """Return one table of a file, or a select table and the ultimate one that follows it."""
    ultimate = [_is_ultimate(blocks, at) for at in range(len(blocks))]
    first = 0
    if blocks and (asked is not None or ultimate not in ([True], [False], [False, True])):
        titles = [block.title for block in blocks]
        first = choose_table(titles, [quoted(title) for title in titles], asked, origin)
    if blocks and (ultimate[first] or blocks[first].axes == ("age", "year")):
        return [blocks[first]]
    later = [block for block, flat in zip(blocks, ultimate, strict=True) if flat]
    later = [block for block in later if block in blocks[first:]]
    if not later or not _is_select(blocks[first]):
        found = "; ".join(" and ".join(block.axes) for block in blocks)
        raise InputError(
            f"{origin}: found {f'tables by {found}' if found else 'no table'}. Give one table by "
            "age, or a select table by age and duration followed by its ultimate table."
        )
    return [blocks[first], later[0]]


def _is_select(block: SoaBlock) -> bool:
    if block.axes == ("age",):
        return says(block.title, "select age") and not says(block.title, "ultimate age")
    # One published file has "duation".
    return len(block.axes) == 2 and block.axes[0] == "age" and block.axes[1].startswith("du")


def _is_ultimate(blocks: list[SoaBlock], at: int) -> bool:
    """Tell a table by attained age alone. It may name the duration from which it applies."""
    block, last = blocks[at], at == len(blocks) - 1
    if not _is_select(block):
        return block.axes == ("age",)
    return last and len(_rate_columns(block.table)) == 1 and (at > 0 or block.axes == ("age",))


def _with_select(life: LifeTable, block: SoaBlock) -> LifeTable:
    """Return an ultimate table with its select rates, each indexed as `LifeTable` has it."""
    first_age, select = _select(block.table)
    period = select.shape[1]
    written = block.table.over(block.table.body[:1])
    start = [written.parse(at, "plain")[0][0] for at in (written.label, *_rate_columns(written))]
    if "q[x-t]+t" in block.title or start == _AM92:
        # A row holds the rates at one attained age, so one life runs along a diagonal.
        padded = np.pad(select, ((0, period), (0, 0)), constant_values=np.nan)
        select = np.column_stack([padded[t : t + len(select), t] for t in range(period)])
        select = select[: len(select) - period + 1]
    life = replace(life, select_first_age=first_age, select=select)
    by_issue_age = replace(life, first_age=life.first_age + period)
    step, mended = life.step_to_ultimate(), by_issue_age.step_to_ultimate()
    same_ages = life.first_age == first_age and len(life.rates) - len(select) in (0, 1)
    if not (same_ages and step > USUAL_STEPS[1] and USUAL_STEPS[0] < mended < USUAL_STEPS[1]):
        return life
    warning = (
        f"{life.origin} lists its ultimate rates by issue age: only {period} years on do they "
        "join the select rates. They were read so."
    )
    return replace(by_issue_age, warnings=(*life.warnings, warning))


def _rate_columns(table: Table) -> list[int]:
    return [at for at, heading in enumerate(table.headings) if heading and at > table.label]


def _year_column(table: Table) -> int:
    years = {table.headings[at]: at for at in _rate_columns(table)}
    where = {name_key(key): as_cell(value) for key, value in table.keys.get("where", {}).items()}
    if list(where) != ["year"]:
        raise InputError(
            f"{table.origin}: it has rates for the years {min(years)} to {max(years)}. Choose one "
            f"in the table reference, as in where = {{ Year = {max(years)} }}."
        )
    if where["year"] not in years:
        hint = suggestion(where["year"], years)
        raise InputError(f"{table.origin}: it has no rates for the year {where['year']}. {hint}")
    return years[where["year"]]


def _ages(table: Table) -> tuple[int, Integers]:
    """Return the first age and the order of the rows, refusing all the mistakes so far."""
    column = table.label
    *younger, oldest = map(_single_age, table.cells(column).tolist())
    table.rewrite(column, [*younger, _OPEN_ENDED.sub("", oldest)])
    ages = table.numbers(column)
    wrong = (ages < 0) | (ages > OLDEST_AGE) | (ages % 1 > 0)
    table.flag(wrong, column, f"Write a whole age from 0 to {OLDEST_AGE}.")
    table.flag_repeats(ages.tolist(), column, "age")
    order = np.argsort(ages)
    if not (wrong | np.isnan(ages)).any():
        advice = "The age before it is missing. Give a rate for every single age."
        table.flag(order[1:][np.diff(ages[order]) > 1], column, advice)
    table.problems.refuse()
    return int(ages.min()), order


def _single_age(cell: str) -> str:
    group = _AGE_GROUP.fullmatch(cell[:20])
    return group[1] if group and int(group[2]) == int(group[1]) + 1 else cell


def _rates(table: Table, column: int, blank: float | None = None) -> Floats:
    rates = table.numbers(column, "rate", blank)
    table.flag(rates < 0, column, "A probability of death cannot be negative.")
    if (rates > 1).any():
        # The rates as they are written, since the advice replaces the user's own keys.
        written = table.over(table.body).parse(column, "money")[0]
        advice = unit_advice(table.parse(table.label, "plain")[0], written)
        if table.keys.get("percent") or table.scales:
            advice += " Remove the present percent or scale."
        table.flag(np.flatnonzero(rates > 1)[:1], column, f"A probability is at most 1. {advice}")
    return rates


def _by_age(table: Table, column: int) -> tuple[int, Floats]:
    rates = _rates(table, column)
    first_age, order = _ages(table)
    rates = rates[order]
    if rates[-1] < _LOWEST_LAST_RATE and rates.max() < 1:
        last = first_age + len(rates) - 1
        table.warnings.append(
            f"{table.origin} ends at age {last} with a rate of only {rates[-1]:g}. Everyone who "
            f"reaches {last + 1} is taken to die within that year."
        )
    return first_age, rates if rates[-1] == 1 else np.append(rates, 1.0)


def _select(table: Table) -> tuple[int, Floats]:
    columns = _rate_columns(table)
    durations = [table.headings[column] for column in columns]
    if len(columns) > 1 and durations not in (
        [str(k + start) for k in range(len(columns))] for start in (0, 1)
    ):
        raise InputError(
            f"{table.origin}: found the select durations {', '.join(durations)}. "
            "They must be 1, 2, 3 and so on."
        )
    rates = np.column_stack([_rates(table, column, np.nan) for column in columns])
    first_age, order = _ages(table)
    return first_age, rates[order]
