"""The markets' scenarios: each asset has its own law, whichever mix they were drawn around."""

from dataclasses import replace

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.simulation.projection import project
from alm_opt.simulation.strategies import Allocation, GlidePath, InvestmentStrategy
from tests.cases import QUANTILE, SHARED, WITH_CASH, level, needs_shared
from tests.economies import HEDGE, MARKET, MIX, scheme

PATHS = 40_000
SHOCK = {"shock": [{"years": [2, 3], "drift_shift": -0.02, "volatility_factor": 1.5}]}
SHORT_RATE = {
    "assets": ["bonds", "equity"],
    "excess_return": [0.01, 0.04],
    "volatility": [0.08, 0.2],
    "correlation": 0.3,
    "short_rate": {
        "start": 0.02,
        "mean": 0.04,
        "persistence": 0.8,
        "volatility": 0.02,
        "correlation": [-0.7, 0.2],
    },
}
MARKETS = {"independent": WITH_CASH, "short rate": SHORT_RATE, "economy": MARKET}


def drawn(fund, steps, paths=PATHS):
    sampler, random = fund.sampler(steps), np.random.default_rng(7)
    return sampler.scenarios(random.standard_normal((sampler.generator.dimensions, paths)), random)


def assert_has_moments(sample, mean, deviation):
    error = sample.std() / len(sample) ** 0.5
    assert sample.mean() == pytest.approx(mean, abs=4 * error)
    squares = (sample - sample.mean()) ** 2
    assert squares.mean() == pytest.approx(deviation**2, abs=4 * squares.std() / len(sample) ** 0.5)


@pytest.mark.parametrize("reference", ["cash", "equity"])
@pytest.mark.parametrize("per_year", [1, 4])
@pytest.mark.parametrize("market", MARKETS)
def test_another_mix_than_the_reference_has_its_exact_moments(market, per_year, reference):
    plan = alm.Savings(level(6), per_year=per_year)
    problem = alm.Problem(MARKETS[market] | SHOCK, plan, alm.Goal("mean"))
    scenarios = drawn(problem.evaluate({reference: 1}).answer.fund(), 6 * per_year)
    shares = np.arange(len(problem.assets), 0, -1.0)
    other = problem.evaluate(dict(zip(problem.assets, shares / shares.sum(), strict=True)))
    *_, last = project(scenarios, other.answer.strategy)
    assert_has_moments(last.assets, other.mean, other.deviation)


@pytest.mark.parametrize("market", MARKETS)
def test_the_references_growth_is_that_of_its_assets_and_no_strategy_moves_those(market):
    problem = alm.Problem(MARKETS[market] | SHOCK, alm.Savings(level(3)), QUANTILE)
    mix = np.full(len(problem.assets), 1 / len(problem.assets))
    fund = problem.evaluate(dict(zip(problem.assets, mix, strict=True))).answer.fund()
    scenarios = drawn(fund, 3, paths=50)
    returns = [scenarios.log_returns(step) for step in (2, 0, 1)]
    for step in range(3):
        by_path = np.tile(mix[:, None], 50)
        assert scenarios.growth(step, by_path) == pytest.approx(scenarios.growth(step, mix), 1e-7)
    list(project(scenarios, GlidePath(np.eye(len(mix))[:3], np.zeros(0))))
    assert np.array_equal(returns, [scenarios.log_returns(step) for step in (2, 0, 1)])


class HedgeWhenFunded(InvestmentStrategy):
    """Holds cash, and hedges in full on the paths that are 100% funded."""

    def allocation(self, year, state):
        hedged = (state.funding_ratio() >= 1 - 1e-9).astype(float)
        return Allocation(np.eye(5)[0], np.array([hedged, hedged]))


def test_a_fund_that_hedges_in_full_once_it_is_funded_stays_funded():
    result = scheme().evaluate(MIX, HEDGE)
    fund = replace(result.answer.fund(), strategy=HedgeWhenFunded())
    fund = replace(fund, capital=0.97 * result.funding.market_value)
    scenarios = drawn(fund, 20, paths=2000)
    surplus = np.array(
        [
            (s.assets - s.liabilities()) / scenarios.bank_account(s.time)
            for s in fund.states(scenarios)
        ]
    )
    funded = surplus >= 0
    assert not funded[0].any() and 0.2 < funded[-1].mean() < 0.9
    # From then on the surplus is cash, and earns the bank account.
    assert np.diff(surplus, axis=0)[funded[:-1]] == pytest.approx(0, abs=1e-9)


@needs_shared
def test_the_check_figures_of_a_buy_out():
    result = alm.load(SHARED / "cases" / "check_economy.toml").solve(verify=True)
    assert (result.value, result.verified.value) == pytest.approx((0.620, 0.620), abs=0.002)
    assert result.percentiles([0.1], of="funding").loc[15, 0.1] == pytest.approx(0.739, abs=0.003)
