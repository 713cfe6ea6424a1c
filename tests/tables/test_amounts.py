import pytest

from alm_opt.tables import read_amounts
from tests.tables.samples import published, refusal


def flows(years: str, heading: str = "year") -> str:
    return f"{heading};amount\n" + "".join(f"{y};{k}\n" for k, y in enumerate(years.split("|"), 1))


@pytest.mark.parametrize(
    "years",
    [
        "1|2|4",
        "Year 1|Year 2|Year 4",
        "2021|2022|2024",
        "2,021.00|2,022.00|2,024.00",
        "2021/22|2022/23|2024/25",
        "2011-12|2012-13|2014-15",
        "FY2021|FY2022|FY2024",
        "01/04/2021|01/04/2022|01/04/2024",
        "31/03/98|31/03/99|31/03/01",
        "31. März 2021|31. März 2022|31. März 2024",
        "Mar-21|Mar-22|Mar-24",
        "44286|44651|45382",
        "20210331|20220331|20240331",
        "2021-12-31T00:00:00Z|2023-01-01 00:00|2024-12-29",
    ],
)
def test_spellings_of_years(years, saved):
    table = read_amounts(saved(flows(years)))
    assert (table.kind, table.positions.tolist()) == ("year", [1, 2, 4])


def test_year_one(saved):
    assert read_amounts(saved(flows("1|2"))).note is None
    assert read_amounts(saved(flows("2021|2022"))).note == "Year 1 is 2021, the first row of t.csv."
    assert "Year 1 is 2021/22" in read_amounts(saved(flows("2021/22|2022/23"))).note
    table = read_amounts(saved(flows("2023|2021")))
    assert (table.positions.tolist(), table.amounts.tolist()) == ([1, 3], [2, 1])
    assert "2021, the earliest year" in table.note
    table = read_amounts(saved(flows("2021|2022|2024"), first_year=2022))
    assert (table.positions.tolist(), table.amounts.tolist(), table.note) == ([1, 3], [2, 3], None)
    assert "before first_year 2022: row 2" in table.warnings[0]


@pytest.mark.parametrize("heading", ["time", "year"])
def test_times(heading, saved):
    table = read_amounts(saved(flows("0|0,5|2", heading)))
    assert (table.kind, table.positions.tolist()) == ("time", [0, 0.5, 2])


@pytest.mark.parametrize(
    ("years", "keys", "words"),
    [
        ("2021|2021", {}, "Row 2 has the same year"),
        ("1|2|1", {}, "Row 2 has the same year"),
        ("1|1.5", {}, '"time"'),
        ("-1|1", {}, "before time 0"),
        ("1|151", {}, "150 years"),
        ("1|2|2023", {}, "150 years"),
        ("2021|2O22", {}, "row 3"),
        ("2021-01-31|2021-02-28", {}, "not whole years apart"),
        ("2021-03-31|2022-09-30", {}, "not whole years apart"),
        ("13/01/2021|01/13/2022", {}, "no one order"),
        ("Mar-21|Mar-80", {}, "century"),
        ("1|2", {"first_year": 2021}, "Remove first_year"),
        ("2021|2022", {"first_year": 2030}, "every row is before it"),
    ],
)
def test_refused(years, keys, words, saved):
    assert words in refusal(read_amounts, saved(flows(years), **keys))


def test_zeros_beyond_the_longest_plan_do_no_harm(saved):
    assert read_amounts(saved("year,Amount (EUR m)\n1,5\n200,0\n")).positions == [1]


def test_published_cash_flows():
    heading = "Expected cash flows (£bn) in relation to benefits accrued at 31 March 2020"
    columns = {"year": "Year to", "amount": heading}
    table = read_amounts({"file": published("uss_2020_cash_flows.csv"), "columns": columns})
    assert table.positions.tolist() == list(range(1, 83))
    assert "Year 1 is 2021" in table.note


def test_financial_years_of_two_digits(saved):
    table = read_amounts(saved("year,amount\nFY26,5\nFY27,6\n"))
    assert (table.first_year, table.positions.tolist()) == (2026, [1, 2])
    assert "Write a year" in refusal(read_amounts, saved("year,amount\nFY99,5\nFY00,6\n"))
