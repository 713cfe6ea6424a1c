"""Slips in the tables of an economy: a curve of another kind or thing, and two sets of payments."""

import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.model.plausibility import plausibility_warnings
from tests.cases import QUANTILE
from tests.tables.samples import published
from tests.tables.test_hints import hint

MOVES = {"volatility": 0.005, "reversion": 0.1}


def fund(rates=0.04, inflation=0.02, **plan):
    market = {"rates": {"curve": rates, **MOVES}, "inflation": {"curve": inflation, **MOVES}}
    plan = {"amounts": [1, 1], "indexed_amounts": [1, 1], "assumed_inflation": 0} | plan
    return alm.Problem(market, alm.Obligations(**plan), QUANTILE)


def warnings_of(**keys):
    return "\n".join(plausibility_warnings(fund(**keys).description))


@pytest.fixture
def curve(tmp_path):
    def save(top, **keys):
        (tmp_path / "curve.csv").write_text(f"{top}\n1,0.01\n2,0.02\n")
        return {"file": tmp_path / "curve.csv", **keys}

    return save


@pytest.mark.parametrize(
    ("top", "keys"),
    [
        ("term,Forward rate", {"kind": "forward"}),
        ("term,ForwardRate", {"kind": "forward"}),
        ("One-year forwards\nterm,rate", {"kind": "forward"}),
        ("term,Swap", {"kind": "par"}),
        ("Continuously compounded\nterm,rate", {"compounding": "continuous"}),
    ],
)
def test_words_that_speak_against_a_default(curve, top, keys):
    assert hint(warnings_of(rates=curve(top))) == keys
    assert warnings_of(rates=curve(top, **keys)) == ""


@pytest.mark.parametrize(
    ("role", "top", "subject"),
    [
        ("rates", "term,RPI", "inflation"),
        ("rates", "Real yields\nterm,rate", "real interest rates"),
        ("inflation", "term,Nominal", "nominal interest rates"),
        ("inflation", "term,RPI zero-coupon swap", None),
        ("rates", "Gilt yields and inflation\nterm,rate", None),
        ("rates", "Forward and spot rates\nterm,spot rate", None),
    ],
)
def test_a_curve_of_another_thing(curve, role, top, subject):
    found = warnings_of(**{role: curve(top)})
    assert f"holds {subject}" in found if subject else found == ""


def test_publishers_curves_in_their_own_roles_and_swapped():
    nominal, prices = (published(f"boe_{name}_2025_10.xlsx") for name in ("nominal", "inflation"))
    assert warnings_of(rates=nominal, inflation=prices) == ""
    assert warnings_of(rates=prices, inflation=nominal).count("the right table") == 2


def test_inflation_that_is_assumed_year_by_year(curve):
    assert hint(warnings_of(assumed_inflation=curve("Year,CPI"))) == {"kind": "forward"}
    assert warnings_of(assumed_inflation=curve("Year,CPI", kind="forward")) == ""


def payments(amount, heading="amount", first=2026):
    return pd.DataFrame({"year": [first, first + 1], heading: amount})


@pytest.mark.parametrize("indexed", [payments(-4), payments(4000, "amount (£000)")])
def test_two_tables_of_other_signs_or_units(indexed):
    fixed = payments(5, "amount (£m)")
    remedy = hint(warnings_of(amounts=fixed, indexed_amounts=indexed))
    mended = fund(amounts=fixed, indexed_amounts={"file": indexed, **remedy})
    assert mended.plan.flows.amounts.tolist() == [0, 9, 9]
    assert plausibility_warnings(mended.description) == []


def test_two_tables_without_units_that_are_far_apart():
    assert "If their units differ" in warnings_of(
        amounts=payments(5), indexed_amounts=payments(4000)
    )


def test_two_tables_keep_one_calendar():
    later = payments(4, first=2029)
    with pytest.raises(alm.InputError, match="its year 1 is 2029") as refusal:
        fund(amounts=payments(5), indexed_amounts=later)
    mended = fund(amounts=payments(5), indexed_amounts={"file": later, **hint(str(refusal.value))})
    assert mended.plan.flows.amounts.tolist() == [0, 5, 5, 0, 4, 4]
