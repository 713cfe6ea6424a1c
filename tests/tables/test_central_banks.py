"""Curves in the layouts of central banks. The layouts are theirs, and the figures are made up."""

import io
import zipfile
from datetime import datetime

import numpy as np
import pytest

from alm_opt.model.keys.curves import parse_curve
from alm_opt.tables import read_curve
from tests.tables.samples import refusal
from tests.tables.test_curve_tables import workbook
from tests.tables.test_hints import followed

TERMS, RATES = [0.5, 2, 10], [0.011, 0.022, 0.033]
OLD, NEW = "1.0,2.0,3.0", "1.1,2.2,3.3"
ECB = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM"
FED = (
    '"Note: made up, for a test."\n\nSeries,Compounding Convention,Mnemonic(s)\n'
    "Zero-coupon yield,Continuously Compounded,SVENYXX\nPar yield,Coupon-Equivalent,SVENPYXX\n"
    "Instantaneous forward rate,Continuously Compounded,SVENFXX\n\n"
    "Date,BETA0,SVEN1F01,SVENF01,SVENF10,SVENPY01,SVENPY10,SVENY01,SVENY10,TAU1\n"
    "2024-01-02,3.9,4.1,4.4,4.6,5,5,2,3,1.5\n2024-01-03,NA,NA,NA,NA,NA,NA,NA,NA,NA\n"
)
RBA = (
    "F17 ZERO-COUPON INTEREST RATES\n"
    "Title,Zero-coupon yield - 0.5 yrs,Zero-coupon yield - 2 yrs,Zero-coupon yield - 10 yrs\n"
    "Frequency,Daily,Daily,Daily\nUnits,Per cent per annum,Per cent per annum,Per cent per annum\n"
    "\nSource,RBA,RBA,RBA\nPublication date,05-Jan-2028,05-Jan-2028,05-Jan-2028\n"
    f"Series ID,FZCY50D,FZCY200D,FZCY1000D\n30-Dec-2027,{OLD}\n31-Dec-2027,{NEW}\n"
)
CODED = "Date,LEVEL,PAR01,PAR10,ZERO01,ZERO10\n2027-12-30,9,8,8,1,2\n2027-12-31,9,8,8,2,3\n"


@pytest.mark.parametrize(
    "text",
    [
        f"TIME_PERIOD,ZR_6M,ZR_2Y,ZR_10Y\n2027-12-30,{OLD}\n2027-12-31,{NEW}\n",
        f"Date,EUR6M,EUR2Y,EUR10Y\n2027-12-31,{NEW}\n",
        f"Date,6-month spot rate,2-year spot rate,10-year spot rate\n2027-12-31,{NEW}\n",
        "term,rate\nZR_6M,1.1\nZR_2Y,2.2\nZR_10Y,3.3\n",
        RBA,
        f",6m,2y,10y\nUpdated,2028-01-05,2028-01-05,2028-01-05\nCode,A,B,C\n2027-12-31,{NEW}\n",
        f"year,month,6m,2y,10y\n2027,9,{OLD}\n2027,12,{NEW}\n2027,11,{OLD}\n",
        f"Month,Year,6m,2y,10y\nDec,2026,{OLD}\nJan,2027,{NEW}\n",
        f"6m,2y,10y,month,year\n{OLD},11,2027\n{NEW},12,2027\n",
        f"year,month,6m,2y,10y\n2027.0,11.0,{OLD}\n2027.0,12.0,{NEW}\n",
        RBA.replace("05-Jan-2028", "46757"),
        f"year,quarter,6m,2y,10y\n2027,3,{OLD}\n2027,4,{NEW}\n",
        f"year,month,day,6m,2y,10y\n2027,12,9,{OLD}\n2027,12,10,{NEW}\n",
        "year,2027,2027\nmonth,11,12\n6m,1,1.1\n2y,2,2.2\n10y,3,3.3\n",
        "Spot rates\n,2026,,2027,\nMaturity,Nov,Dec,Jan,Feb\n0.5,1,1,1,1.1\n2,2,2,2,2.2\n"
        "10,3,3,3,3.3\n",
        "year,month,term,rate\n2027,11,2,2\n2027,12,0.5,1.1\n2027,12,2,2.2\n2027,12,10,3.3\n",
    ],
)
def test_layouts(text, saved):
    table = read_curve(saved(text, percent=True))
    assert (table.terms.tolist(), table.figures.tolist(), table.warnings) == (TERMS, RATES, ())


def test_the_unit_is_taken_from_the_rows_of_description(saved):
    assert read_curve(saved(RBA)).figures.tolist() == RATES


@pytest.mark.parametrize("day", ["2027-11", "2027-11-30", "Nov 2027"])
def test_any_day_stands_for_its_month_in_a_monthly_table(day, saved):
    text = f"year,month,6m,2y,10y\n2027,11,{NEW}\n2027,12,{OLD}\n"
    assert read_curve(saved(text, percent=True, date=day)).figures.tolist() == RATES


def test_a_slip_in_the_first_date_is_not_taken_for_a_description(saved):
    text = f"Date,6m,2y,10y\nLatest,{NEW}\n2027-12-30,{OLD}\n"
    assert 'row 2, column "Date"' in refusal(read_curve, saved(text, percent=True))


@pytest.mark.parametrize(
    "text",
    [
        FED,
        f"DATE,TIME PERIOD,1-year spot rate ({ECB}.SR_1Y),10-year spot rate ({ECB}.SR_10Y),"
        f"10-year par yield ({ECB}.PY_10Y)\n2024-01-02,02 Jan 2024,2,3,7\n",
        "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n"
        + "".join(
            f"{ECB}.{code},B,{code},2024-01-0{day},{rate + 2 - day},A\n"
            for code, rate in (("BETA0", 9), ("IF_1Y", 7), ("SR_10Y", 3), ("SR_1Y", 2))
            for day in (1, 2)
        ),
    ],
)
def test_the_fed_and_the_ecb_give_continuous_spot_rates_in_percent(text, saved):
    curve = parse_curve(saved(text))
    assert curve.log_growth(np.array([1, 10])) == pytest.approx([0.02, 0.3])
    assert curve.warnings == () and "2024-01-02 (the latest)" in curve.notes[0]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (FED, {"kind": "par"}),
        (FED, {"terms": {"1": "SVENPY01", "10": "SVENPY10"}}),
        ("observation_date,GS6M,GS1,GS10\n2024-01-01,1,1,1\n2024-02-01,5,5,5\n", {}),
    ],
)
def test_a_flat_par_yield_is_the_semiannual_spot_rate(text, keys, saved):
    curve = parse_curve(saved(text, **keys))
    assert np.exp(curve.log_growth(np.array([1, 10]))) == pytest.approx([1.025**2, 1.025**20])


@pytest.mark.parametrize(
    "text",
    [
        CODED,
        "Date,IF_1Y,IF_10Y,SR_1Y,SR_10Y\n2027-12-31,8,8,2,3\n",
        "term,rate\nZERO01,2\nZERO10,3\n",
    ],
)
def test_following_the_advice_on_terms_gives_the_spot_curve(text, saved):
    table = followed(read_curve, saved(text, percent=True))
    assert (table.terms.tolist(), table.figures.tolist()) == ([1, 10], [0.02, 0.03])
    assert table.warnings == ()


@pytest.mark.parametrize(
    "headings",
    ["FZCY25D,FZCY1000D", "Z24,Z120", "Short,Long", "1y1y,5y5y", "1y in 2y,1y in 5y"],
)
def test_headings_that_do_not_tell_their_terms_get_no_guess(headings, saved):
    text = f"Date,{headings}\n2027-12-31,0.02,0.03\n"
    assert 'terms = { 1 = "its heading"' in refusal(read_curve, saved(text))
    first, second = headings.split(",")
    table = read_curve(saved(text, terms={"0": {"25": first}, "10y": second}))
    assert (table.terms.tolist(), table.figures.tolist()) == ([0.25, 10], [0.02, 0.03])


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"1": "ZERO01", "10": "ZER10"}, 'nothing is headed "ZER10"'),
        ({"1": "ZERO01", "ten": "ZERO10"}, "Write a term"),
        ({"1": "ZERO01", "12m": "ZERO10"}, "Give each once"),
        ({"1": "ZERO01", "10": "ZERO01"}, "Give each once"),
        (["ZERO01", "ZERO10"], "Give two terms or more"),
    ],
)
def test_mistakes_in_terms(terms, words, saved):
    assert words in refusal(read_curve, saved(CODED, terms=terms))


def test_terms_chooses_among_the_rows_of_a_long_list(saved):
    days = np.arange("2026-01-01", "2027-01-01", dtype="datetime64[D]")
    rates = {"ZA": 0.02, "OTHER": 0.09, "ZB": 0.03}
    rows = "".join(f"{day},{code},{rate}\n" for code, rate in rates.items() for day in days)
    table = read_curve(saved(f"date,term,rate\n{rows}", terms={1: "ZA", 10: "ZB"}))
    assert (table.terms.tolist(), table.figures.tolist()) == ([1, 10], [0.02, 0.03])


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_eiopas_zip_file_with_the_parameters_of_2015(tmp_path, saved):
    names = ("Coupon_freq", "LLP", "Convergence", "UFR", "alpha_fit", "CRA", "VA")
    rows = [[None, "Main menu", "Euro"], [None, None, "EUR_31_12_2015_SWP"]]
    rows += [*([None, name, 1] for name in names), [None, 1, 0.01], [None, 2, 0.02]]
    book = workbook(tmp_path / "e.xlsx", {"RFR_spot_no_VA": rows}).read_bytes()
    files = {"EIOPA_RFR_20151231_PD_Cod.xlsx": "", "EIOPA_RFR_20151231_Term_Structures.xlsx": book}
    table = read_curve(saved(zipped(files), "e.zip", columns={"rate": "Euro"}))
    assert (table.terms.tolist(), table.figures.tolist()) == ([1, 2], [0.01, 0.02])
    assert "Term_Structures.xlsx" in table.source


def test_the_bank_of_englands_zip_file_and_its_index(tmp_path, saved):
    def book(title, rate):
        rows = [[None, title], ["years:", 1, 2], [datetime(2025, 1, 2), rate, rate]]
        return workbook(tmp_path / "b.xlsx", {"4. spot curve": rows}).read_bytes()

    files = {
        "GLC Nominal daily data.xlsx": book("UK nominal spot curve", 4),
        "GLC Inflation daily data.xlsx": book("UK implied inflation spot curve", 3),
    }
    file = saved(zipped(files), "b.zip")
    assert 'member = "GLC Inflation daily data.xlsx"' in refusal(read_curve, file)
    assert "does not tell which" in refusal(read_curve, file | {"member": "GLC"})
    rates, prices = (parse_curve(file | {"member": name}) for name in ("nominal", "Inflation"))
    assert (rates.log_growth(2.0), prices.log_growth(2.0)) == pytest.approx((0.08, 0.06))
    assert "RPI" in " ".join(prices.notes) and "RPI" not in " ".join(rates.notes)


def test_a_zip_file_of_one_table_needs_no_member(saved):
    text = "term,rate\n1,0.01\n"
    files = {"data/curve.csv": text, "__MACOSX/data/._curve.csv": "\0", "notes.pdf": ""}
    assert read_curve(saved(zipped(files), "c.zip")).figures.tolist() == [0.01]
    assert "Remove member" in refusal(read_curve, saved(text, member="curve"))
