"""Words and keys that disagree with a reading draw a warning. All the figures are made up."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from tests.model import test_economy_warnings as economy
from tests.model import test_plausibility as simple
from tests.tables.samples import refusal
from tests.tables.test_hints import hint

TREASURY = "Date,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr\n2027-12-31,2,2,2,2.5,3,3.5,4,4.5\n"


@pytest.fixture
def file(tmp_path):
    def save(text, name="t.csv", **keys):
        (tmp_path / name).write_text(text)
        return {"file": tmp_path / name, **keys}

    return save


def paid(amounts, **keys):
    return simple.warnings_of(plan=alm.Obligations(amounts, **keys))


@pytest.mark.parametrize("heading", ["year-on-year inflation", "CPI YoY", "RPI y/y"])
def test_year_on_year_inflation_compounds(heading, file):
    table = file(f"year,{heading}\n1,0.05\n2,0.03\n")
    mended = table | hint(economy.warnings_of(inflation=table))
    curve = economy.fund(inflation=mended).market.inflation.curve
    assert np.exp(curve.log_growth(2.0)) == pytest.approx(1.05 * 1.03)
    assert economy.warnings_of(inflation=mended) == ""


@pytest.mark.parametrize(
    "title",
    ["Zero-coupon spot rates (continuously compounded)", "Spot rates, continuously compounded"],
)
def test_spot_rates_in_the_treasurys_layout(title, file):
    table = file(f"{title}\n{TREASURY}")
    mended = table | hint(economy.warnings_of(rates=table))
    assert economy.fund(rates=mended).market.rates.curve.log_growth(10.0) == pytest.approx(0.45)
    assert economy.warnings_of(rates=mended) == ""
    assert economy.warnings_of(rates=file(f"Daily par yield curve rates\n{TREASURY}")) == ""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,5 YR,7 YR,10 YR,20 YR,30 YR\n03/31/2025,1.3,1.6,1.8,2.1,2.3\n", "like real yields"),
        (f"Real yields\n{TREASURY}", "holds real interest rates"),
        ("DATE,DFII5,DFII10\n2025-03-31,1.3,1.8\n", "holds real interest rates"),
        (",Real,Real\nDate,5y,10y\n2025-03-31,1.3,1.8\n", "holds real interest rates"),
        ("Date,IF_5Y,IF_10Y\n2025-03-31,1.3,1.8\n", "for an instant"),
        ("Date,PY_5Y,PY_10Y\n2025-03-31,1.3,1.8\n", 'kind = "par"'),
        ("Date,Zero-coupon forward 1y,Zero-coupon forward 2y\n2025-03-31,1,2\n", '"forward"'),
        ("Date,1y,2y,5y,10y\n2025-03-31,0,0,0,0\n", "looks like a placeholder"),
    ],
)
def test_other_figures_given_as_nominal_spot_rates(text, words, file):
    assert words in "\n".join(economy.fund(rates=file(text, percent=True)).warnings)


def test_titles_that_name_another_quantity(file):
    flows = "year,amount\n1,5\n2,9\n"
    assert "the title says" in paid(file(f"Cumulative cash flows\n{flows}"))
    assert paid(file(f"Monthly report: undiscounted cash flows\n{flows}")) == ""
    assets = "asset,arithmetic_return,volatility\na,0.05,0.1\n"
    market = {"assumptions": file(f"Ten-year geometric returns\n{assets}")}
    assert "Use geometric_return" in simple.warnings_of(market)
    market = {"assumptions": file(f"Geometric returns and arithmetic returns\n{assets}")}
    assert simple.warnings_of(market) == ""
    history = simple.RETURNS.rename(columns={"a": "CPI year-on-year"})
    assert "each period's own" in simple.warnings_of({"history": history})


@pytest.mark.parametrize("label", ["85+", "85 and over", "85"])
def test_an_open_age_group(label):
    life = pd.DataFrame({"age": [*range(60, 85), label], "qx": [0.03] * 25 + [1]})
    annuitants = {"age": 65, "term": "life", "annuity": 1}
    found = simple.warnings_of(plan=simple.book([annuitants], life))
    assert f"The {0.97**20:.0%} of these lives who reach 85" in found
    assert simple.warnings_of(plan=simple.book([annuitants | {"term": 20}], life)) == ""


def test_an_open_age_group_that_few_reach():
    ages = np.arange(60, 110)
    life = pd.DataFrame({"age": [*ages, "110+"], "qx": [*(0.00002 * 1.1**ages), 1]})
    plan = simple.book([{"age": 65, "term": "life", "annuity": 1}], life)
    assert simple.warnings_of(plan=plan) == ""


@pytest.mark.parametrize(("end", "rows"), [("leading", np.s_[:4]), ("trailing", np.s_[-4:])])
def test_zeros_that_pad_a_history(end, rows):
    history = simple.RETURNS[:20].copy()
    history.iloc[rows, 1] = 0
    assert f'"b" has 4 {end} returns of exactly 0' in simple.warnings_of({"history": history})
    history.iloc[rows, 1] = np.nan
    history.iloc[rows, 0] = 0
    assert simple.warnings_of({"history": history}) == ""


@pytest.mark.parametrize("keys", [{"timing": "middle"}, {"per_year": 12}])
def test_timing_does_nothing_to_years_from_zero(keys, file):
    assert f"obligations.{next(iter(keys))}: it does nothing" in paid(
        file("year,amount\n0,1\n1,1\n"), **keys
    )
    assert paid(file("year,amount\n1,1\n2,1\n"), **keys) == ""
    assert paid(file("time,amount\n0.5,1\n2,1\n"), **keys) == ""


def test_timing_may_be_meant_for_the_other_payments(file):
    plan = {"timing": "middle", "indexed_amounts": file("year,amount\n0,1\n1,1\n")}
    assert 'If not, head it "time"' in economy.warnings_of(**plan)
    plan["indexed_amounts"] = file("time,amount\n0,1\n1,1\n")
    assert economy.warnings_of(**plan) == ""


FORWARDS = [0.06, 0.06, 0.02, 0.03]
#: Ten in each year, in the money of the end of 2022.
PROJECTED = "2023,10.2\n2024,10.506\n"


@pytest.mark.parametrize(
    ("earlier", "form"),
    [("2021,9\n2022,9\n", "inline"), ("2021,9\n2022,9\n", "years"), ("", "years")],
)
def test_the_assumed_inflation_starts_with_the_payments(earlier, form, file):
    rows = "".join(f"{2020 + k},{k},{rate}\n" for k, rate in enumerate(FORWARDS, 1))
    curve = file(f"year,term,rate\n{rows}", "cpi.csv")
    if form == "inline":
        curve = {str(term): rate for term, rate in enumerate(FORWARDS, 1)}
    curve |= {"kind": "forward"}
    payments = file(f"year,amount\n{earlier}{PROJECTED}", first_year=2023)
    plan = {"amounts": payments, "indexed_share": 1, "indexed_amounts": None}
    mended = curve | hint(economy.warnings_of(**plan, assumed_inflation=curve))
    fund = economy.fund(**plan, assumed_inflation=mended)
    value = fund.evaluate({"cash": 1}).funding.market_value
    assert value == pytest.approx(10 * 1.02 / 1.04 + 10 * (1.02 / 1.04) ** 2)
    for right in (mended, curve | {"start": 0}, 0.02, "market"):
        assert economy.warnings_of(**plan, assumed_inflation=right) == ""


def test_a_curve_cannot_start_after_its_last_term():
    curve = {"1": 0.02, "5": 0.03, "start": 5}
    assert "start: found 5" in refusal(lambda: economy.fund(assumed_inflation=curve))


@pytest.mark.parametrize(
    ("heading", "cell", "scale", "right"),
    [
        ("amount", -2, 1000, 2000),
        ("amount (monthly)", -100, -1, 1200),
        ("amount (monthly)", 0.1, 1000, 1200),
        ("amount (£m)", -2, -1, 2000),
        ("amount (£m)", 2, 1.05, 2100),
    ],
)
def test_a_scale_answers_only_its_own_warning(heading, cell, scale, right, file):
    fixed = file("year,amount (£000)\n1,1500\n", "fixed.csv")
    table = file(f"year,{heading}\n1,{cell}\n", scale=scale)
    mended = table | hint(economy.warnings_of(amounts=fixed, indexed_amounts=table))
    fund = economy.fund(amounts=fixed, indexed_amounts=mended)
    assert fund.plan.flows.payments.indexed[1] == pytest.approx(right)
    assert economy.warnings_of(amounts=fixed, indexed_amounts=mended) == ""


def test_a_scale_does_not_hide_another_quantity(file):
    assert "Give those" in paid(file("year,amount (cumulative)\n1,1\n", scale=1000))
