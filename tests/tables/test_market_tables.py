"""Assumptions, correlations and histories."""

import numpy as np
import pytest

from alm_opt.tables import read_assumptions, read_correlation, read_history
from tests.tables.samples import published, refusal

MATRIX = [[1, 0.2, -0.3], [0.2, 1, 0.4], [-0.3, 0.4, 1]]


def test_assumptions(saved):
    text = (
        "Asset class,Geometric return,Volatility,Group,Maximum\na,7%,0.15,X; y,\nb,0.02,3%,x,40%\n"
    )
    table = read_assumptions(saved(text))
    assert (table.assets, table.convention) == (("a", "b"), "geometric_return")
    assert table.groups == {"X": ("a", "b"), "y": ("a",)}
    np.testing.assert_equal(
        [table.returns, table.volatility, table.minimum, table.maximum],
        [[0.07, 0.02], [0.15, 0.03], [np.nan, np.nan], [np.nan, 0.4]],
    )


def test_bare_percentages(saved):
    text = "asset,drift,volatility,max\na,7,15,40\n"
    assert refusal(read_assumptions, saved(text)).count("0.07 or as 7%, or add percent = true") == 3
    assert read_assumptions(saved(text, percent=True)).maximum == [0.4]
    headed = "asset,drift (%),volatility (%)\na,0.4,"
    assert read_assumptions(saved(headed + "15\n")).returns == [0.004]
    assert "percent = false" in refusal(read_assumptions, saved(headed + "0.15\n"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("asset,drift,volatility\na,0.1,0.1\nA ,0.1,0.1\n", "same asset"),
        ("asset,drift,volatility\na,0.1,0.1\nhedge funds,,\n", "row 3"),
        ('asset,drift,volatility,group\na,0,0,x\nb,0,0,"x, y"\n', "one group or several"),
        ("asset,drift,volatility\n,0.1,0.1\n", "Name the asset"),
        ("asset,drift,volatility\na,0.1,-0.1\n", "negative"),
        ("asset,drift,volatilty\na,0.1,0.1\n", 'Did you mean "volatilty"?'),
        ("asset,drift,volatility,max weight\na,0.1,0.1,0.3\n", 'max = "max weight"'),
        ("asset,drift,volatility,min,max\na,0.1,0.1,0.3,0.2\n", "above the max"),
        ("asset,drift,volatility\n" + "".join(f"a{k},0,0\n" for k in range(501)), "limit is 500"),
    ],
)
def test_bad_assumptions(text, words, saved):
    assert words in refusal(lambda: (table := read_assumptions(saved(text))).check(table.assets))


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,1,.2,-.3\nb,.2,1,.4\nc,-.3,.4,1\n",
        ",a,b,c\na,1\nb,.2,1\nc,-.3,.4,1\n",
        ",a,b\nb,.2,\nc,-.3,.4\n",
        ",a,b,c\na,-,20%,(30%)\nb,,-,40%\nc,,,-\n",
        "x,C,other,A,b\nb,.4,oops,.2,1\nother,7,1,,\nc,1,,-.3,.4\na,-.3,,1,.2\n",
        "      a     b     c\na   1.0\nb   0.2   1.0\nc  -0.3   0.4   1.0\n",
        '"a" "b" "c"\n"a" 1 .2 -.3\n"b" .2 1 .4\n"c" -.3 .4 1\n',
    ],
)
def test_correlation_layouts(text, saved):
    assert read_correlation(saved(text)).matrix("abc").tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b\na,1,.2\nb,.3,1\n", 'row 3, column "a": found 0.3, but row 2'),
        (",a,b\na,1,\nb,,1\n", 'no correlation of "b" with "a"'),
        (",a,b\na,100,\nb,20,100\n", "percent = true"),
        (",a,b\na,1,\nb,20,1\n", "as 0.2 or as 20%"),
        (",a,b\na,.04,\nb,.01,.02\n", "with itself is 1"),
        (",a,bb\na,1,\nbb,.2,1\n", 'no asset "b". Did you mean "bb"?'),
        (",a,b,a\na,1,,\nb,.2,1,\n", "two columns"),
        ("1,.2\n.2,1\n", "Name the assets"),
    ],
)
def test_bad_correlation(text, words, saved):
    assert words in refusal(lambda: read_correlation(saved(text)).matrix("ab"))


def test_published_assumptions():
    assets = read_assumptions(published("horizon_2017_assumptions.csv")).assets
    matrix = read_correlation(published("horizon_2017_correlation.csv")).matrix(assets)
    assert matrix.shape == (16, 16)
    assert np.linalg.eigvalsh(matrix).min() > 0


def history(dates: str) -> str:
    return "when;a\n" + "".join(f"{day};0.0{k}\n" for k, day in enumerate(dates.split("|"), 1))


@pytest.mark.parametrize(
    ("dates", "keys", "per_year"),
    [
        ("1999|2000|2001", {}, 1),
        ("2011-11|2011-12|2012-01", {}, 12),
        ("199911|199912|200001", {}, 12),
        ("Nov-99|Dec-99|Jan-00", {}, 12),
        ("1999M11|1999M12|2000M01", {}, 12),
        ("01/11/2020|01/12/2020|01/01/2021", {}, 12),
        ("11/01/2020|12/01/2020|01/01/2021", {}, 12),
        ("29 janv. 2021|26 févr. 2021|31 mars 2021", {}, 12),
        ("Q3 2020|Q4 2020|2021-Q1", {}, 4),
        ("2021-01-01|2021-01-08|2021-01-15", {}, 52),
        ("2021-01-07|2021-01-08|2021-01-11", {"per_year": 252}, 252),
        ("1|2|3", {"per_year": 12}, 12),
        ("2020|2020|2021", {"per_year": 2}, 2),
    ],
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_history_dates(dates, keys, per_year, newest_first, saved):
    heading, *rows = history(dates).splitlines()
    table = read_history(saved("\n".join([heading, *rows[:: -1 if newest_first else 1]]), **keys))
    assert table.per_year == per_year
    np.testing.assert_allclose(np.expm1(table.log_returns("a")[0][:, 0]), [0.01, 0.02, 0.03])


def test_an_unfinished_month_is_reported(saved):
    table = read_history(saved(history("2021-01-31|2021-02-28|2021-03-31|2021-04-06")))
    assert "ends in row 5 is shorter" in table.warnings[0]


def test_prices_and_the_common_period(saved):
    text = (
        "a,b,junk,Year,Month\n8,,x,2021,1\n4,9,,2020,12\n2,3,,2020,11\n1,1,,2020,10\n7,NA,,2020,9\n"
    )
    table = read_history(saved(text, prices=True))
    returns, warnings = table.log_returns("ba")
    assert (table.assets, table.per_year) == (("a", "b", "junk"), 12)
    np.testing.assert_allclose(np.exp(returns), [[3, 2], [3, 2]])
    assert '"b" starts late' in warnings[0]
    assert '"b" ends early' in warnings[1]
    assert table.log_returns("a")[1] == ()


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("year,a\n2001,.1\n2002,\n2003,.1\n", {}, 'row 3, column "a": found no figure for 2002'),
        (history("2001|2002|2004"), {}, "2004 is not one period after 2002"),
        (history("2001|2002|2002|2003"), {}, "same period"),
        (history("2O01|2002|2003"), {}, "row 2"),
        (history("1|2|3"), {}, "per_year"),
        (history("2021-01-07|2021-01-08|2021-01-11"), {}, "per_year"),
        (history("2001|2002|2003"), {"per_year": 12}, "the dates give 1"),
        ("year,a\n2001,7.5\n2002,0.3\n2003,12\n", {}, "percent = true"),
        ("year,a\n2001,100\n2002,105\n2003,103\n", {}, "prices = true"),
        ("year,a\n2001,5\n2002,-99.99\n2003,3\n", {"percent": True}, "marks a missing figure"),
        ("year,a\n2001,5\n2002,-100\n2003,3\n", {"percent": True}, "above -100%"),
        ("year,a\n2001,.1\n2002,-.1\n2003,.1\n", {"prices": True}, "above zero"),
        ("year,a\n2001,1\n2002,2\n", {"prices": True}, "at least 2"),
        ("b,a\n100,9\n101,8\n102,7\n", {"prices": True, "per_year": 1}, "Write a year"),
        ("when,a\n2001*,n/a\n2002,.1\n2003,.2\n", {}, "row 2"),
        ("2001,.1\n2002,.1\n2003,.1\n", {}, "row of headings"),
    ],
)
def test_bad_history(text, keys, words, saved):
    assert words in refusal(lambda: read_history(saved(text, **keys)).log_returns("a"))


def test_the_durations_of_bonds(saved):
    text = "asset,drift,volatility,Duration (years),indexed\na,0,0.1,22,Yes\nb,0,0.1,7.5,\n"
    table = read_assumptions(saved(text + "c,0,0.1,n/a,no\nd,0,0.1,long,no\n"))
    np.testing.assert_equal(table.duration, [22, 7.5, np.nan, np.nan])
    assert table.indexed.tolist() == [True, False, False, False]
    assert ['found "long"' in warning for warning in table.warnings] == [True]
