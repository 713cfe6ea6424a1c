"""The balance sheet's keys: what is refused, what draws a warning, and how they are changed."""

import pandas as pd
import pytest

import alm_opt as alm
from tests.cases import DATA, WITH_CASH, level, reserve, said, saving
from tests.economies import MIX, scheme

BASES = {"technical provisions": {"spread": 0.01}, "buy-out": {"spread": 0}}
ECONOMY, PLAIN = scheme(plan={"capital": 10}, bases=BASES), reserve(10, capital=9)
FUNDED = {"years": 3, "funding": 1, "confidence": 0.9}
BOOK = {"table": [{"age": 70, "annuity": 1}], "mortality": str(DATA / "us_ssa_2002_male.csv")}


def accrual(**keys):
    return {"obligations.accrual": {"amounts": [0, 1], "years": [1, 5]} | keys}


@pytest.mark.parametrize(
    ("problem", "changes", "words"),
    [
        (
            ECONOMY,
            {"obligations.buyout": {"year": 5, "basis": "insurer"}},
            ["buyout.basis", '"insurer"', '"technical provisions" and "buy-out"'],
        ),
        (ECONOMY, {"hurdle": [FUNDED | {"basis": "tp"}]}, ["hurdle[1].basis", '"buy-out"']),
        (PLAIN, {"hurdle": [FUNDED | {"basis": "tp"}]}, ['no basis "tp"', "has none"]),
        (ECONOMY, {"goal.basis": "tp"}, ["goal.basis", '"buy-out"']),
        (ECONOMY, {"goal.basis": "buy-out"}, ["goal.basis", "values no liabilities"]),
        (
            ECONOMY,
            {
                "goal.basis": "buy-out",
                "obligations.buyout": {"year": 5, "basis": "technical provisions"},
            },
            ["goal.basis", "Keep one"],
        ),
        (
            ECONOMY,
            {"hurdle": [{"years": 3, "level": 1, "confidence": 0.9, "basis": "buy-out"}]},
            ["basis", "`funding`"],
        ),
        (
            ECONOMY,
            {"obligations.spread": 0.01, "obligations.discount_rate": 0.05},
            ["obligations.discount_rate", "spread", "Keep one"],
        ),
        (ECONOMY, {"basis.buy-out.discount_rate": 0.05}, ['basis."buy-out"', "Keep one"]),
        (ECONOMY, {"basis.empty": {}}, ['basis."empty"', "`spread`", "`discount_rate`"]),
        (PLAIN, {"obligations.spread": {1: 0.01, 5: 0}}, ["obligations.spread", "[market.rates]"]),
        (PLAIN, {"basis.gilts.spread": 0}, ['basis."gilts".spread', "[market.rates]"]),
        (PLAIN, {"hurdle": [FUNDED]}, ["hurdle[1].funding", "obligations.discount_rate"]),
        (PLAIN, {"obligations.longevity": 0.01}, ["longevity", "obligations.discount_rate"]),
        (PLAIN, accrual(cost=1), ["accrual.cost", "obligations.discount_rate"]),
        (
            PLAIN,
            {"obligations.indexed_income": [1], "obligations.assumed_inflation": 0},
            ["indexed_income", "[market.inflation]"],
        ),
        (PLAIN, {"obligations.indexed_income": [1]}, ["assumed_inflation", "missing"]),
        (saving(), {"basis.a.discount_rate": 0.05}, ["basis", "obligations only"]),
        (ECONOMY, {"obligations.spread": {2030: 0.01, 2040: 0}}, ["spread.2030", "whole year"]),
        (ECONOMY, {"obligations.spread": {1: 1.5, 9: 0}}, ["spread.1", '"1.5%"']),
        (ECONOMY, {"obligations.spread": [0.01, 0.02]}, ["spread", "its year"]),
        (ECONOMY, {"obligations.discount_rate": 7}, ["discount_rate", '"7%"']),
        (ECONOMY, {"obligations.longevity": 1.2}, ["longevity", '"1.2%"']),
        (ECONOMY, {"obligations.longevity": 0.8}, ["longevity", '"0.8%"']),
        (ECONOMY, {"obligations.longevity": -0.01}, ["longevity", "from 0"]),
        (
            ECONOMY,
            {"obligations.longevity": 0.01, "obligations.amounts": [-9, 1]},
            ["obligations.longevity", "not positive"],
        ),
        (
            PLAIN,
            {
                "obligations": {"longevity": 0.01, "discount_rate": 0.03},
                "goal": {"objective": "probability", "target": "risk_free"},
            },
            ["goal.target", "longevity"],
        ),
        (PLAIN, {"market.fee": 0.25}, ["market.fee", '"0.25%"']),
        (PLAIN, {"market.fee": {"equity": 0.05}}, ["market.fee.equity", '"0.05%"']),
        (PLAIN, {"market.fee": {"equty": 0.005}}, ["market.fee", 'Did you mean "equity"']),
        (PLAIN, {"market.fee": [0.001, 0.005]}, ["market.fee", "by asset or group"]),
        (
            PLAIN,
            accrual(amounts=[{"amount": 1, "at": 0}]),
            ["accrual.amounts", "before it is earned"],
        ),
        (
            PLAIN,
            accrual(amounts=[1, 1]) | {"obligations.timing": "middle"},
            ["accrual.amounts", "time 0.5", "before it is earned"],
        ),
        (PLAIN, accrual(amounts=level(100), years=[1, 60]), ["accrual.years", "year 159", "150"]),
        (ECONOMY, accrual(amounts=[0, -1], cost=1), ["accrual.cost", "positive"]),
        (PLAIN, {"obligations.income": [{"amount": 1, "at": 0.5}]}, ["obligations.income", "0.5"]),
        (PLAIN, {"obligations.book": BOOK | {"capital": 1}}, ["book.capital", "no such key"]),
        (PLAIN, {"obligations.book": BOOK | {"table": [{"age": 70}]}}, ["book.table", "no policy"]),
        (
            ECONOMY,
            {"unset": ["obligations.amounts"], "obligations.book": BOOK},
            ["indexed_share", "cash_flows()"],
        ),
        (PLAIN, {"valuation_date": "03/04/2025"}, ["valuation_date", "2025-03-31"]),
    ],
)
def test_a_mistake_is_named(problem, changes, words):
    with pytest.raises(alm.InputError) as raised:
        problem.override(changes)
    assert any(all(word in each for word in words) for each in raised.value.problems), raised.value


def by_year(first, *amounts, heading="amount"):
    return pd.DataFrame({"year": range(first, first + len(amounts)), heading: amounts})


def test_income_must_count_its_years_from_the_same_one():
    with pytest.raises(alm.InputError, match=r"income: its year 1 is 2028.*first_year = 2026"):
        alm.Obligations(by_year(2026, 5, 5, 5, 5), income=by_year(2028, 1, 1))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"obligations.income": [1, -1]}, ["obligations.income", "negative", "paid out"]),
        ({"obligations.income": level(12)}, ["income", "after the last payment in year 10"]),
        (accrual(years=5), ["accrual.years", "[1, 5]"]),
        (accrual(growth=0.3), ["accrual.growth", '"0.3%"']),
        (
            accrual() | {"obligations": {"discount_rate": 0.05, "buyout": {"year": 3}}},
            ["accrual", "after the buy-out in year 3"],
        ),
        ({"obligations.income": [1, 1, 900, 1, 1]}, ["income[3]", "decimal point"]),
        (
            {"obligations": {"amounts": by_year(1, 5, 5, 5), "income": by_year(1, 4e6, 4e6)}},
            ["If their units differ"],
        ),
        (
            {"valuation_date": "2025-12-31", "obligations.amounts": by_year(2024, 5, 5, 5, 5)},
            ["year 1 is 2024", "first_year = 2026 to"],
        ),
        (
            {"market": {"groups": {"risky": ["equity"]}, "fee": {"risky": 0.01, "equity": 0.01}}},
            ["market.fee", '"equity"', "added"],
        ),
    ],
)
def test_a_likely_slip_draws_a_warning(changes, words):
    found = PLAIN.override(changes).warnings
    assert any(all(word in each for word in words) for each in found), found


def test_contributions_that_are_netted_off_point_to_income():
    market = {"rates": {"curve": 0.045, "volatility": 0.009, "reversion": 0.03}}
    owed, paid_in, goal = level(40, 50), level(6, 30), {"objective": "probability"}
    netted, apart = (
        alm.Problem(market, alm.Obligations(capital=750, spread=0.005, **keys), goal).solve()
        for keys in ({"amounts": owed + level(6, -30)}, {"amounts": owed, "income": paid_in})
    )
    assert any("obligations.income" in each and "87.4% funded" in each for each in netted.warnings)
    assert (round(apart.funding.ratio, 3), apart.warnings) == (0.874, [])


def test_a_spread_changes_between_a_number_and_a_table():
    by_years = ECONOMY.override({"obligations.spread": 0.01}).override(
        {"obligations.spread": {"1": 0.02, "10": 0.01}}
    )
    assert by_years.plan.spread == {1: 0.02, 10: 0.01}
    assert by_years.override({"obligations.spread.10": 0}).plan.spread == {1: 0.02, 10: 0}
    assert by_years.override({"obligations.spread": {2: 0, 5: 0.01}}).plan.spread == {2: 0, 5: 0.01}
    assert by_years.override({"obligations.spread": 0.003}).plan.spread == 0.003
    fixed = by_years.override({"unset": ["obligations.spread"], "obligations.discount_rate": 0.05})
    assert fixed.evaluate(MIX).funding.pv01 == 0


def test_one_assets_fee_changes_and_the_others_keep_theirs():
    problem = reserve(market=WITH_CASH | {"fee": 0.002, "groups": {"risky": ["bonds", "equity"]}})
    for key, fees in (("equity", [0.002, 0.002, 0.01]), ("risky", [0.002, 0.01, 0.01])):
        changed = problem.override({f"market.fee.{key}": 0.01})
        assert (changed.market.model.fee.tolist(), changed.warnings) == (fees, [])


def test_a_change_under_a_misspelt_basis_is_not_silent():
    (warning,) = ECONOMY.override({"basis.buyout.spread": 0.001}).warnings
    assert "adds a basis" in warning and '"buy-out"' in warning
    assert ECONOMY.override({"basis.BUY-OUT.spread": 0.001}).bases["buy-out"].spread == 0.001


def test_the_goals_basis_outlives_a_change_of_objective():
    plan = {
        "obligations": {"discount_rate": 0.07, "buyout": {"year": 4}},
        "basis.low.discount_rate": 0,
    }
    problem = PLAIN.override(plan | {"goal.basis": "low"})
    mean = problem.override({"goal.objective": "mean"}).solve().value
    assert problem.frontier(2)["mean"].iloc[-1] == pytest.approx(mean, rel=1e-6)
    assert mean > 1.1 * PLAIN.override(plan | {"goal.objective": "mean"}).solve().value


@pytest.mark.parametrize(
    ("problem", "keys", "words"),
    [
        (ECONOMY, {"of": "surplus", "basis": "tp"}, '"technical provisions" and "buy-out"'),
        (ECONOMY, {"basis": "buy-out"}, "does not depend on a valuation basis"),
        (ECONOMY, {"of": "deficit"}, '"surplus"'),
        (PLAIN, {"of": "liabilities"}, "discount_rate"),
        (saving(), {"of": "contributions"}, "obligations only"),
    ],
)
def test_percentiles_say_what_they_cannot_give(problem, keys, words):
    with pytest.raises(alm.InputError, match=words):
        problem.evaluate({"cash": 1}).percentiles(**keys)


def test_a_study_has_a_funding_ratio_for_each_basis():
    keys = {"obligations.discount_rate": 0.05, "basis.prudent.discount_rate": 0.03}
    sweep = {"basis.prudent.discount_rate": [0, 0.05], "obligations.longevity": [0.01]}
    table = alm.study(PLAIN.override(keys), sweep=sweep, jobs=1)
    own = 9 * 0.05 / (1 - 1.05**-10)
    assert table["funding_ratio"].tolist() == pytest.approx([own, own])
    assert table["funding_ratio.prudent"].tolist() == pytest.approx([0.9, own])


def test_a_change_of_basis_says_that_a_given_cost_then_buys_other_benefits():
    problem = PLAIN.override(accrual(cost=1) | {"obligations.discount_rate": 0.07})
    lower = {"obligations.discount_rate": 0.06}
    assert problem.warnings == problem.override(lower | accrual(cost=1.1)).warnings == []
    (warning,) = problem.override(lower).warnings
    assert "obligations.discount_rate" in warning and "benefits of future service" in warning


def test_a_fixed_ultimate_rate_of_assumed_inflation_has_no_effect():
    ufr = {"rate": 0.02, "alpha": 0.1, "last_liquid": 20, "fixed": True}
    problem = scheme(plan={"assumed_inflation": {1: 0.025, 20: 0.025, "ufr": ufr}})
    assert said(problem, "assumed_inflation.ufr.fixed: it has no effect")
