"""Income, bases, future service, a book, longevity and fees, against figures found elsewhere."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import alm_opt as alm
from tests import economies
from tests.cases import DATA, SHARED, level, needs_shared, one_asset, slow
from tests.economies import FREE, HEDGE, MIX, PAYMENTS, agrees, present_value, quantile, scheme

TIMES = np.arange(1.0, len(PAYMENTS) + 1)
FULL, CASH = {"rates": 1, "inflation": 1}, {"cash": 1}
INCOME = [{"amount": 0.5, "years": [1, 6]}]
ACCRUAL = {"amounts": [{"amount": 0.02, "years": [15, 39]}], "years": [1, 10], "growth": 0.03}
ANNUITANTS = {
    "table": [{"age": 70, "annuity": 2, "count": 50}],
    "mortality": str(DATA / "us_ssa_2002_male.csv"),
}


@pytest.fixture(scope="module")
def uss():
    return alm.load(SHARED / "cases" / "check_economy.toml")


@needs_shared
@pytest.mark.parametrize(
    ("changes", "chance"),
    [
        ({}, 0.620),
        ({"obligations.income": INCOME}, 0.726),
        ({"basis.six.discount_rate": 0.06, "obligations.buyout.basis": "six"}, 0.839),
        ({"basis.six.discount_rate": 0.06, "goal.basis": "six"}, 0.839),
        ({"obligations.discount_rate": 0.06}, 0.839),
        ({"obligations.accrual": ACCRUAL}, 0.546),
    ],
)
def test_the_chance_of_buying_out_is_that_of_an_independent_simulation(uss, changes, chance):
    assert uss.override(changes).solve().value == pytest.approx(chance, abs=0.001)


@needs_shared
def test_the_liabilities_and_the_longevity_reserve_are_those_of_that_simulation(uss):
    funding = (
        uss.override({"basis.one.spread": 0.01, "basis.six.discount_rate": 0.06}).solve().funding
    )
    found = [funding.market_value, *(each.liabilities for each in funding.bases)]
    assert found == pytest.approx([57.58486, 48.57735, 41.60361], abs=5e-6)
    changes = {"unset": ["obligations.buyout"], "obligations.longevity": 0.012}
    problem = uss.override(changes | {"goal": alm.Goal(**quantile(0.95))})
    assert problem.evaluate(CASH, FULL).value == pytest.approx(62.49, abs=0.03)


def test_income_is_in_neither_the_liabilities_nor_the_swaps():
    plain = scheme(plan={"capital": 10}).evaluate(MIX, HEDGE).funding
    funding = scheme(plan={"capital": 10, "income": INCOME}).evaluate(MIX, HEDGE).funding
    assert funding.income == pytest.approx(present_value(np.full(6, 0.5), 0.04))
    assert {**funding, "income": None} == plain


def test_income_ends_at_a_buy_out():
    def chance(years):
        plan = {"capital": 6, "buyout": {"year": 5}, "income": level(years, 0.2)}
        return scheme(goal={"objective": "probability"}, plan=plan).evaluate(MIX, HEDGE)

    assert chance(4).value < chance(5).value == chance(9).value
    assert chance(9).warnings == [
        "obligations.income: the amounts after the buy-out in year 5 are not counted."
    ]


def test_indexed_income_that_matches_indexed_payments_leaves_nothing_to_reserve():
    plan = {"indexed_share": 1, "indexed_income": PAYMENTS.tolist(), "assumed_inflation": 0.01}
    result = scheme(plan=plan).evaluate(MIX, verify=True)
    assert (result.value, result.deviation, result.verified.value) == (0, 0, 0)
    assert result.funding.liabilities == pytest.approx(
        present_value(PAYMENTS * (1.025 / 1.01) ** TIMES, 0.04)
    )


def test_a_spread_by_year_is_linear_between_its_years_and_flat_beyond():
    spreads = np.array([0.02] * 3 + [0.015, 0.01] + [0.005] * 25)
    result = scheme(plan={"spread": {3: "2%", 6: 0.005}}).evaluate(MIX, HEDGE)
    assert result.funding.liabilities == pytest.approx(PAYMENTS @ np.cumprod(1 / (1.04 + spreads)))


@pytest.mark.parametrize("bound", ["lower", "upper", "exact"])
def test_a_fixed_rate_prices_a_buy_out_with_no_economy(bound):
    """With nothing due before the buy-out, its price is discounted by one lognormal."""
    plan = alm.Obligations(
        [{"amount": 3, "years": [6, 20]}], discount_rate=0.07, buyout={"year": 5, "funding": 1.1}
    )
    problem = alm.Problem(one_asset(0.06, 0.15), plan, quantile(0.9), method={"bound": bound})
    result = problem.solve(verify=True)
    price = 1.1 * present_value(np.full(15, 3.0), 0.07)
    reserve = price * np.exp(-5 * (0.06 - 0.15**2 / 2) + ndtri(0.9) * 0.15 * np.sqrt(5))
    assert result.value == pytest.approx(reserve, rel=1e-5)
    assert agrees(result)
    assert result.funding.liabilities == pytest.approx(price / 1.1 / 1.07**5)
    needs_curve = ["market_value", "pv01", "ie01", "rates_covered", "key_rates"]
    assert [result.funding[key] for key in needs_curve] == [None] * 5
    assert result.hedge is None


def test_a_named_basis_serves_obligations_that_have_none_of_their_own():
    plan = alm.Obligations([{"amount": 100, "at": 10}], capital=60)
    hurdle = {"years": 4, "funding": 0.9, "confidence": 0.8, "basis": "ACTUARY"}
    parts = {"hurdles": [hurdle], "bases": {"actuary": alm.Basis(discount_rate=0.05)}}
    result = alm.Problem(one_asset(0.06, 0.15), plan, quantile(0.9), **parts).solve()
    score = (np.log(60 / (90 / 1.05**6)) + 4 * (0.06 - 0.15**2 / 2)) / (0.15 * 2)
    assert result.hurdles[0].probability == pytest.approx(ndtr(score))
    assert result.funding.liabilities is None
    assert result.funding.bases[0].surplus == pytest.approx(60 - 100 / 1.05**10)
    assert "a fixed 5%" in repr(result)


def test_a_fixed_rate_follows_prices_to_date_and_nothing_else():
    plan = {"capital": 9, "discount_rate": 0.06, "indexed_share": 1}
    result = scheme(plan=plan).evaluate(MIX, HEDGE)
    assert (result.funding.pv01, result.funding.rates_covered) == (0, None)
    owed = result.percentiles([0.16, 0.5, 0.84], of="liabilities").loc[10]
    # The variance of the log of prices: of the integral of expected inflation, and the surprises.
    speed, years = economies.INFLATION["reversion"], np.linspace(0, 10, 10_001)
    variance = np.trapezoid((0.005 * -np.expm1(-speed * years) / speed) ** 2, years) + 10 * 0.01**2
    assert np.log(owed[0.84] / owed[0.16]) == pytest.approx(2 * ndtri(0.84) * variance**0.5, 0.03)
    durations = result.percentiles([0.05, 0.95], of="duration").loc[10]
    later = PAYMENTS[10:] / 1.06 ** TIMES[:20]
    assert durations.tolist() == pytest.approx([later @ TIMES[:20] / later.sum()] * 2)


def open_plan(**accrual):
    keys = {"amounts": [0, 0, 2, 1], "years": [2, 4], "growth": 0.1} | accrual
    plan = alm.Obligations([5, 5], discount_rate=0.05, capital=20, accrual=keys, income=[1, 1])
    return alm.Problem(one_asset(np.log(1.05), 0), plan, quantile(0.9))


def test_future_service_becomes_a_liability_at_the_end_of_its_year():
    result = open_plan().solve()
    added = {s: 1.1 ** (s - 1) * np.roll([0, 0, 2, 1, 0, 0, 0], s - 1) for s in (2, 3, 4)}
    owed = [
        sum(added[s] for s in added if s <= t) + np.array([5, 5, 0, 0, 0, 0, 0]) for t in range(8)
    ]
    expected = [present_value(payments[year:], 0.05) for year, payments in enumerate(owed)]
    assert result.percentiles([0.5], of="liabilities")[0.5].tolist() == pytest.approx(expected)
    assert result.funding.future_service == pytest.approx(present_value(sum(added.values()), 0.05))
    assert result.value == pytest.approx(present_value(owed[-1], 0.05) - 1 / 1.05 - 1 / 1.05**2)
    surplus = result.percentiles([0.5], "surplus")[0.5]
    assert surplus[7] == pytest.approx((20 - result.value) * 1.05**7)
    assert surplus[0] == pytest.approx(result.funding.surplus)
    paid_in = result.percentiles([0.5], of="contributions")[0.5]
    assert paid_in.tolist() == [0, 1, 1, 0, 0, 0, 0, 0]


def test_the_cost_scales_a_years_service_to_that_value():
    funding = open_plan(cost=3).solve().funding
    assert funding.future_service == pytest.approx(3 * sum((1.1 / 1.05) ** np.arange(1, 4)))


def test_a_shift_in_the_curves_leaves_the_benefits_that_a_cost_bought():
    accrual = {"amounts": [{"amount": 1, "at": 20}], "years": 1, "cost": 2}
    problem = scheme(plan={"accrual": accrual, "spread": 0.01, "assumed_inflation": 0})
    shifted = problem.override({"market.rates.shift": -0.01})
    values = [each.evaluate(MIX).funding.future_service for each in (problem, shifted)]
    assert values == pytest.approx([2, 2 * (1.05 / 1.04) ** 20])


def test_a_book_adds_its_expected_payments_and_says_so():
    rates = np.loadtxt(DATA / "us_ssa_2002_male.csv", delimiter=",", skiprows=1)[70:, 1]
    expected = 100 * np.cumprod(1 - rates)
    table = alm.Policies(**ANNUITANTS, capital=0).cash_flows()
    assert table["year"].tolist()[:2] == [1, 2]
    assert table["amount"][: len(expected)].tolist() == pytest.approx(expected)
    book, amounts = (
        alm.Problem(economies.MARKET, alm.Obligations(**keys), quantile(0.9)).evaluate(
            CASH, {"rates": 1}
        )
        for keys in ({"book": ANNUITANTS, "per_year": 2}, {"amounts": table})
    )
    assert [book.value, amounts.value] == pytest.approx([present_value(expected, 0.04)] * 2)
    assert any("deaths are the expected ones" in note for note in book.notes)


def test_a_books_premiums_are_part_of_its_liabilities_and_draw_no_warning():
    policy = {"age": 40, "term": 20, "premium": 3, "maturity_benefit": 100}
    plan = alm.Obligations(book=ANNUITANTS | {"table": [policy]}, discount_rate=0.03)
    result = alm.Problem(one_asset(0.04, 0.05), plan, quantile(0.9)).solve()
    policies = alm.Policies(**ANNUITANTS | {"table": [policy]}, capital=0)
    assert result.funding.liabilities == pytest.approx(policies.reserve(0.03))
    assert not any("negative amounts" in warning for warning in result.warnings)


@pytest.mark.parametrize("bound", ["lower", "exact"])
@pytest.mark.parametrize(("buyout", "years"), [(None, 20), ({"year": 5}, 5)])
def test_longevity_makes_one_payment_lognormal(bound, buyout, years):
    plan = alm.Obligations(
        [{"amount": 100, "at": 20}], discount_rate=0.03, longevity="2%", buyout=buyout
    )
    market = one_asset(np.log(1.03), 0)
    result = alm.Problem(market, plan, quantile(0.95), method={"bound": bound}).solve(verify=True)
    variance = (0.02 / 20) ** 2 * (20**3 - (20 - years) ** 3) / 3
    mean = 100 / 1.03**20
    assert result.value == pytest.approx(mean * np.exp(ndtri(0.95) * variance**0.5 - variance / 2))
    assert (result.mean, result.deviation) == pytest.approx(
        (mean, mean * np.expm1(variance) ** 0.5)
    )
    assert agrees(result)
    assert "longevity" in result.validity.theorems["4"].reason


def test_longevity_moves_the_value_of_the_payments_by_its_figure_in_a_year():
    plan = alm.Obligations(level(60), discount_rate=0, longevity=0.012)
    owed = (
        alm.Problem(one_asset(0, 0), plan, quantile(0.9))
        .solve()
        .percentiles([ndtr(-1), ndtr(1)], of="liabilities")
    )
    # Half a year on, on average, the 59 payments that are left have a duration of 30.5.
    assert np.log(owed.iloc[1, 1] / owed.iloc[1, 0]) / 2 == pytest.approx(0.012, rel=0.02)


def test_longevity_is_the_whole_risk_of_a_fund_that_is_fully_hedged():
    problem = scheme(plan={"longevity": 0.012})
    value = present_value(PAYMENTS, 0.04)
    flows, market = problem.description.flows, problem.market.model
    matched = market.balance_sheet(flows, value, np.eye(5)[0], np.ones(2))
    assert dict(matched.risk_shares(np.ones(5)))["Longevity"] == pytest.approx(1)
    mix = np.array([0.9, 0, 0, 0, 0.1])
    shares = dict(market.balance_sheet(flows, value, mix, np.ones(2)).risk_shares(np.ones(5)))
    assert shares["Longevity"] / shares["equity"] == pytest.approx((0.012 / (0.1 * 0.16)) ** 2)


@pytest.mark.parametrize(
    ("fee", "charged"),
    [(0.004, 0.004), ({"equity": "1%"}, 0.003), ({"risky": 0.01, "cash": 0.001}, 0.0043)],
)
def test_a_fee_comes_off_the_drift(fee, charged):
    market = economies.MARKET | {"groups": {"risky": ["credit", "equity"]}}
    plan = {"amounts": [{"amount": 1, "at": 10}]}
    free, paying = (
        scheme(market=market | keys, plan=plan).evaluate(MIX, verify=True)
        for keys in ({}, {"fee": fee})
    )
    assert paying.value == pytest.approx(free.value * np.exp(10 * charged))
    assert paying.verified.value == pytest.approx(free.verified.value * np.exp(10 * charged))


EVERYTHING = {
    "capital": 9,
    "income": level(4, 0.3),
    "indexed_income": level(8, 0.05),
    "spread": {1: 0.015, 10: 0.005},
    "longevity": 0.02,
    "accrual": {"amounts": [{"amount": 0.02, "years": [5, 25]}], "years": [1, 6], "cost": 0.2},
    "book": ANNUITANTS | {"table": [{"age": 85, "annuity": 0.1}]},
}
BASES = {"insurer": {"spread": 0}, "actuary": {"discount_rate": 0.06}}
HURDLES = [
    {"years": [3, 4], "funding": 0.85, "confidence": 0.9, "basis": "actuary"},
    {"years": 6, "funding": 0.7, "confidence": 0.9},
]


@pytest.mark.parametrize(
    ("plan", "parts"),
    [
        ({"buyout": {"year": 12, "basis": "insurer"}}, {"hurdles": HURDLES}),
        slow({"buyout": {"year": 12, "basis": "actuary"}, "timing": "middle"}, {}),
        slow({}, {"hurdles": HURDLES, "contribution": {"years": [1, 5], "growth": 0.02}}),
        slow({"buyout": {"year": 8}, "per_year": 4}, {"top_up": {"year": 8}}),
    ],
)
def test_the_projection_confirms_all_the_keys_together(plan, parts):
    market = economies.MARKET | {"fee": 0.002}
    problem = scheme(market=market, plan=EVERYTHING | plan, bases=BASES, **parts)
    result = problem.evaluate(MIX, HEDGE, verify=True)
    assert result.status == "evaluated" and agrees(result)
    for hurdle in result.hurdles:
        ratios = result.percentiles([1 - hurdle.probability], "funding", hurdle.basis)
        assert ratios.loc[hurdle.year].item() == pytest.approx(hurdle.funding, rel=0.015)


@pytest.mark.parametrize("rebalancing", ["constant", slow("variable")])
def test_the_pyomo_model_holds_all_the_keys(rebalancing):
    plan = EVERYTHING | {"buyout": {"year": 8, "basis": "actuary"}}
    strategy = {"hedge": FREE, "rebalancing": rebalancing, "review_every": 4}
    parts = {"bases": BASES, "hurdles": HURDLES, "method": {"bound": "lower"}}
    problem = scheme(plan=plan, strategy=strategy, **parts)
    best, model = problem.solve(), problem.to_pyomo()
    assert problem.solve(model).value == pytest.approx(best.value, rel=1e-6)
    assert model.objective() == pytest.approx(best.value, rel=1e-5)
    assert best.value < problem.evaluate(MIX, HEDGE).value
