"""The loss under each kind of risk, against closed forms and independent figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import alm_opt as alm
from tests.cases import SHARED, WITH_CASH, level, needs_shared, said
from tests.economies import HEDGE, MARKET, MIX, PAYMENTS, RATES, scheme

YEARS = np.arange(1, 31)
CAPITAL = 10.0


def entries(risks, mix=MIX, hedge=HEDGE, plan=None, **keys):
    problem = scheme(
        goal={"objective": "mean"}, plan={"capital": CAPITAL} | (plan or {}), risks=risks, **keys
    )
    return {each.name: each for each in problem.evaluate(mix, hedge).risks}


def by_hand(rates, inflation=0.025, spread=0.0):
    """Return the liabilities, each asset's value and the swaps' gain, on other spot rates."""

    def spot(terms):
        return rates(terms) if callable(rates) else rates

    paid = PAYMENTS * (0.3 + 0.7 * ((1 + inflation) / 1.025) ** YEARS)
    prices = (1 + spot(YEARS)) ** -YEARS.astype(float)
    swaps = 0.5 * PAYMENTS @ (prices - 1.04**-YEARS) + 0.3 * (paid - PAYMENTS) @ prices
    growth = {name: (1.04 / (1 + spot(term))) ** term for name, term in TERMS.items()}
    growth["linkers"] *= ((1 + inflation) / 1.025) ** 22
    growth["credit"] *= np.exp(-8 * spread)
    return paid @ prices, {name: CAPITAL * MIX[name] * growth[name] for name in MIX}, swaps


TERMS = {"cash": 0, "gilts": 15, "linkers": 22, "credit": 8, "equity": 0}
TODAY = PAYMENTS @ 1.04**-YEARS


@needs_shared
def test_the_losses_are_those_of_an_independent_computation():
    risks = {
        "rates": {"rates": 0.015},
        "inflation": {"inflation": 0.007},
        "credit": {"credit_spread": {"credit": 0.013}},
        "calls": {"rates": 0.025, "inflation": -0.005, "collateral": ["cash", "gilts", "linkers"]},
        "at risk": {"confidence": 0.995},
    }
    problem = alm.load(SHARED / "cases" / "check_economy.toml")
    mix = {"cash": 0.15, "gilts": 0.2, "linkers": 0.2, "credit": 0.25, "equity": 0.2}
    result = problem.override({"obligations.capital": 64, "risk": risks}).evaluate(
        mix, {"rates": 0.45, "inflation": 0.3}
    )
    *stresses, at_risk = (each.loss for each in result.risks)
    assert stresses == pytest.approx([0.67498, 2.41278, 1.58040, -16.23446], abs=5e-6)
    assert at_risk == pytest.approx(5.98, abs=0.005)


@pytest.mark.parametrize(
    ("keys", "moved"),
    [
        ({"rates": -0.01}, {"rates": 0.03}),
        ({"rates_factor": 1.5, "rates": "-1%"}, {"rates": 0.05}),
        ({"curve": 0.02, "rates_factor": 2, "rates": 0.01}, {"rates": 0.05}),
        ({"inflation": 0.01, "rates": 0.005}, {"rates": 0.045, "inflation": 0.035}),
        ({"credit_spread": {"credit": 0.02}, "rates": 0.01}, {"rates": 0.05, "spread": 0.02}),
        (
            {"rates": {"20": 0.0, "10y": 0.02}},
            {"rates": lambda terms: 0.04 + np.clip(0.002 * (20 - terms), 0, 0.02)},
        ),
        (
            {"rates_factor": {5: 0.5, 25: 1}},
            {"rates": lambda terms: 0.04 * np.clip(0.5 + (terms - 5) / 40, 0.5, 1)},
        ),
    ],
)
def test_a_stress_and_its_collateral_test_are_the_fund_revalued_by_hand(keys, moved):
    posted = ["cash", "gilts", "credit"]
    found = entries({"stress": keys, "calls": keys | {"collateral": posted}})
    owed, held, swaps = by_hand(**moved)
    assets = sum(held.values()) + swaps
    assert found["stress"].loss == pytest.approx(CAPITAL - TODAY - (assets - owed), abs=1e-12)
    assert found["calls"].loss == pytest.approx(-swaps - sum(map(held.get, posted)), abs=1e-12)
    assert [each.ratio for each in found.values()] == pytest.approx([assets / owed] * 2)


def test_changes_in_value_go_by_group_and_swaps_do_not_follow_the_payments():
    market = MARKET | {"groups": {"risky": ["credit", "equity"]}}
    (found,) = entries(
        {"a": {"assets": {"risky": -0.25}, "liabilities": 0.03}}, market=market
    ).values()
    assert found.loss == pytest.approx(0.25 * 4 + 0.03 * TODAY)
    assert found.ratio == pytest.approx(9 / (1.03 * TODAY))


def test_a_fixed_rate_basis_does_not_move_with_rates():
    risks = {"a": {"rates": 0.01, "basis": "Six"}}
    (found,) = entries(risks, bases={"six": {"discount_rate": 0.06}}).values()
    _, held, swaps = by_hand(0.05)
    assert found.loss == pytest.approx(CAPITAL - sum(held.values()) - swaps)
    assert found.ratio == pytest.approx((CAPITAL - found.loss) / (PAYMENTS @ 1.06**-YEARS))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.floats(-0.5, 0.5), min_size=3, max_size=3), st.floats(-0.4, 1))
def test_a_combination_floors_each_loss_and_the_worst_does_not(changes, link):
    names = ["gilts", "credit", "equity"]
    risks = {name: {"assets": {name: change}} for name, change in zip(names, changes, strict=True)}
    risks |= {"all": {"combine": names, "correlation": link}, "worst": {"worst_of": names}}
    found, losses = entries(risks), -np.array([1, 1, 3]) * changes
    floored = losses.clip(min=0)
    square = (1 - link) * floored @ floored + link * floored.sum() ** 2
    assert found["all"].loss == pytest.approx(np.sqrt(square), abs=1e-7)
    assert (found["worst"].loss, found["worst"].ratio) == (pytest.approx(losses.max()), None)


@pytest.mark.parametrize("bound", ["lower", "upper", "exact"])
def test_without_an_economy_a_value_at_risk_is_that_of_one_lognormal(bound):
    plan = alm.Obligations(
        pd.DataFrame({"year": range(21), "amount": 2}), capital=32, discount_rate=0.05, income=[1]
    )
    risks = {"at risk": alm.Risk(confidence=0.99), "crash": alm.Risk(assets={"equity": -0.4})}
    problem = alm.Problem(WITH_CASH, plan, alm.Goal("mean"), method={"bound": bound}, risks=risks)
    at_risk, crash = problem.evaluate({"cash": 0.5, "equity": 0.5}).risks
    owed = 2 * np.sum(1.05 ** -np.arange(1.0, 21))
    growth = np.exp(0.065 - 0.1**2 / 2 - 0.1 * ndtri(0.99))
    assert at_risk.loss == pytest.approx(30 - owed - (30 * growth + 1 - 1.05 * owed))
    assert (crash.loss, crash.ratio) == pytest.approx((6, 24 / owed))


@pytest.mark.parametrize("bound", ["lower", "exact"])
def test_a_value_at_risk_is_that_of_the_projected_surplus(bound):
    accrual = {"amounts": [0] * 5 + [0.02] * 20, "years": [1, 5]}
    plan = {
        "capital": 12,
        "longevity": 0.02,
        "timing": "middle",
        "income": [0.3],
        "accrual": accrual,
    }
    problem = scheme(
        goal={"objective": "mean"},
        plan=plan | {"buyout": {"year": 2}},
        bases={"insurer": {"spread": -0.003}},
        risks={"at risk": {"confidence": 0.95, "basis": "insurer"}},
        method={"bound": bound},
    )
    result = problem.evaluate({"cash": 0.9, "equity": 0.1}, {"rates": 0.9, "inflation": 0.9})
    surplus = result.percentiles([0.05], of="surplus", basis="insurer")[0.05]
    assert result.risks[0].loss == pytest.approx(surplus[0] - surplus[1], rel=0.02)


def test_with_no_basis_a_stress_is_the_loss_on_the_assets():
    problem = alm.Problem(
        WITH_CASH,
        alm.Obligations(level(20), capital=15),
        alm.Goal("mean"),
        risks={"crash": {"assets": {"equity": "-40%"}}},
    )
    assert problem.evaluate({"bonds": 0.5, "equity": 0.5}).to_dict()["risks"] == [
        {"name": "crash", "loss": pytest.approx(3), "ratio": None, "max": None}
    ]


def test_with_no_capital_every_mix_is_measured_on_the_reserve():
    problem = alm.Problem(
        WITH_CASH,
        alm.Obligations(level(20), discount_rate=0.03),
        alm.Goal("quantile", confidence=0.9),
        strategy={"current": {"equity": 1}},
        mixes={"half": {"weights": {"cash": 0.5, "equity": 0.5}}},
        risks={"crash": {"assets": {"equity": -0.4}}},
    )
    result = problem.solve()
    losses = [each.risks[0].loss for each in (result, result.current, *result.mixes)]
    shares = np.array([result.weights.loc[1, "equity"], 1, 0.5])
    assert losses == pytest.approx(0.4 * result.value * shares)
    assert result.risks[0].ratio is None
    assert f"The risks are those of the reserve of {result.value:.3f}." in result.notes


def test_a_stress_keeps_a_fixed_ultimate_rate():
    def loss(fixed):
        ufr = {"rate": 0.04, "alpha": 0.3, "last_liquid": 10, "fixed": fixed}
        market = MARKET | {"rates": RATES | {"curve": {1: 0.04, 10: 0.04, "ufr": ufr}}}
        risks = {"down": {"rates_factor": 0.75}}
        return entries(risks, {"cash": 1}, {}, market=market)["down"].loss

    assert loss(False) == pytest.approx(PAYMENTS @ 1.03**-YEARS - TODAY)
    liquid = PAYMENTS[:10] @ (1.03 ** -YEARS[:10] - 1.04 ** -YEARS[:10])
    assert liquid < loss(True) < 0.97 * loss(False)


def test_files_give_the_curve_and_the_correlations(tmp_path):
    (tmp_path / "curve.csv").write_text("term,rate\n1,3%\n30,3%\n")
    (tmp_path / "links.csv").write_text(",b,a\nb,1,0.5\na,0.5,1\n")
    risks = {
        "a": {"curve": str(tmp_path / "curve.csv")},
        "b": {"assets": {"equity": -0.5}},
        "both": {"combine": ["a", "b"], "correlation": str(tmp_path / "links.csv")},
    }
    found, (owed, held, swaps) = entries(risks, hedge=HEDGE), by_hand(0.03)
    one = max(CAPITAL - TODAY - sum(held.values()) - swaps + owed, 0)
    assert found["both"].loss == pytest.approx(np.sqrt(one**2 + 1.5**2 + one * 1.5))


def test_changes_merge_by_asset_and_replace_a_table_by_term():
    risks = {
        "assets": {"assets": {"credit": -0.1, "equity": -0.3}},
        "spread": {"rates": {1: 0.02, 10: 0.01, 30: 0.0}},
        "flat": {"rates": 0.01},
    }
    changes = {
        "risk": {"assets": {"assets": {"equity": -0.5}}, "spread": {"rates": {5: 0.01, 9: 0.02}}},
        "risk.flat.rates.10": 0.02,
        "risk.asets.assets": {"gilts": -0.1},
    }
    changed = scheme(risks=risks).override(changes)
    assert changed.risks["assets"].assets == {"credit": -0.1, "equity": -0.5}
    assert (changed.risks["spread"].rates, changed.risks["flat"].rates) == (
        {5: 0.01, 9: 0.02},
        {10: 0.02},
    )
    assert said(changed, "risk.asets", 'adds a risk, and leaves "assets"')
    assert said(changed, "risk.spread.rates", "replaced whole")
    assert [*changed.override({"unset": ["risk.flat"]}).risks] == ["assets", "spread", "asets"]
