"""A change to one key of an economy changes nothing else, or says what else it did."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from alm_opt.reports.markets.economy import EconomyView
from tests.cases import level, said
from tests.economies import FREE, INFLATION, MARKET, RATES, quantile, scheme

SURE = {"volatility": 0, "reversion": 0}
CURVE = {"1": 0.02, "10": 0.034, "30": 0.04}


def owing(curve, amounts=None):
    plan = alm.Obligations(amounts or [{"amount": 1, "at": 30}])
    return alm.Problem({"rates": {"curve": curve, **SURE}}, plan, quantile(0.9))


def test_one_term_of_a_curve_changes_alone():
    # As TOML reads market.rates.curve.10 = 0.03 in a scenario.
    changed = owing(CURVE).override({"market": {"rates": {"curve": {"10": 0.03}}}})
    growth = changed.market.rates.curve.log_growth(np.array([1, 10, 30]))
    assert np.exp(growth) == pytest.approx([1.02, 1.03**10, 1.04**30])
    assert changed.warnings == []


def test_a_curve_of_fewer_terms_says_what_it_drops():
    changed = owing(CURVE).override({"market.rates.curve": {"1": 0.02, "10": 0.03}})
    assert said(changed.solve(), "no longer has 30")


def test_a_file_that_replaces_its_whole_reference_says_so(tmp_path):
    (file := tmp_path / "pay.csv").write_text("year,amount\n1,104\n")
    scenarios = {
        "dotted": {"obligations": {"amounts": {"file": file}}},
        "quoted": {"obligations.amounts.file": file},
        "meant": {"unset": ["obligations.amounts.scale"], "obligations.amounts": {"file": file}},
    }
    problem, sweep = owing(0.04, {"file": file, "scale": 2}), {"goal.confidence": [0.8]}
    rows = alm.study(problem, scenarios=scenarios, sweep=sweep)
    assert rows["value"].tolist() == pytest.approx([200, 100, 200, 100])
    assert rows["warnings"].str.contains("no longer has scale").tolist() == [0, 1, 0, 0]


def test_a_sweep_over_dates_is_labelled_by_them():
    table = pd.DataFrame({"date": ["2024-01-31", "2024-02-29"], "1y": [0.03, 0.04], "2y": 0.04})
    days = [date(2024, 1, 31), date(2024, 2, 29)]
    rows = alm.study(owing({"file": table}, [1]), sweep={"market.rates.curve.date": days})
    assert rows["market.rates.curve.date"].tolist() == ["2024-01-31", "2024-02-29"]
    assert rows["value"].tolist() == pytest.approx([1 / 1.03, 1 / 1.04])


def test_a_new_duration_keeps_a_bond_indexed():
    row = {"asset": "tips", "excess_return": 0.01, "volatility": 0.1, "duration": 8}
    table = pd.DataFrame([row | {"indexed": "yes"}])
    problem = scheme(market={"assumptions": table, "rates": RATES, "inflation": INFLATION})
    shorter = problem.override({"market.bonds.tips.duration": 4})
    assert (
        EconomyView(shorter.market.model).asset_descriptions()[1]
        == "In part a bond of 4 years, indexed"
    )
    nominal = shorter.override({"market.bonds.tips.indexed": False})
    assert EconomyView(nominal.market.model).asset_descriptions()[1] == "In part a bond of 4 years"


def test_real_wealth_is_not_set_against_nominal():
    plan = alm.Savings(level(5))
    problem = alm.Problem(
        MARKET, plan, quantile(0.9), strategy={"fixed": [{"weights": {"cash": 1}}]}
    )
    rows = alm.study(problem, scenarios={"real": {"savings.real": True}})
    assert rows["value"].notna().all() and rows["difference"].isna().tolist() == [False, True]


def test_shocks_that_miss_or_gear_the_bond_funds():
    funds = {"rates": RATES, "bonds": {"gilts": {"duration": 10}}}
    for factor, words in ((2, "it does nothing"), ({"gilts": 2}, "that of rates included")):
        market = funds | {"shock": [{"years": [1, 2], "volatility_factor": factor}]}
        result = alm.Problem(market, alm.Obligations(level(5)), quantile(0.9)).evaluate(
            {"gilts": 1}
        )
        assert words in " ".join([*result.warnings, *result.notes])


def test_a_limit_on_a_chosen_hedge_holds_in_the_fixed_years_too():
    fixed = [{"years": [1, 3], "weights": {"cash": 0.1, "equity": 0.9}}]
    collateral = {"name": "collateral", "assets": {"cash": 1, "rates hedge": -1}, "min": 0}
    keys = {"strategy": {"hedge": FREE, "fixed": fixed}, "method": {"bound": "lower"}}
    assert scheme(**keys).solve().hedge.rates > 0.2
    assert scheme(limits=[collateral], **keys).solve().hedge.rates == pytest.approx(0.1)


def test_the_upper_bound_finds_an_optimum_on_the_kink_of_a_full_hedge():
    keys = {"contribution": {"years": [1, 10]}, "method": {"bound": "upper"}}
    problem = scheme(plan={"capital": 8}, strategy={"hedge": FREE}, **keys)
    result, match = problem.solve(), problem.evaluate({"cash": 1}, {"rates": 1, "inflation": 1})
    assert result.status == "optimal" and result.value == pytest.approx(match.value, rel=1e-9)
    assert (result.objective, result.title, result.unit) == ("quantile", "", "")
