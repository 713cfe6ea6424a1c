"""Generated tables are read exactly or refused, and damaged ones never give a traceback."""

import contextlib
import csv
import datetime
from decimal import Decimal

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from alm_opt.base.errors import InputError
from alm_opt.tables import read_amounts, read_history, read_policies
from alm_opt.tables.grids.delimited import _plain_columns
from tests.tables.samples import CLEAN, meaning

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
SCRAPS = [*',;\t"\n .-%()=#\0é€\xa0\u200b²09a', "", "Total", "  ", "1e999", "2020", "n/a", "\n\n"]
# The separator of cells, then those of thousands and of decimals.
LOCALES = [",,.", ";.,", "; ,", ";'.", "\t,.", "\t.,", "|\xa0,"]


@seeded
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from(LOCALES),
    st.booleans(),
    st.sampled_from(["-{}", "({})", "{}-"]),
    st.sampled_from(["{}", "${}", "{} €"]),
)
def test_amounts_are_exact_or_in_doubt(saved, units, places, locale, grouped, minus, money):
    amounts = [Decimal(unit).scaleb(-places) for unit in units]
    marks = str.maketrans(",.", locale[1:])
    text = f"year{locale[0]}amount\n"
    for year, amount in enumerate(amounts, 1):
        cell = money.format(format(abs(amount), ",f" if grouped else "f").translate(marks))
        text += f'{year}{locale[0]}"{minus.format(cell) if amount < 0 else cell}"\n'
    try:
        table = read_amounts(saved(text))
    except InputError as error:
        assert all("decimals or thousands" in problem for problem in error.problems)
        table = read_amounts(saved(text, decimal=locale[2]))
    assert table.amounts.tolist() == [float(amount) for amount in amounts]


@seeded
@given(
    st.integers(1950 * 12, 2015 * 12),
    st.sampled_from([1, 3, 12]),
    st.sampled_from([1, 5, 12, 28]),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%b %y", "%Y%m%d", "%Y-%m"]),
    st.integers(3, 15).flatmap(lambda count: st.permutations(range(count))),
)
def test_a_history_in_any_order_is_exact(saved, start, step, day, style, order):
    text = "date,a\n"
    for k in order:
        year, month = divmod(start + step * k, 12)
        text += f"{datetime.date(year, month + 1, day):{style}},{k / 1000}\n"
    table = read_history(saved(text))
    assert table.per_year == 12 // step
    np.testing.assert_allclose(np.expm1(table.log_returns("a")[0][:, 0]) * 1000, sorted(order))


def damaged(text: str, edits: list[tuple[int, int, str]]) -> str:
    for place, length, scrap in edits:
        at = place % (len(text) + 1)
        text = text[:at] + scrap + text[at + length :]
    return text


EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 3, 20]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=5,
)


@settings(seeded, max_examples=600)
@given(st.sampled_from(list(CLEAN)), st.sampled_from([",", ";", "  "]), EDITS)
def test_damage_gives_a_table_or_a_message(saved, kind, separator, edits):
    try:
        assert meaning(kind, saved(damaged(CLEAN[kind].replace(",", separator), edits)))
    except InputError as error:
        assert error.problems
        assert all(problem.startswith("t.csv") for problem in error.problems)


@seeded
@given(st.integers(0, 2), EDITS)
def test_a_damaged_policy_is_never_lost_in_silence(saved, index, edits):
    heading, *rows = CLEAN["policies"].splitlines()
    rows[index] = damaged(rows[index], edits)
    with contextlib.suppress(InputError):
        book = read_policies(saved("\n".join([heading, *rows])))
        assert len(book.age) >= 3 or book.warnings or not any(map(str.isalnum, rows[index]))


@seeded
@given(st.lists(st.lists(st.text("a1. \t", max_size=4), min_size=2, max_size=3), min_size=1))
def test_the_fast_split_is_that_of_the_csv_module(rows):
    lines = [",".join(row) + "\n" for row in rows]
    columns = [column.tolist() for column in _plain_columns(lines, ",")]
    if len({len(row) for row in rows}) > 1:
        assert columns == []
    else:
        expected = zip(*csv.reader(lines), strict=True)
        assert columns == [[cell.strip() for cell in column] for column in expected]
