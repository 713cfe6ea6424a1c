"""The projection takes any scenarios and any strategy."""

import itertools

import numpy as np
import pytest

from alm_opt.simulation.projection import project
from alm_opt.simulation.scenarios import Scenarios
from alm_opt.simulation.strategies import Allocation, GlidePath, InvestmentStrategy

#: A made-up year of cash and equity: a crash, a dull year or a boom, each as likely.
RETURNS = np.array([[0.02, -0.4], [0.01, 0.05], [0.03, 0.35]])


class TableMarket(Scenarios):
    """Every sequence of the table's rows, so there is no sampling error."""

    def __init__(self, payments):
        self.rows = np.array([*itertools.product(range(len(RETURNS)), repeat=len(payments))]).T
        super().__init__(np.append(0.0, payments)[:, None], paths=self.rows.shape[1])

    def log_returns(self, step):
        return np.log1p(RETURNS[self.rows[step]]).T


class Cushion(InvestmentStrategy):
    """Holds in equity twice what the assets have above a floor of 60, and the rest in cash."""

    def allocation(self, year, state):
        equity = np.clip(2 * (state.assets - 60) / state.assets, 0, 1)
        return Allocation(np.array([1 - equity, equity]))


def by_hand(rows, payments):
    assets = 100.0
    for row, payment in zip(rows, payments, strict=True):
        equity = min(max(2 * (assets - 60), 0), assets)
        assets += (assets - equity) * RETURNS[row, 0] + equity * RETURNS[row, 1] - payment
    return assets


def test_a_strategy_that_reacts_in_a_market_that_is_not_lognormal():
    market = TableMarket([5.0, 5.0, 10.0, 0.0])
    states = list(project(market, Cushion(), capital=100))
    assert [state.time for state in states] == [0, 1, 2, 3, 4]
    # 80 in equity and 20 in cash, less the first payment.
    assert np.unique(states[1].assets) == pytest.approx([63.4, 99.2, 123.6])
    assert states[-1].assets == pytest.approx([by_hand(r, [5, 5, 10, 0]) for r in market.rows.T])


def test_the_capital_that_a_path_needs_leaves_it_nothing():
    market, mixes = TableMarket([5.0, 7.0]), np.array([[0.5, 0.5], [0.8, 0.2]])
    *_, last = project(market, GlidePath(mixes, np.zeros(0)), 3, injections=np.array([0, 1.0, 0]))
    first, second = (1 + RETURNS[market.rows[year]] @ mixes[year] for year in (0, 1))
    assert 3 - last.assets * last.discount == pytest.approx((5 - 1) / first + 7 / first / second)


def test_scenarios_say_what_they_do_not_have():
    state = next(project(TableMarket([1.0]), Cushion(), capital=100))
    with pytest.raises(NotImplementedError, match="do not value the liabilities"):
        state.funding_ratio()
