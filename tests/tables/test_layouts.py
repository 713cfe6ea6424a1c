"""Tables that are not one plain block under one row of headings, and the keys that reach them."""

import numpy as np
import pandas as pd
import pytest

from alm_opt.tables import (
    read_amounts,
    read_assumptions,
    read_correlation,
    read_curve,
    read_history,
    read_mortality,
    read_policies,
)
from tests.tables.samples import refusal

SEXES = "Men,,,Women,\nage,qx,,age,qx\n90,0.2,,90,0.15\n91,0.3,,91,0.25\n,,,92,0.35\n"
STACKED = "Low\nyear,amount\n1,5\n2,6\nTotal,11\n\nHigh\nyear,amount\n1,7\n2,8\n"


@pytest.mark.parametrize(
    "text",
    [
        "year,amount\n,EUR m\n1,5\n2,6\n",
        "year;amount\nyears;£000\n1;5\n2;6\n",
        "year,amount\nUnit,(real terms)\n1,5\n2,6\n",
        "Plan,Benefit\nyear,amount\n,£'000\n1,5\n2,6\n",
        "year,\n,amount\n1,5\n2,6\n",
        "year,amount\n1,5\nyear,amount\n2,6\n",
        "Our plan\n\nyear,,1,2,Total\namount,EUR m,5,6,11\n",
        "year\N{FULLWIDTH COMMA}amount\n1\N{FULLWIDTH COMMA}5\n2\N{FULLWIDTH COMMA}6\n",
    ],
)
def test_payments(text, saved):
    table = read_amounts(saved(text))
    assert (table.positions.tolist(), table.amounts.tolist(), table.warnings) == (
        [1, 2],
        [5, 6],
        (),
    )


def test_names_over_two_lines_and_a_row_of_units(saved):
    text = "Issue,,,Premium,Death\nage,term,premium,term,benefit\n"
    text += ",years,£ p.a.,years,£\n40,20,3,10,9\n"
    book = read_policies(saved(text))
    assert [book.age, book.term, book.premium, book.premium_term] == [[40], [20], [3], [10]]
    assert (book.death_benefit, book.warnings) == ([9], ())
    assert "scale = { premium = 12 }" in refusal(
        read_policies, saved(text.replace("£ p.a.", "p.m."))
    )
    table = read_assumptions(saved("asset,drift,volatility\n,%,%\na,0.4,15\n"))
    assert (table.returns, table.volatility) == ([0.004], [0.15])


def test_headings_under_groups(saved):
    text = ",Base,,Low,,Volatility\nAsset,5y,10y,5y,10y,\na,0.03,0.035,0.01,0.02,0.06\n"

    def read(heading):
        return read_assumptions(saved(text, columns={"drift": heading}))

    assert 'C ("Base 10y") and E ("Low 10y")' in refusal(read, "10y")
    assert [read(heading).returns[0] for heading in ("C", "Low 10y")] == [0.035, 0.02]
    assert read("C").volatility == [0.06]


@pytest.mark.parametrize(
    "headings",
    [
        "Price,Close,Close\nTicker,a,b\nDate,,",
        ",a,b\nDate,Close,Close",
        "Date,a,b\n,EUR,USD",
        ",a,b\n,EUR,EUR",
        "Funds,Safe,Risky\nDate,a,b\n,Code one,Code two",
    ],
)
def test_the_headings_of_a_history(headings, saved):
    table = read_history(saved(headings + "\n2020,1,2\n2021,2,6\n2022,4,18\n", prices=True))
    assert table.assets == ("a", "b")
    assert np.exp(table.log_returns("ab")[0]) == pytest.approx(np.array([[2, 3], [2, 3]]))


def test_headings_of_several_levels_in_pandas():
    columns = pd.MultiIndex.from_product([["Close"], ["a", "b"]])
    frame = pd.DataFrame([[0.1, 0.2], [0.0, 0.1]], [2020, 2021], columns)
    assert read_history(frame).assets == ("a", "b")


@pytest.mark.parametrize(
    "keys",
    [
        {"table": 2},
        {"table": "women"},
        {"range": "D2:E5"},
        {"range": "d:e"},
        {"range": "$D$3:$E$9", "columns": {"age": "D", "qx": "E"}},
        {"columns": {"age": "D", "qx": "E"}},
        {"columns": {"age": "Women age", "qx": "Women qx"}},
    ],
)
@pytest.mark.parametrize("separator", [",", ";"])
def test_one_of_two_tables_side_by_side(keys, separator, saved):
    table = read_mortality(saved(SEXES.replace(",", separator), **keys))
    assert (table.rates.tolist(), table.warnings) == ([0.15, 0.25, 0.35, 1], ())


def test_several_tables_are_listed(saved):
    message = refusal(read_mortality, saved(SEXES))
    assert 'table = 1 for "Men", which starts at row 1 and fills A1:B4; table = 2' in message
    assert read_mortality(saved(SEXES, table="men")).rates.tolist() == [0.2, 0.3, 1]
    assert "table is 3" in refusal(read_mortality, saved(SEXES, table=3))
    assert read_mortality(saved("age,qx,age,qx\n90,0.2,90,0.4\n", table=2)).rates[0] == 0.4
    assert '"High", which starts at row 7' in refusal(read_amounts, saved(STACKED))
    for keys in ({"table": "High"}, {"range": "8:10"}):
        assert read_amounts(saved(STACKED, **keys)).amounts.tolist() == [7, 8]


@pytest.mark.parametrize(
    "text",
    [
        "asset,drift,volatility\na,0.1,0.2\n\nCorrelations\n,a,b\na,1,0\n",
        "asset,drift,volatility\na,0.1,0.2\n\nName,Fee,Size\nb,0.1,0.2\n",
        "asset,drift,volatility,,year,flow\na,0.1,0.2,,1,5\n,,,,2,6\n",
    ],
)
def test_another_kind_of_table_is_left_out_and_named(text, saved):
    table = read_assumptions(saved(text))
    assert table.assets == ("a",)
    assert "only A1:C2 was read" in table.warnings[0]


def test_series_side_by_side_must_keep_step(saved):
    text = "date,a,,date,b\n2020,0.1,,{},0.3\n2021,0.2,,{},0.4\n"
    assert read_history(saved(text.format(2020, 2021))).assets == ("a", "b")
    assert "dates differs" in refusal(read_history, saved(text.format(2021, 2022)))
    assert read_history(saved(text.format(2021, 2022), table=2)).dates == ("2021", "2022")


def test_ranges_and_letters(saved):
    text = "1,x,5\n2,y,6\n3,z,7\n"
    letters = {"year": "A", "amount": "C"}
    assert read_amounts(saved(text, columns=letters)).amounts.tolist() == [5, 6, 7]
    short = read_amounts(saved(text, columns=letters, range="A1:C2"))
    assert short.amounts.tolist() == [5, 6]
    assert "the figures go on" in short.warnings[0]
    assert "row 1" in refusal(read_amounts, saved("1O,x,5\n2,y,6\n", columns=letters))
    assert "Its cells fill A1:C3" in refusal(read_amounts, saved(text, range="E1:F9"))
    assert "B4:F60" in refusal(read_amounts, saved(text, range="C3:A1"))
    sexes = "age,F,M,a,b,c\n90,0.2,0.3,0,0,0.9\n"
    assert read_mortality(saved(sexes, columns={"qx": "F"})).rates[0] == 0.2
    history = saved("date,x,x\n2020,0.1,0.2\n2021,0,0\n", columns={"b": "C"})
    assert read_history(history).assets == ("x", "b")
    assert (
        read_curve(saved("1,x,0.01\n2,y,0.02\n", columns={"term": "A", "rate": "C"})).terms[1] == 2
    )


@pytest.mark.parametrize(
    "text",
    [
        ",a\na,1,b\nb,.2,1,c\nc,-.3,.4,1\n",
        ",a,b,c\na,1,b,c\nb,.2,1,c\nc,-.3,.4,1\n",
    ],
)
def test_a_staircase(text, saved):
    matrix = read_correlation(saved(text)).matrix("abc")
    assert matrix.tolist() == [[1, 0.2, -0.3], [0.2, 1, 0.4], [-0.3, 0.4, 1]]


def test_faults_in_what_is_left_out(saved):
    history = read_history(saved("year,a,x,x\n2020,0.1,1,2\n2021,0.2,3,4\n"))
    assert history.log_returns("a")[0].shape == (2, 1)
    assert "two columns" in refusal(history.log_returns, "x")
    assumptions = read_assumptions(saved("asset,drift,volatility,max\na,0.1,0.1,\nb,0.1,0.1,tbd\n"))
    assumptions.check("a")
    assert 'row 3, column "max"' in refusal(assumptions.check, "ab")
    assert read_correlation(saved(",a,b,b\na,1,,\nb,.2,1,\n")).matrix("a") == [[1]]
    assert read_amounts(saved("year,amount\n2020,paid\n2021,5\n", first_year=2021)).amounts == [5]


def test_holidays(saved):
    days = (
        "date,a,b\n2024-12-23,1,1\n2024-12-24,2,3\n2024-12-25,.,\n2024-12-26,4,{}\n2024-12-27,8,9\n"
    )
    returns, warnings = read_history(saved(days.format(""), prices=True, per_year=252)).log_returns(
        "ab"
    )
    assert np.exp(returns) == pytest.approx(np.array([[2, 3], [2, 1], [2, 3]]))
    assert ['"b" has no price in row 5' in warning for warning in warnings] == [True]
    as_returns = read_history(saved(days.format(""), percent=True, per_year=252))
    assert len(as_returns.log_returns("a")[0]) == 4
    assert "no figure for 2024-12-26" in refusal(as_returns.log_returns, "ab")


def test_october_keeps_its_zero(saved):
    table = read_history(saved("date,a\n2019.09,0.01\n2019.1,0.02\n2019.11,0.03\n"))
    assert (table.per_year, table.rows.tolist()) == (12, [2, 3, 4])


@pytest.mark.parametrize(
    ("rows", "sum_found"),
    [
        ("1,10.1\n2,20.2\nTotal,30.4", None),
        ("1,10.4\n2,20.4\nTotal,31", None),
        ("Total,30\n1,10\n2,20", None),
        ("1,10\n2,20\nSubtotal,30\n3,40\nSubtotal,40\nGrand total,70", None),
        ("1,10\n2,20\nAverage,15", None),
        ("1,10.1\n2,20.2\nTotal,30.9", "30.3"),
        ("1,10\n2,20\nSubtotal,45\n3,40\nTotal,70", "30"),
    ],
)
def test_totals(rows, sum_found, saved):
    warnings = read_amounts(saved(f"year,amount\n{rows}\n")).warnings
    assert [f"add up to {sum_found}," in warning for warning in warnings] == [True] * bool(
        sum_found
    )


def test_the_total_of_a_book_may_count_each_policy(saved):
    text = "age,term,count,premium\n40,9,2,10\n50,9,3,20\nTotal,,5,{}\n"
    counts = [len(read_policies(saved(text.format(total))).warnings) for total in (30, 80, 55)]
    assert counts == [1, 1, 2]


def test_what_is_given_is_used_or_named(saved):
    text = "year,amount,expenses,Notes\n1,5,1,paid\n"
    assert 'no use was made of column "expenses".' in read_amounts(saved(text)).warnings[0]
    assert read_amounts(saved(text, columns={"amount": "amount"})).warnings == ()
    assert read_mortality(saved("age,lx,qx,ex\n90,1000,0.3,2.5\n")).warnings == ()
    assert (
        "percent has no use" in read_amounts(saved("year,amount\n1,5\n", percent=True)).warnings[0]
    )
    full = "age,term,duration,count,sex,premium,death_benefit,maturity_benefit,annuity,PPT\n"
    (warning,) = read_policies(saved(full + "40,30,0,1,M,2,5,5,0,10\n")).warnings
    assert 'columns = { premium_term = "PPT" }' in warning


def test_scale(saved):
    book = "age,term,premium\n40,120,30\n"
    scaled = read_policies(saved(book, scale={"premium": 12, "Term": "1/12"}))
    assert (scaled.premium, scaled.term) == ([360], [10])
    assert read_amounts(saved("year,amount\n1,(5)\n", scale=-1000)).amounts == [5000]
    assert "Name the column" in refusal(read_policies, saved(book, scale=12))
    assert 'Did you mean "premium"?' in refusal(read_policies, saved(book, scale={"premum": 12}))
    assert "other than 0" in refusal(read_policies, saved(book, scale={"premium": 0}))


def test_a_title_of_several_cells_changes_no_heading(saved):
    book = read_policies(saved("Book,Premium,(net),Annuity\nage,term,premium\n40,20,3\n"))
    assert (book.term, book.premium, book.warnings) == ([20], [3], ())
    text = "Returns,,Year,Draft\ndate,a,b\n2020,0.1,0.2\n2021,0,0\n"
    assert read_history(saved(text)).assets == ("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        "| year | amount |\n|---|---:|\n| 1 | 5 |\n| 2 | 6 |\n",
        "year,amount\n1,5\n2,6\n,11\n",
        "Cash flows\n,2026,2027\namount,5,6\n",
    ],
)
def test_a_rule_a_bare_total_and_years_along_the_top(text, saved):
    table = read_amounts(saved(text))
    assert (table.positions.tolist(), table.amounts.tolist()) == ([1, 2], [5, 6])


@pytest.mark.parametrize("text", ["year,amount\n1,5\n2,6\n,12\n", ",0,1\namount,5,6\n"])
def test_a_figure_without_its_year_is_refused(text, saved):
    assert "year" in refusal(read_amounts, saved(text))


def test_a_mistake_in_a_sideways_table_lists_its_own_headings(saved):
    text = "Year,2026,2027,2028\nPensions,5,6,7\nLump sums,1,1,1\nTotal,6,9,8\n"
    assert '"Pensions", "Lump sums", "Total"' in refusal(read_amounts, saved(text))
    (warning,) = read_amounts(saved(text, columns={"amount": "Total"})).warnings
    assert 'found "9". It was used, but its parts add up to 7' in warning
    assert not read_amounts(saved(text.replace("9", "7"), columns={"amount": "Total"})).warnings


def test_a_total_with_more_words_is_checked(saved):
    table = read_amounts(saved("year,amount\n1,5\n2,6\nTotal benefits,21\n"))
    assert "The rows add up to 11" in table.warnings[-1]


@pytest.mark.parametrize(("area", "warned"), [("A2:C3", False), ("A3:C3", True)])
def test_a_range_that_starts_inside_the_table(area, warned, saved):
    columns = {"age": "A", "term": "B", "annuity": "C"}
    book = read_policies(saved("age,term,annuity\n60,5,1\n70,5,1\n", range=area, columns=columns))
    assert ["starts at row 3" in warning for warning in book.warnings] == [True] * warned


@pytest.mark.parametrize(
    "text",
    [
        ",a,b\ndrift,3%,7%\nvolatility,5%,17%\n",
        "asset,drift,volatility\nBonds,,\na,3%,5%\nEquities,,\nb,7%,17%\n",
        "asset,drift,volatility,a,b\na,3%,5%,1,\nb,7%,17%,0.2,1\n",
    ],
)
def test_assumptions_sideways_in_sections_or_beside_correlations(text, saved):
    table = read_assumptions(saved(text))
    assert (table.assets, table.returns.tolist()) == (("a", "b"), [0.03, 0.07])
    assert ["subheadings" in warning for warning in table.warnings] == [True] * ("Bonds" in text)


@pytest.mark.parametrize(
    "text",
    [
        ",,1,2,3\n1,a,1.00,,\n2,b,0.2,1.00,\n3,c,0.3,0.4,1.00\n",
        "Correlations\n,(1),(2),(3)\n(1) a,1,0.2,0.3\n(2) b,,1,0.4\n(3) c,,,1\n",
        "a;100%\nb;20%;100%\nc;30%;40%;100%\n",
    ],
)
def test_a_matrix_that_names_only_its_rows(text, saved):
    matrix = read_correlation(saved(text)).matrix(["c", "a", "b"])
    assert matrix.tolist() == [[1, 0.3, 0.4], [0.3, 1, 0.2], [0.4, 0.2, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "Age (years),qx\n98\u201399,0.3\n99\u2013100,0.4\n100 and over,1\n",
        "x,q(x),l(x)\n97,,9\n98,0.3,8\n99,0.4,6\n100,,3\n",
    ],
)
def test_life_tables_as_they_are_published(text, saved):
    table = read_mortality(saved(text))
    assert (table.first_age, table.rates.tolist()) == (98, [0.3, 0.4, 1])
    assert ["row 2, 5" in warning for warning in table.warnings] == [True] * ("l(x)" in text)


def test_ages_in_wider_groups_are_refused(saved):
    assert '"90-95"' in refusal(read_mortality, saved("age,qx\n90-95,0.3\n95+,1\n"))


def test_a_term_may_say_life(saved):
    book = read_policies(saved("age,term,annuity\n60,Whole life,1\n60,5,1\n60,WL,1\n"))
    np.testing.assert_equal(book.term, [np.nan, 5, np.nan])
