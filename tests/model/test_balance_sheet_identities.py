"""Identities of the balance sheet, on seeded random funds."""

import numpy as np
import pytest

import alm_opt as alm
from tests.cases import WITH_CASH, thinned
from tests.economies import MARKET

SHORT_RATE = {
    "assets": ["equity"],
    "excess_return": [0.03],
    "volatility": [0.16],
    "short_rate": {"start": 0.02, "mean": 0.04, "persistence": 0.7, "volatility": 0.01},
}
SEEDS = thinned(range(18), step=2)


class Fund:
    """Random obligations in one of the three markets, with a random mix, goal and method."""

    def __init__(self, seed, markets=(MARKET, WITH_CASH, SHORT_RATE)):
        self.random = random = np.random.default_rng([20, seed])
        self.market, self.years = markets[seed % len(markets)], int(random.integers(6, 25))
        self.economy = "rates" in self.market
        self.plan = {
            "amounts": [
                {"amount": random.uniform(1, 9), "years": [1, self.years]},
                {"amount": random.uniform(0, 30), "at": int(random.integers(self.years))},
            ],
            "per_year": int(random.choice([1, 1, 2])),
            "timing": str(random.choice(["end", "middle"])),
            "capital": random.uniform(40, 120),
        }
        self.parts = {"method": {"bound": str(random.choice(["lower", "upper", "exact"]))}}
        objective = str(random.choice(["quantile", "tail_mean"]))
        self.goal = {"objective": objective, "confidence": random.uniform(0.6, 0.99)}
        assets = alm.Market(**self.market).model.assets
        self.mix = dict(zip(assets, random.dirichlet(np.ones(len(assets))), strict=True))
        self.hedge = (
            {"rates": random.random(), "inflation": random.random()} if self.economy else None
        )
        key = "spread" if self.economy and random.random() < 0.7 else "discount_rate"
        self.basis = {key: random.uniform(0, 0.02 if key == "spread" else 0.08)}
        indexed = {"indexed_share": random.random(), "assumed_inflation": 0.01}
        self.indexed = indexed if self.economy else {}

    def result(self, plan, hedged=True, **parts):
        plan = alm.Obligations(**self.plan | plan)
        problem = alm.Problem(self.market, plan, self.goal, **self.parts | parts)
        return problem.evaluate(self.mix, self.hedge if hedged else None)


def figures(result):
    hurdles = [each[key] for each in result.hurdles for key in ("probability", "reserve")]
    return [result.value, result.mean, result.deviation, *hurdles]


@pytest.mark.parametrize("seed", SEEDS)
def test_income_before_the_horizon_gives_the_reserve_of_negative_amounts(seed):
    fund = Fund(seed)
    run = {"amount": fund.random.uniform(0, 12), "years": [1, int(fund.random.integers(1, 5))]}
    plan = {"buyout": {"year": 5}} if fund.economy and seed % 2 else {}
    netted = [*fund.plan["amounts"], run | {"amount": -run["amount"]}]
    with_income = fund.result(plan | {"income": [run]}, hedged=False)
    negative = fund.result(plan | {"amounts": netted}, hedged=False)
    assert figures(with_income) == pytest.approx(figures(negative), rel=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_basis_equal_to_the_default_changes_nothing(seed):
    fund = Fund(seed)
    plan = fund.basis | fund.indexed | {"longevity": 0.01 * (seed % 4)}
    hurdle = {"years": [2, 3], "funding": 0.9, "confidence": 0.8}
    own, named = (
        fund.result(
            plan | {"buyout": {"year": 5, **name}},
            hurdles=[hurdle | name],
            bases={"same": fund.basis},
        )
        for name in ({}, {"basis": "same"})
    )
    assert figures(named) == figures(own)
    same = {key: value for key, value in named.funding.bases[0].items() if key != "name"}
    assert same == {key: own.funding[key] for key in same}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_key_rates_add_up_to_the_pv01(seed):
    fund = Fund(seed, [MARKET])
    curve = {term: fund.random.uniform(0.02, 0.03) for term in (1, 5, 10, 20)}
    curve["ufr"] = {"rate": 0.033, "alpha": 0.15, "last_liquid": 20, "fixed": bool(seed % 3)}
    fund.market = MARKET | {"rates": MARKET["rates"] | {"curve": curve}}
    fund.plan["amounts"].append({"amount": 1, "years": [20, 70]})
    spread = {1: fund.random.uniform(0, 0.02), 12: 0.002}
    fund.parts = {"method": {"bound": "lower"}}
    funding = fund.result(fund.indexed | {"spread": spread}).funding
    assert [each.term for each in funding.key_rates] == [2, 5, 10, 20, 30, 50]
    totals = [sum(each[side] for each in funding.key_rates) for side in ("liabilities", "assets")]
    assert totals == pytest.approx([funding.pv01, funding.pv01 * funding.rates_covered], rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_zero_longevity_changes_nothing_and_next_to_zero_next_to_nothing(seed):
    fund = Fund(seed)
    plan = fund.basis | fund.indexed | ({"buyout": {"year": 5}} if seed % 4 < 2 else {})
    without, zero, tiny = (
        fund.result(plan | keys) for keys in ({}, {"longevity": 0}, {"longevity": 1e-9})
    )
    assert figures(zero) == figures(without)
    assert figures(tiny)[1:] == pytest.approx(figures(without)[1:], rel=1e-8)
    # The upper bound sets no swap off against a payment that longevity moves.
    if fund.parts["method"]["bound"] != "upper" or not fund.economy:
        errors = 4 * np.hypot(tiny.accuracy or 0, without.accuracy or 0)
        assert tiny.value == pytest.approx(without.value, rel=1e-7, abs=errors)


def test_a_key_rate_is_the_pv01_of_the_payments_near_its_term():
    amounts = [{"amount": 100, "at": 1}, {"amount": 100, "at": 14}, {"amount": 100, "at": 60}]
    goal = {"objective": "mean"}
    funding = (
        alm.Problem(MARKET, alm.Obligations(amounts, capital=50), goal)
        .evaluate({"gilts": 1}, {"rates": 0.5})
        .funding
    )
    first, second, third = (100 * time / 1.04 ** (time + 1) * 1e-4 for time in (1, 14, 60))
    owed = np.array([first, 0, 0.6 * second, 0.4 * second, 0, third])
    assert [each.liabilities for each in funding.key_rates] == pytest.approx(owed, rel=1e-4)
    gilts = 50 * 15 / 1.04 * 1e-4 * np.array([0, 0, 0.5, 0.5, 0, 0])
    assert [each.assets for each in funding.key_rates] == pytest.approx(owed / 2 + gilts, rel=1e-4)
