"""A user who pastes the keys that a message offers gets the right figure."""

import re
import tomllib

import numpy as np
import pytest

from alm_opt import tables
from alm_opt.base.errors import InputError

_KEY = (
    r"(?:columns|scale|percent|prices|per_year|log|first_year|kind|compounding|terms|start) = "
    r'(?:\{[^}]*\}|true|-?[\d.]*\d|"\w+")'
)


def hint(message: str) -> dict[str, object]:
    """Return the first keys that a message offers."""
    return tomllib.loads(f"keys = {{ {re.search(f'{_KEY}(?:, {_KEY})*', message)[0]} }}")["keys"]


def followed(read, reference):
    """Follow each refusal's hint, until the table is read."""
    for _ in range(3):
        try:
            return read(reference)
        except InputError as error:
            reference = reference | hint(str(error))
    raise AssertionError(f"the hints led to {reference}")


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("term,premium_mth", "20,30"),
        ("term,Quarterly premium", "20,90"),
        ("term,Annual premium (paid monthly)", "20,360"),
        ("term,premium (£000)", "20,0.36"),
        ("term (months),premium", "240,360"),
        ("TermMonths,premium", "240,360"),
    ],
)
def test_policies(headings, row, saved):
    book = followed(tables.read_policies, saved(f"age,{headings}\n40,{row}\n"))
    assert (book.term, book.premium) == ([20], [360])


@pytest.mark.parametrize("unit", [100, 1000, 100_000])
@pytest.mark.parametrize("level", [0.5, 1, 2])
def test_rates_of_death(unit, level, saved):
    rates = level * 0.0001 * 1.085 ** np.arange(40, 91)
    rows = "".join(f"{age},{rate * unit}\n" for age, rate in enumerate(rates, 40))
    assert followed(tables.read_mortality, saved("age,qx\n" + rows)).rates[:-1] == pytest.approx(
        rates
    )


@pytest.mark.parametrize("heading", ["qx (per 1000)", "1000 qx", "qx ‰"])
def test_a_heading_per_thousand(heading, saved):
    assert followed(tables.read_mortality, saved(f"age,{heading}\n20,0.5\n")).rates[0] == 0.0005


@pytest.mark.parametrize("rows", ["a,4,6\nb,7,18", "a,0.04,6\nb,0.07,18", "a,4,0.06\nb,7,0.18"])
def test_assumptions(rows, saved):
    table = followed(tables.read_assumptions, saved(f"asset,drift,volatility\n{rows}\n"))
    assert [*table.returns, *table.volatility] == [0.04, 0.07, 0.06, 0.18]


@pytest.mark.parametrize("first", [("0.04", "-0.02", "0.1"), ("4", "-2", "10")])
def test_a_history(first, saved):
    text = "year,a,US b\n2020,{},7\n2021,{},-12\n2022,{},20\n".format(*first)
    returns = followed(lambda r: tables.read_history(r).log_returns(["a", "US b"])[0], saved(text))
    assert np.expm1(returns.T) == pytest.approx(np.array([[0.04, -0.02, 0.1], [0.07, -0.12, 0.2]]))


def test_prices_on_every_day_of_the_week(saved):
    rows = "".join(f"2024-01-{day:02},{100 + day}\n" for day in range(1, 15))

    def read(reference):
        table = tables.read_history(reference)
        return table.per_year, np.exp(table.log_returns("a")[0].sum())

    assert followed(read, saved("date,a\n" + rows)) == (365, pytest.approx(114 / 101))


@pytest.mark.parametrize(
    "text", ["rate\n1,0.2\n2,3", "rate\n1,20\n2,300", "rate (bp)\n1,20\n2,300"]
)
def test_a_curve(text, saved):
    assert followed(tables.read_curve, saved("term," + text)).figures.tolist() == [0.002, 0.03]


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (tables.read_curve, "term,rate\n1,0.03\n2,3.1\n3,0.032\n"),
        (tables.read_mortality, "age,qx\n60,0.008\n61,8.7\n62,0.009\n63,0.01\n"),
        (tables.read_mortality, "age,qx\n60,1000\n61,991\n62,980\n63,968\n"),
        (
            lambda reference: tables.read_assumptions(reference).check("abc"),
            "asset,drift,volatility\na,0.03,0.1\nb,5,0.1\nc,0.07,0.1\n",
        ),
    ],
)
def test_no_key_is_offered_that_would_spoil_the_other_figures(read, text, saved):
    with pytest.raises(InputError) as caught:
        read(saved(text))
    assert not re.search(_KEY, str(caught.value))


def test_payments_by_month(saved):
    table = followed(tables.read_amounts, saved("month,amount\n6,5\n18,7\n"))
    assert (table.kind, table.positions.tolist()) == ("time", [0.5, 1.5])


def test_an_expected_return_is_arithmetic(saved):
    text = "asset,Expected return,volatility\na,7%,17%\n"
    assert followed(tables.read_assumptions, saved(text)).convention == "arithmetic_return"


@pytest.mark.parametrize("rows", ["12,0.001\n24,0.0015\n60,0.002", "1,0.1\n2,0.15\n5,0.2"])
def test_a_curve_in_months_or_in_small_percentages(rows, saved):
    reference = saved(f"term,rate\n{rows}")
    (warning,) = tables.read_curve(reference).warnings
    curve = tables.read_curve(reference | hint(warning))
    assert (curve.terms.tolist(), curve.warnings) == ([1, 2, 5], ())
    assert curve.figures == pytest.approx([0.001, 0.0015, 0.002])
