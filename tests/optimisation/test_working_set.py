"""Leaving weights on their floors out of Ipopt's runs changes no answer."""

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.optimisation.search import local_search
from benchmarks import peers
from tests.cases import GLIDE, QUANTILE


def problem(**keys):
    drift, volatility, correlation, amounts = peers.inputs(12, 10)
    assets = [f"asset {number}" for number in range(12)]
    market = alm.Market(assets=assets, drift=drift, volatility=volatility, correlation=correlation)
    limits = [{"each": True, "max": 0.3}, {"assets": ["asset 11"], "min": 0.02}]
    return alm.Problem(market, alm.Obligations(amounts), QUANTILE, limits=limits, **keys)


@pytest.mark.parametrize("strategy", [{}, GLIDE, GLIDE | {"max_step": 0.01}])
def test_a_wrong_working_set_is_corrected(strategy, monkeypatch):
    plain, guesses = problem(strategy=strategy).solve(), []

    def all_on_floors(region, start):
        columns = region.compiled.assets.ravel()
        guesses.append(columns[start[columns] <= region.lower[columns] + 1e-8])
        return guesses[-1]

    monkeypatch.setattr(local_search, "unused_columns", all_on_floors)
    result = problem(strategy=strategy).solve()
    assert guesses[0].size and result.limits[1].binding
    assert result.value == pytest.approx(plain.value, rel=1e-8)
    assert np.max(abs(result.weights - plain.weights)) < 1e-3
    prices = [[limit.shadow_price for limit in each.limits] for each in (result, plain)]
    assert prices[0] == pytest.approx(prices[1], rel=1e-4)
