"""Life tables: aggregate, or select and ultimate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from alm_opt.errors import InputError, suggestion
from alm_opt.tables.cells import Floats, Integers, as_cell, name_key
from alm_opt.tables.grids.grid import Wanted
from alm_opt.tables.grids.sources import open_grid, read_source
from alm_opt.tables.layouts.body import named_table
from alm_opt.tables.layouts.headings import Layout, Matcher
from alm_opt.tables.layouts.table import HOW_TO_WRITE_PERCENT, Table
from alm_opt.tables.meanings.soa import Block, csv_blocks, find_export, is_xml, xml_blocks
from alm_opt.tables.reference import Loaded, Reference, parse_reference

_LAYOUT = Layout(required=(("age",), ("qx",)), aliases={"age": ("x", "age x"), "qx": ("q",)})
OLDEST_AGE = 200
# A table that runs to the end of life has a higher last rate than this.
_LOWEST_LAST_RATE = 0.2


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
    """

    first_age: int
    rates: Floats
    select_first_age: int
    select: Floats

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


def read_mortality(source: object, folder: Path | None = None) -> LifeTable:
    """Read a table with `age` and `qx`, or an export of the Society of Actuaries."""
    reference = parse_reference(source, folder)
    data = read_source(reference)
    if data is not None and is_xml(data):
        return _from_blocks(reference, xml_blocks(reference, data))
    matcher = Matcher(_LAYOUT, reference.keys.get("columns", {}), reference.origin)
    wanted = Wanted(lambda rows: find_export(rows) or matcher.find(rows), _LAYOUT.names, "qx")
    grid = open_grid(reference, wanted, data)
    if find_export(grid.head()):
        return _from_blocks(reference, csv_blocks(reference, grid))
    table = named_table(reference, grid, matcher)
    first_age, rates = _by_age(table, table.named["qx"])
    return LifeTable(*table.loaded(), first_age, rates, 0, np.zeros((0, 0)))


def _from_blocks(reference: Reference, blocks: list[Block]) -> LifeTable:
    origin, keys = reference.origin, reference.keys
    shape = [block.axes for block in blocks]
    by_year = shape == [("age", "year")]
    for key in ("columns",) if by_year else ("columns", "where"):
        if keys.get(key):
            raise InputError(f"{origin}: {key} has no use in this table. Remove it.")
    if not by_year and shape not in ([("age",)], [("age", "duration"), ("age",)]):
        found = "; ".join(" and ".join(axes) for axes in shape)
        raise InputError(
            f"{origin}: found {f'tables by {found}' if found else 'no table'}. Give one table by "
            "age, or a select table by age and duration followed by its ultimate table."
        )
    for block in blocks:
        if not len(block.table) or not _rate_columns(block.table):
            raise InputError(f"{block.table.origin}: found no rates. Export the table again.")
    table = blocks[-1].table
    first_age, rates = _by_age(table, _year_column(table) if by_year else _rate_columns(table)[0])
    select = _select(blocks[0].table) if len(blocks) == 2 else (0, np.zeros((0, 0)))
    return LifeTable(keys, origin, tuple(table.warnings), first_age, rates, *select)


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
    # The last age of a national table is an open group, such as 110+.
    *younger, oldest = table.cells(column).tolist()
    table.relabel([*younger, oldest.removesuffix("+")])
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


def _rates(table: Table, column: int, blank: float | None = None) -> Floats:
    rates = table.numbers(column, "rate", blank)
    table.flag(rates < 0, column, "A probability of death cannot be negative.")
    advice = f"A probability of death is at most 1, not a rate per thousand. {HOW_TO_WRITE_PERCENT}"
    table.flag(rates > 1, column, advice)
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
    if durations not in ([str(k + start) for k in range(len(columns))] for start in (0, 1)):
        raise InputError(
            f"{table.origin}: found the select durations {', '.join(durations)}. "
            "They must be 1, 2, 3 and so on."
        )
    rates = np.column_stack([_rates(table, column, np.nan) for column in columns])
    first_age, order = _ages(table)
    return first_age, rates[order]
