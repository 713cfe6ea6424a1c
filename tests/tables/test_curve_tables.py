"""Tables of curves, in plain layouts and in those of their publishers."""

from datetime import date, datetime

import numpy as np
import openpyxl
import pytest

from alm_opt.model.keys.curves import parse_curve
from alm_opt.tables import read_curve
from tests.tables.samples import published, refusal
from tests.tables.test_hints import followed, hint

TREASURY = (
    'Date,"1 Mo","1.5 Month","3 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr"\n'
    "01/04/2021,0.09,,0.09,0.09,0.10,0.11,0.16,0.36,0.64,0.93\n"
    "02/01/2021,0.06,N/A,0.07,0.08,0.08,0.11,0.17,0.42,0.76,1.09\n"
)


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n0.5,-0.001\n2,0.02\n10,0.03\n",
        "0.5,-0.001\n2,0.02\n10,0.03\n",
        "Our curve\n\n10y;3%\n6 Mo;-0,1%\n2 years;2%\n\nSource: the bank\n",
        "6M -0.001\n2Y 0.02\n10Y 0.03\n",
        "Laufzeit,Zins (%)\n0.5,-0.1\n2,2\n10,3\n",
        "Maturity (months),Yield,Source\n6,-0.001,a\n24,0.02,b\n120,0.03,c\n",
        "Date,6m,2y,10y,30y\n2024-02-01,-0.001,0.02,0.03,\n2024-02-02,,,,\n2024-01-31,0,0,0,0\n",
        "10y,2y,6m,as of\n0.03,0.02,-0.001,2024-01-31\n",
        "term,rate\n-,-\n5E-01,-0.001\n2,0.02\n1.0E+01,0.03\n",
        "term,2023-12-31,2024-12-31\n0.5,0,-0.001\n2,0,0.02\n10,0,0.03\n",
        "6m,2y,10y\n-0.001,0.02,0.03\n",
        "Month end,0.5,2,10\n2024-01-31,-0.001,0.02,0.03\n",
        "Date (m/d/y),0.5,2,10\n1/31/2024,-0.001,0.02,0.03\n",
        "Maturity at month end (years),Rate\n0.5,-0.001\n2,0.02\n10,0.03\n",
        "Maturity (30/360 day count),Rate\n0.5,-0.001\n2,0.02\n10,0.03\n",
        "TermMonths,Rate\n6,-0.001\n24,0.02\n120,0.03\n",
        "Term (quarters),Rate\n2,-0.001\n8,0.02\n40,0.03\n",
        "Maturity (months)\nDate,6,24,120\n2024-01-31,-0.001,0.02,0.03\n",
        "Curve after a shock of 0.5%\nterm,rate\n0Y6M,-0.001\n2Y zero,0.02\n10Y,0.03\n",
        "months,6,24,120\n31/01/2024,-0.001,0.02,0.03\n",
        "date,term,rate\n2023-12-31,2,0\n2024-12-31,0.5,-0.001\n2024-12-31,2,0.02\n"
        "2024-12-31,10,0.03\n",
        "date,term,rate\n2025-06-30,0.5,-0.001\n2026-12-31,2,0.02\n2034-12-31,10,0.03\n",
    ],
)
def test_layouts(text, saved):
    table = read_curve(saved(text))
    assert (table.terms.tolist(), table.figures.tolist()) == ([0.5, 2, 10], [-0.001, 0.02, 0.03])
    assert table.warnings == ()


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("term,rate\n1,3.1\n2,3.2\n", {}, 'row 2, column "rate": found "3.1". That looks like a'),
        ("term,rate\n1,-0.2\n2,0.1\n", {}, "percent = true"),
        ("term,rate\n1,0.97\n", {}, 'kind = "discount"'),
        ("Year,CPI index\n1,102.5\n2,105.1\n", {}, "levels of an index"),
        ("1,x\n2,0.02\n", {}, 'row 1, column "rate": found "x"'),
        ("1x,0.01\n2,0.02\n3,0.02\n", {}, 'row 1, column "term": found "1x"'),
        ("term,rate\n2025,0.02\n", {}, "Write a term"),
        ("term,rate\n1,0.02\n12m,0.02\n", {}, "Row 2 has the same term"),
        ("term,rate\n1,0.02\n", {"date": "2024-01-31"}, "it has no dates"),
        ("term,real yield,nominal yield\n1,0.01,0.03\n", {}, '"real yield" or "nominal yield"'),
        ("date,1,2\n01/02/2024,0,0\n02/01/2024,0,0\n", {}, "order of day and month"),
        ("date,1,2\n2024-01-02,0,0\n2024-01-02,0,0\n", {}, "same date"),
        (TREASURY, {"date": date(2021, 1, 9)}, "The nearest date is 2021-01-04"),
        (TREASURY, {"date": "01/02/2021"}, "Write it as 2025-03-31"),
    ],
)
def test_mistakes(text, keys, words, saved):
    assert words in refusal(parse_curve, saved(text, **keys))


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("term,Zero price\n1,98\n2,95\n", [0.98, 0.95]),
        ("term,discount factor\n1,0.98\n2,0.95\n", [0.98, 0.95]),
        ("term,rate\n1,-0.08\n2,0.3\n", [1 / 0.9992, 1.003**-2]),
        ("term,rate\n1,-10\n2,45\n", [1 / 0.999, 1.0045**-2]),
        ("Yields (%)\nDate,1Y,2Y\n2020-12-31,0.02,0.11\n", [1 / 1.0002, 1.0011**-2]),
        ("term,rate\n12,0.03\n24,0.04\n360,0.04\n", [1 / 1.03, 1.04**-2]),
    ],
)
def test_following_a_refusals_hint_gives_the_curve(text, right, saved):
    curve = followed(parse_curve, saved(text))
    assert np.exp(-curve.log_growth(np.array([1, 2]))) == pytest.approx(right)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Date,12,24,120,360\n2025-12-31,0.03,0.03,0.03,0.03\n", [1, 2, 10, 30]),
        ("term,rate\n6,0.03\n30,0.03\n120,0.03\n", [0.5, 2.5, 10]),
    ],
)
def test_terms_that_look_like_months(text, terms, saved):
    warning = read_curve(saved(text)).warnings[-1]
    mended = read_curve(saved(text, **hint(warning)))
    assert (mended.terms.tolist(), mended.warnings) == (terms, ())
    assert set(mended.figures.tolist()) == {0.03}


def test_the_latest_date_may_be_unfinished_or_of_another_curve(saved):
    days = "As of,Term,Rate\n" + "".join(f"2025-12-30,{term},0.03\n" for term in (1, 2, 5))
    assert "only 1 of the 3" in read_curve(saved(days + "2025-12-31,1,0.03\n")).warnings[0]
    both = "Date,Curve,1Y,2Y\n2025-12-30,Nominal,0.03,0.04\n2025-12-31,Real,0.01,0.01\n"
    assert 'chose one with "Real"' in read_curve(saved(both)).warnings[0]
    chosen = read_curve(saved(both, where={"Curve": "Nominal"}))
    assert (chosen.figures.tolist(), chosen.warnings) == ([0.03, 0.04], ())


def test_a_slip_in_the_last_rate_and_no_false_alarm_in_real_curves(saved):
    assert "jumps" in parse_curve(saved("10,0.035\n20,0.037\n30,0.0038\n")).warnings[0]
    # The US debt ceiling of 2023 bent the short end as far as it has been.
    for day in ("2023-04-21", "2023-05-26"):
        assert parse_curve({"file": published("us_treasury_2023.csv"), "date": day}).warnings == ()


def test_the_treasury(saved):
    curve = parse_curve(saved(TREASURY))
    assert np.exp(curve.log_growth(np.array([0.25, 0.5]))) == pytest.approx([1.000175, 1.0004])
    assert "2021-02-01 (the latest): read as par yields of bonds with semiannual" in curve.notes[0]
    assert read_curve(saved(TREASURY, date="2021-01-04")).figures[-1] == 0.0093


def test_fred_gives_the_treasurys_curve(saved):
    text = (
        "observation_date,DGS1,DGS10,DGS1MO,DGS2,DGS3,DGS3MO,DGS5,DGS6MO,DGS7\n"
        "2021-02-01,0.08,1.09,0.06,0.11,0.17,0.07,0.42,0.08,0.76\n"
        "2021-02-15,.,.,.,.,.,.,.,.,.\n"
    )
    fred, treasury, times = parse_curve(saved(text)), parse_curve(saved(TREASURY)), np.arange(12.0)
    assert fred.log_growth(times) == pytest.approx(treasury.log_growth(times), abs=1e-14)
    assert "FRED" in fred.notes[0] and "2021-02-01" in fred.notes[0]


def test_the_bank_of_england(tmp_path):
    def sheet(title):
        return [
            [None, title],
            ["Maturity"],
            ["years:", 0.5, 1, 1.5],
            ["#VALUE!", 1.1, 1.2, 1.3],
            [datetime(2020, 12, 24), None, -0.12, -0.1],
            [datetime(2020, 12, 25)],
        ]

    sheets = {
        "2. fwd curve": sheet("UK instantaneous nominal forward curve"),
        "4. spot curve": sheet("UK nominal spot curve"),
    }
    path = workbook(tmp_path / "b.xlsx", sheets)
    assert parse_curve(path).log_growth(np.array([1, 1.5])) == pytest.approx([-0.0012, -0.0015])
    assert "for an instant" in refusal(parse_curve, {"file": path, "sheet": "2. fwd curve"})


def test_eiopa(tmp_path):
    def sheet(rate):
        parameters = [[None, name, 1, 1] for name in ("Coupon_freq", "LLP", "UFR", "alpha", "VA")]
        top = [[], [None, "Main menu", "Euro", "Turkey"], [None, None, "EUR_30_6_2020_SWP", "TR"]]
        return [*top, *parameters, [None, 1, rate, 0.4], [None, 2, rate, 0.39]]

    sheets = {
        "RFR_spot_with_VA": sheet(-0.003),
        "RFR_spot_no_VA": sheet(-0.005),
        "VA": sheet(0.002),
    }
    euro = {"file": workbook(tmp_path / "e.xlsx", sheets), "columns": {"rate": "Euro"}}
    assert read_curve(euro).figures.tolist() == [-0.005, -0.005]
    assert read_curve(euro | {"sheet": "RFR_spot_with_VA"}).figures[0] == -0.003
    assert read_curve(euro | {"columns": {"rate": "Turkey"}}).figures[0] == 0.4
    assert "only the volatility adjustment" in refusal(read_curve, euro | {"sheet": "VA"})
    assert "only the curve of 2020-06-30" in refusal(read_curve, euro | {"date": "2020-12-31"})
    assert '"Euro", "Turkey"' in refusal(read_curve, euro["file"])


def test_eiopas_own_extrapolation_is_reproduced():
    euro = {"file": published("EIOPA_RFR_20221231_Term_Structures.xlsx")}
    euro["columns"] = {"rate": "Euro"}
    refitted = euro | {"ufr": {"rate": 0.0345, "alpha": 0.120275, "last_liquid": 20}}
    terms = np.arange(1.0, 151)
    issued, ours = (np.expm1(parse_curve(c).log_growth(terms) / terms) for c in (euro, refitted))
    assert issued[0] == pytest.approx(0.03176)
    assert abs(ours - issued).max() < 0.25e-4


@pytest.mark.parametrize(("name", "rate"), [("nominal", 0.055885), ("inflation", 0.032213)])
def test_the_bank_of_englands_own_files(name, rate):
    curve = parse_curve(published(f"boe_{name}_2025_10.xlsx"))
    assert (curve.log_growth(20.0) / 20, curve.warnings) == (pytest.approx(rate, abs=5e-7), ())


@pytest.mark.parametrize("text", [",1\n1,0.01\n", "a\nb\n,Coupon_freq\n,LLP\n,UFR\n", ",,\n"])
def test_a_damaged_file_gets_a_message(text, saved):
    assert "t.csv" in refusal(read_curve, saved(text, table=1))


def test_an_unfinished_day_a_month_for_a_date_and_overnight(saved):
    text = "Date,O/N,2y,10y\n2024-01-01,3%,3.5%,4%\n2024-01-02,3%,,\n"
    assert "only 1 of the 3 terms" in read_curve(saved(text)).warnings[0]
    assert read_curve(saved(text, date="1 Jan 2024")).terms.tolist() == [1 / 365, 2, 10]
    assert "Write it as" in refusal(read_curve, saved(text, date="2024-01"))
