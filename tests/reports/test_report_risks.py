"""The model's own risks in a report, their limits, and the default risks."""

import numpy as np
import pytest
from scipy.special import ndtri

import alm_opt as alm
from alm_opt.model.risks.defaults import credit_assets
from tests.cases import level
from tests.economies import MARKET

CRASH = {"assets": {"equity": -0.4}}
OWED = 10 * np.sum(1.04 ** -np.arange(1.0, 21))


def valued(**keys):
    return alm.Obligations(level(20, 10), capital=170, discount_rate=0.04, **keys)


def test_each_risk_is_shown_for_each_mix_with_its_limit(model, composed):
    risks = {"crash": CRASH | {"max": 6.8}, "=all": {"combine": "crash"}}
    report = composed(model("fund", plan=valued(), risks=risks))
    assert 'The current mix misses "equity cap" and "risk.crash"' in report.words()
    row = report.table("Risk", "The loss under each risk")["crash"]
    figures = [row[key].value for key in ("Cap", "Recommended mix", "Current mix")]
    assert figures == pytest.approx([6.8, 6.8, 0.4 * 0.7 * 170])
    assert row["What it measures"] == "The value of equity -40%"
    after = report.table("Risk", "The funding ratio after each of those")["crash"]
    assert after["Recommended mix"].value == pytest.approx((170 - 6.8) / OWED)
    standing = report.table("Limits", "Where the mix stands")["risk.crash"]
    assert (standing["Held"].value, standing["State"]) == (pytest.approx(6.8), "Binds")

    # The current mix has a drift of 8.8% and a variance of 0.0247.
    middle = 170 * np.exp(0.088 - 0.0247 / 2)
    low, later = middle * np.exp(-np.sqrt(0.0247) * ndtri(0.95)), 1.04 * OWED - 10
    assert f"against {170 - low + 0.04 * OWED:.2f} EUR m" in report.words("Risk")
    total = report.table("Risk", "Funding ratio at risk")["Total"]["Current mix"]
    assert total.value == pytest.approx(100 * (middle - low) / later, rel=1e-5)


def test_risks_are_shown_without_any_basis(model, composed):
    report = composed(model("fund", risks={"crash": CRASH}))
    assert report.table("Risk")["crash"]["Current mix"].value == pytest.approx(47.6)


def test_a_conflict_with_a_risk_and_a_trend_is_explained(model, composed):
    limits = [
        alm.Limit("late", assets="equity", min=0.5, years=[11, 20]),
        alm.Limit("de-risk", assets="equity", trend="falling"),
    ]
    strategy = {"rebalancing": "variable", "review_every": 10}
    risks = {"crash": CRASH, "all": {"combine": "crash", "max": 10}}
    report = composed(model("fund", strategy=strategy, limits=limits, risks=risks))
    asked = report.table("Conflict", "The demands")["risk.all"]["What it asks for"]
    assert asked == 'At most 10 in losses under "all"'
    assert report.table("Conflict", "Ways out")["risk.all"]["To"].value == pytest.approx(
        34, abs=1e-3
    )


def test_a_trend_has_its_price_and_its_column(model, composed):
    strategy = {"rebalancing": "variable", "review_every": 5}
    limits = [alm.Limit("up", assets="equity", trend="rising")]
    report = composed(model("saver", strategy=strategy, limits=limits))
    move = report.table("Limits", "What one more")["up"]["Move"]
    assert move == "Raise the move allowed against the trend from 0% to 1%"
    assert report.table("Limits", "Where the mix stands")["up"]["Trend"] == "Rising"


def test_the_default_spread_stress_leaves_out_a_governments_bonds():
    listed = MARKET | {"assets": ["credit", "US Treasuries"]}
    listed["bonds"] = MARKET["bonds"] | {"US Treasuries": {"duration": 5}}
    assert credit_assets(alm.Market(**listed).model) == ["credit"]
    listed |= {"assets": ["loans", "core"], "groups": {"Credit": ["core"]}}
    listed["bonds"] = {"loans": {"duration": 2}, "core": {"duration": 5}}
    assert credit_assets(alm.Market(**listed).model) == ["core"]
