"""The figures of given mixes in an economy: check figures, closed forms and the simulation."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtri

import alm_opt as alm
from benchmarks.truth.economy import Economy
from benchmarks.truth.figures import Quantile, fine
from tests.cases import SHARED, example, level, needs_shared, said
from tests.economies import (
    HEDGE,
    INFLATION,
    MARKET,
    MIX,
    PAYMENTS,
    RATES,
    agrees,
    present_value,
    quantile,
    scheme,
)

FULL = {"rates": 1, "inflation": 1}
SLOPE = {"volatility": 0.006, "reversion": 0.5, "with_level": -0.6}
TWO_FACTORS = MARKET | {"rates": RATES | {"slope": SLOPE, "curve": {1: -0.004, 10: 0.02, 30: 0.03}}}


@needs_shared
@pytest.mark.parametrize(
    ("mix", "hedge", "buyout", "figures"),
    [
        ([0.1, 0.1, 0.3, 0.2, 0.3], (0, 0), None, (47.1769, 9.3155, 59.31, 75.02)),
        ([0.4, 0, 0.1, 0.2, 0.3], (0.7, 0.6), None, (46.5095, 8.2668, 57.37, 69.99)),
        ([0.4, 0, 0.1, 0.2, 0.3], (0.7, 0.6), 10, (52.0996, 7.7483, 62.29, 73.04)),
    ],
)
def test_the_check_figures_on_a_real_schemes_payments(mix, hedge, buyout, figures):
    amounts = alm.load(SHARED / "cases" / "real_scheme.toml").plan.flows.amounts[1:]
    plan = {"amounts": amounts.tolist(), "indexed_share": 1, "buyout": buyout and {"year": buyout}}
    low, high = (
        scheme(confidence, plan=plan).evaluate(
            dict(zip(MIX, mix, strict=True)), dict(zip(HEDGE, hedge, strict=True))
        )
        for confidence in (0.9, 0.99)
    )
    assert low.funding.market_value == pytest.approx(57.58486, abs=5e-6)
    assert (low.mean, low.deviation) == pytest.approx(figures[:2], abs=5e-5)
    assert (low.value, high.value) == pytest.approx(figures[2:], rel=5e-4)


@pytest.mark.parametrize(
    ("mix", "hedge", "buyout"),
    [
        ([0.1, 0.1, 0.3, 0.2, 0.3], (0, 0), None),
        ([0.4, 0, 0.1, 0.2, 0.3], (0.7, 0.6), None),
        ([0.4, 0, 0.1, 0.2, 0.3], (0.7, 0.6), 10),
    ],
)
def test_the_check_figures_on_made_up_payments(mix, hedge, buyout):
    """The same mixes, against the stress test's truth, which shares no code with the package."""
    plan = {"amounts": PAYMENTS.tolist(), "indexed_share": 1, "assumed_inflation": 0.025}
    plan |= {"buyout": {"year": buyout}} if buyout else {}
    market = MARKET | {"correlation": [[1, 0.35], [0.35, 1]]}
    truth = Economy({"market": market, "obligations": plan, "goal": quantile(0.9)})
    (total,) = truth.sums(np.tile([*mix, *hedge], (buyout or len(PAYMENTS), 1)))
    for confidence in (0.9, 0.99):
        result = scheme(confidence, plan=plan).evaluate(
            dict(zip(MIX, mix, strict=True)), dict(zip(HEDGE, hedge, strict=True))
        )
        assert (result.mean, result.deviation) == pytest.approx(total.moments(), rel=1e-7)
        assert result.value == pytest.approx(
            fine(total, Quantile(confidence), 1e-4).value, rel=5e-4
        )


@pytest.mark.parametrize("bound", ["exact", "lower", "upper"])
@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.9999])
def test_all_cash_with_full_hedges_needs_the_market_value(confidence, bound):
    result = scheme(confidence, method={"bound": bound}).evaluate({"cash": 1}, FULL, verify=True)
    value = present_value(PAYMENTS, 0.04)
    assert result.status == "evaluated"
    assert (result.value, result.funding.market_value) == pytest.approx((value, value), rel=1e-12)
    assert result.verified.value == pytest.approx(value, rel=1e-9)
    assert result.deviation == 0


@pytest.mark.parametrize("reversion", [0, 0.03, 1.5])
def test_one_payment_against_cash_is_lognormal(reversion):
    def exposure(term):
        return 0.008 * (term if reversion == 0 else -np.expm1(-reversion * term) / reversion)

    variance = quad(lambda term: exposure(term) ** 2, 0, 20)[0]
    drift = 0.1 * quad(exposure, 0, 20)[0] - variance / 2
    market = {"rates": RATES | {"reversion": reversion}}
    result = alm.Problem(market, alm.Obligations([0] * 19 + [1]), quantile(0.99)).solve()
    expected = 1.04**-20 * np.exp(drift + np.sqrt(variance) * ndtri(0.99))
    assert result.value == pytest.approx(expected, rel=2e-5)


def test_rates_without_volatility_are_a_riskless_rate():
    listed = {"assets": ["equity"], "volatility": [0.16]}
    still = listed | {"excess_return": [0.03], "rates": RATES | {"volatility": 0}}
    plain = listed | {"drift": [np.log(1.04) + 0.03 + 0.16**2 / 2], "risk_free": np.log(1.04)}
    for plan in (alm.Obligations(level(20)), alm.Savings(level(20))):
        one, other = (
            alm.Problem(market, plan, quantile(0.8), method={"bound": "lower"}).solve()
            for market in (still, plain)
        )
        assert one.value == pytest.approx(other.value, rel=1e-8)
        assert one.weights.to_numpy() == pytest.approx(other.weights.to_numpy(), abs=1e-4)


CASES = {
    "two factors": {"market": TWO_FACTORS},
    "buy-out": {"plan": {"buyout": {"year": 8, "funding": 1.1}, "spread": 0.01}},
    "quarterly": {"plan": {"per_year": 4, "timing": "middle"}},
    "shock": {
        "market": MARKET
        | {
            "shock": [
                {
                    "years": [1, 3],
                    "drift_shift": {"equity": -0.1, "gilts": -0.02},
                    "volatility_factor": 2,
                }
            ]
        }
    },
    "top-up": {"plan": {"capital": 6}, "top_up": {"year": 5}},
    "contribution": {"plan": {"capital": 6}, "contribution": {"years": [1, 8], "growth": 0.03}},
    "funding hurdle": {
        "plan": {"spread": 0.005},
        "hurdles": [{"years": 5, "funding": 1.05, "level": 0.5, "confidence": 0.95}],
    },
    "tail mean": {"goal": {"objective": "tail_mean", "confidence": 0.95}},
    "chance of a buy-out": {
        "plan": {"capital": 9, "buyout": {"year": 10}},
        "goal": {"objective": "probability"},
    },
}


@pytest.mark.parametrize("keys", CASES.values(), ids=CASES)
def test_stepping_through_rates_bonds_and_swaps_finds_the_figure(keys):
    result = scheme(**keys).evaluate(MIX, HEDGE, verify=True)
    assert result.status == "evaluated"
    assert agrees(result)


@pytest.mark.parametrize("real", [False, True])
def test_savings_agree_with_their_simulation(real):
    plan = alm.Savings(level(20), indexed_share=0.5, assumed_inflation=0, real=real)
    result = alm.Problem(TWO_FACTORS, plan, quantile(0.9)).evaluate(MIX, verify=True)
    assert agrees(result)
    assert result.percentiles([0.1]).iloc[-1, 0] == pytest.approx(result.value, rel=0.01)
    assert ("in today's money" in repr(result)) == real
    assert agrees(alm.Problem(TWO_FACTORS, plan, alm.Goal("deviation")).evaluate(MIX, verify=True))


def test_a_sure_real_wealth_is_deflated_by_the_breakeven_curve():
    market = {
        "rates": RATES | {"volatility": 0},
        "inflation": INFLATION | {"volatility": 0, "surprise": 0},
    }
    plan = alm.Savings([100], horizon=10, real=True)
    result = alm.Problem(market, plan, quantile(0.9)).solve()
    assert result.value == pytest.approx(100 * (1.04 / 1.025) ** 10, rel=1e-12)


def test_policies_open_at_their_value_on_the_curve():
    changes = {
        "market": alm.Market(**MARKET),
        "policies.discount_rate": "curve",
        "unset": ["limit", "strategy", "scenario", "sweep"],
    }
    problem = example("life_book").override(changes).override({"goal": alm.Goal("mean")})
    still = problem.override({"market.rates.volatility": 0, "market.bonds.credit.duration": 0})
    size = abs(problem.plan.flows.amounts).sum()
    assert abs(still.evaluate({"cash": 1}).mean) < 1e-10 * size
    assert agrees(problem.evaluate(MIX, verify=True))


def test_the_position_today_follows_from_the_curves():
    plan, years = {"spread": 0.01, "capital": 8}, np.arange(1, 31)
    funding = scheme(plan=plan).evaluate({"cash": 0.5, "gilts": 0.5}, {"rates": 0.25}).funding
    owed, market = PAYMENTS * 1.05**-years, PAYMENTS * 1.04**-years
    pv01 = owed @ years / 1.05 * 1e-4
    expected = {
        "market_value": market.sum(),
        "liabilities": owed.sum(),
        "ratio": 8 / owed.sum(),
        "duration": owed @ years / owed.sum(),
        "pv01": pv01,
        "ie01": 0.7 * owed @ years / 1.025 * 1e-4,
        "rates_covered": (4 * 15 + 0.25 * market @ years) / 1.04 * 1e-4 / pv01,
        "inflation_covered": 0,
        "assets": 8,
        "surplus": 8 - owed.sum(),
    }
    assert {key: funding[key] for key in expected} == pytest.approx(expected, rel=1e-5)
    assert (funding.income, funding.future_service, funding.bases) == (None, None, [])


def test_figures_in_todays_money_and_at_assumed_inflation_are_the_same_payments():
    today = {
        "amounts": None,
        "indexed_share": 0,
        "indexed_amounts": PAYMENTS.tolist(),
        "assumed_inflation": 0,
    }
    projected = {
        "amounts": (PAYMENTS * 1.03 ** np.arange(1, 31)).tolist(),
        "indexed_share": 1,
        "assumed_inflation": 0.03,
    }
    one, other = (scheme(plan=plan).evaluate(MIX, HEDGE) for plan in (today, projected))
    assert one.value == pytest.approx(other.value, rel=1e-9)
    assert one.funding.market_value == pytest.approx(present_value(PAYMENTS, 1.04 / 1.025 - 1))


def test_a_spread_moves_no_payment_and_a_shift_moves_the_curve():
    plain = scheme().evaluate(MIX, HEDGE)
    assert scheme(plan={"spread": 0.02}).evaluate(MIX, HEDGE).value == plain.value
    shifted = scheme().override({"market.rates.shift": -0.01}).evaluate(MIX, HEDGE)
    assert shifted.funding.market_value == pytest.approx(present_value(PAYMENTS, 0.03))


def test_the_funding_ratios_percentiles_match_a_funding_hurdle():
    plan = {"capital": 8, "spread": 0.01}
    result = scheme(plan=plan).evaluate(MIX, HEDGE)
    ratios = result.percentiles([0.1, 0.5], of="funding")
    assert ratios.loc[0].tolist() == pytest.approx([result.funding.ratio] * 2)
    assert ratios.index[-1] == 29
    buyout = {"buyout": {"year": 10, "funding": ratios.loc[10, 0.1]}}
    chance = scheme(plan=plan | buyout, goal={"objective": "probability"}).evaluate(MIX, HEDGE)
    assert chance.value == pytest.approx(0.9, abs=0.004)


def test_published_returns_are_taken_above_their_own_cash():
    listed = {"assets": ["equity"], "volatility": [0.16], "rates": RATES}
    published = listed | {"drift": [0.07], "risk_free": 0.02}
    excess = listed | {"excess_return": [0.05 - 0.16**2 / 2]}
    one, other = (
        alm.Problem(market, alm.Obligations(level(10)), quantile(0.9)).evaluate({"equity": 1})
        for market in (published, excess)
    )
    assert one.value == pytest.approx(other.value, rel=1e-9)


def test_the_theorems_are_said_not_to_apply():
    result = scheme(method={"bound": "lower"}).evaluate(MIX, HEDGE)
    assert all("do not apply" in each.reason for each in result.validity.theorems.values())
    assert not said(result, "Theorem")
