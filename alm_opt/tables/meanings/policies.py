"""Tables of life policies: one row for each policy, or for several that are alike."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from alm_opt.base.capacity import MAX_POLICY_ROWS
from alm_opt.tables.cells import Floats, Integers, name_key, quoted, shown
from alm_opt.tables.grids.grid import too_many_rows
from alm_opt.tables.layouts.body import read_named
from alm_opt.tables.layouts.headings import Layout, Matcher, mapping
from alm_opt.tables.layouts.leftovers import check_totals, unused_columns
from alm_opt.tables.layouts.table import Kind, Table
from alm_opt.tables.meanings.mortality import OLDEST_AGE
from alm_opt.tables.problems import listed
from alm_opt.tables.reference import Loaded, later, parse_reference
from alm_opt.tables.units import says

_MONEY = ("premium", "death_benefit", "maturity_benefit", "annuity")
_FOR_LIFE = ("life", "for life", "lifetime", "whole life", "whole of life", "wl", "wol")
_SUM_INSURED = ("sum_assured", "sum_insured", "face")
_LAYOUT = Layout(
    required=(("age",), ("term",)),
    optional=("duration", "count", *_MONEY, "sex", "premium_term", "deferral"),
    aliases={
        "age": ("issue age", "age at issue", "entry age", "age at entry"),
        "premium_term": ("premium paying term", "premium payment term"),
        "deferral": ("deferment", "deferral period", "deferment period"),
    },
    lookalikes={
        "duration": ("dur", "in_force", "elapsed"),
        "count": ("lives", "policies", "number_of"),
        "premium": ("prem",),
        "death_benefit": ("death", *_SUM_INSURED),
        "maturity_benefit": ("maturity", "survival", "endowment"),
        "annuity": ("annuities", "pension"),
        "sex": ("gender",),
        "premium_term": ("ppt", "pay_term", "premium_years", "premium_period", "paying"),
        "deferral": ("deferred", "defer", "vesting"),
    },
    later=("premium_term", "deferral"),
)


@dataclass(frozen=True, eq=False)
class PolicyRows(Loaded):
    """The columns of a book of policies, with their defaults filled in.

    Attributes
    ----------
    rows : ndarray of int
        The number of each row as the user sees it.
    age, term, duration : ndarray
        Whole years: the age at issue, the term (NaN for life) and the time in force.
    sex : ndarray of int
        Positions in `sexes`; -1 where none is given.
    premium_term, deferral : ndarray
        Whole years from issue: premiums stop after the first (infinite if they never do), and
        the annuity starts after the second.
    """

    rows: Integers
    age: Floats
    term: Floats
    duration: Floats
    count: Floats
    premium: Floats
    death_benefit: Floats
    maturity_benefit: Floats
    annuity: Floats
    sex: Integers
    sexes: tuple[str, ...]
    premium_term: Floats = field(metadata=later(np.inf))
    deferral: Floats = field(metadata=later(0))

    def place(self, index: int) -> str:
        """Return where a policy stands, for a message."""
        return f"{self.origin}, row {self.rows[index]}"


def read_policies(source: object, folder: Path | None = None) -> PolicyRows:
    """Read a table of policies, or a list with one mapping for each."""
    return read_named(parse_reference(source, folder, inline=True), _LAYOUT, _book, report=True)


def _book(table: Table) -> PolicyRows:
    if len(table) > MAX_POLICY_ROWS:
        raise too_many_rows(len(table), table.origin)
    age = _years(table, "age", None)
    terms = table.cells(table.named["term"])
    if (worded := np.strings.isalpha(terms.astype("U1"))).any():
        lifelong = np.isin(np.strings.lower(terms), _FOR_LIFE) & worded
        table.rewrite(table.named["term"], np.where(lifelong, "", terms))
    term = _years(table, "term", np.nan)
    duration = _years(table, "duration", 0.0)
    advice = "A term is at least 1 year. Leave it empty for a policy that runs for life."
    table.flag(term == 0, table.named["term"], advice)
    if (ended := (duration >= term) & (term > 0)).any():
        advice = (
            "The policy is past its term: its duration must be less. Remove it if it has ended."
        )
        table.flag(ended, table.named["duration"], advice)
    count = _column(table, "count", "plain", 1.0)
    money = [_column(table, name, "money", 0.0) for name in _MONEY]
    premium, death, maturity, annuity = money
    if not table.named.keys() & set(_MONEY):
        table.problems.add(
            f"{table.origin}: found no column of payments. Head at least one {listed(_MONEY)}, "
            'or name it in the table reference: columns = { annuity = "its heading" }.'
        )
    sex, sexes = _sexes(table)
    premium_term, deferral = _years(table, "premium_term", np.inf), _years(table, "deferral", 0.0)
    _warn_of_omissions(table)
    for name in [name for name in ("count", *_MONEY) if name in table.named]:
        check_totals(table, table.named[name], table.named.get("count"))
    return PolicyRows(
        *table.loaded(),
        rows=table.rows,
        age=age,
        term=term,
        duration=duration,
        count=count,
        premium=premium,
        death_benefit=death,
        maturity_benefit=maturity,
        annuity=annuity,
        sex=sex,
        sexes=sexes,
        premium_term=premium_term,
        deferral=deferral,
        captions=table.column_captions(),
    )


def _column(table: Table, name: str, kind: Kind, blank: float | None) -> Floats:
    if name not in table.named:
        return np.full(len(table), blank, dtype=np.float64)
    values = table.numbers(table.named[name], kind, blank)
    negative = values < 0
    table.flag(negative, table.named[name], "It cannot be negative.")
    values[negative] = np.nan
    return values


def _years(table: Table, name: str, blank: float | None) -> Floats:
    values = _column(table, name, "plain", blank)
    if (wrong := (values > np.floor(values)) | ((values > OLDEST_AGE) & (values != blank))).any():
        table.flag(wrong, table.named[name], f"Write whole years, up to {OLDEST_AGE}.")
        values[wrong] = np.nan
    return values


def _sexes(table: Table) -> tuple[Integers, tuple[str, ...]]:
    if "sex" not in table.named:
        return np.full(len(table), -1), ()
    cells = table.cells(table.named["sex"]).tolist()
    codes: dict[str, int] = {"": -1}
    sexes: list[str] = []
    code_of = {}
    for cell in dict.fromkeys(cells):
        if name_key(cell) not in codes:
            codes[name_key(cell)] = len(sexes)
            sexes.append(shown(cell))
        code_of[cell] = codes[name_key(cell)]
    return np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells)), tuple(sexes)


def _warn_of_omissions(table: Table) -> None:
    """Say where a default stands in for something that the file may have meant to give."""
    used = table.named.values()
    spare = unused_columns(table)
    settled = {*table.named, *table.keys.get("columns", {})}
    absent = [name for name in _LAYOUT.optional if name not in (*settled, *_LAYOUT.later)]
    if spare:
        matcher = Matcher(_LAYOUT, {}, table.origin)
        hints = [
            f' For {name}, add a column of "{heading}" less the age at issue.'
            if says(heading, "age")
            else f' If "{heading}" gives {name}, add {mapping(name, heading)}.'
            for name in _LAYOUT.later
            for heading in spare
            if name not in settled and matcher.resembles(heading, name)
        ]
        table.warnings.append(
            f"{table.origin}: no use was made of column {listed([quoted(h) for h in spare])}"
            + (f", and none gives {listed(absent)}." if absent else ".")
            + "".join(hints)
        )
    last = list(table.grid.columns)[max(used)]
    short = table.rows[table.grid.fields[table.body] <= last]
    if table.grid.separator and len(short):
        table.warnings.append(
            f"{table.origin}: found fewer cells than headings in row {listed(short.tolist())}. "
            "The last cells were taken as empty."
        )
