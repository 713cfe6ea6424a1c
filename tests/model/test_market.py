"""Markets in each convention and form."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from tests.cases import QUANTILE, TWO_ASSETS, WITH_CASH, reserve, said

THREE = {"assets": ["a", "b", "c"], "drift": [0.04, 0.06, 0.09], "volatility": [0.05, 0.1, 0.2]}
FULL = [[1, 0.2, 0.3], [0.2, 1, 0.6], [0.3, 0.6, 1]]


def one_year(market, mix, objective="mean", **goal):
    return alm.Problem(market, alm.Savings([1]), alm.Goal(objective, **goal)).evaluate(mix)


def test_arithmetic_returns_are_the_moments_of_simple_returns():
    market = alm.Market(
        assets=["a", "b"],
        arithmetic_return=["7%", 0.03],
        volatility=[0.2, 0.1],
        correlation=0.4,
        risk_free=0.02,
    )
    result = one_year(market, {"a": 1})
    assert (result.mean, result.deviation) == pytest.approx((1.07, 0.2))
    assert one_year(market, {"cash": 1}).mean == pytest.approx(1.02)
    assert 1.07 * 1.03 * np.expm1(market.model.covariance[1, 2]) == pytest.approx(0.4 * 0.2 * 0.1)


def test_a_geometric_return_is_the_median():
    result = one_year(
        alm.Market(assets="a", geometric_return=0.05, volatility=0.2),
        {"a": 1},
        "quantile",
        confidence=0.5,
    )
    assert (result.value, result.deviation) == pytest.approx((1.05, 0.2))


def test_a_riskless_rate_beside_drifts_is_continuous():
    assert one_year(WITH_CASH, {"cash": 1}).mean == pytest.approx(np.exp(0.03))


def test_a_history_gives_annualised_moments_of_log_returns():
    logs = np.random.default_rng(0).normal(0.005, 0.03, (60, 2))
    history = pd.DataFrame(
        np.expm1(logs), pd.date_range("2015-01-31", periods=60, freq="ME", name="date"), ["a", "b"]
    )
    found = alm.Market(history=history[::-1], risk_free=0.02).model
    assert found.covariance[1:, 1:] == pytest.approx(12 * np.cov(logs.T))
    assert found.drift == pytest.approx(
        [np.log(1.02), *(12 * (logs.mean(axis=0) + logs.var(axis=0, ddof=1) / 2))]
    )


@pytest.mark.parametrize(
    "change",
    [
        {"correlation": [[1], [0.2, 1], [0.3, 0.6, 1]]},
        {"correlation": [[0.2], [0.3, 0.6]]},
        {"correlation": [[1, "20%", 0.3], [1, 0.6], [1]]},
        {"correlation": np.array(FULL)},
        {"correlation": pd.DataFrame(FULL, list("abc"), list("abc")).loc[list("cab"), list("bca")]},
        {
            "drift": {" C ": "9%", "a": 0.04, "B": 0.06},
            "volatility": pd.Series({"b": 0.1, "c": 0.2, "a": 0.05}),
        },
    ],
)
def test_any_layout_and_order_gives_the_same_answer(change):
    plain = THREE | {"correlation": FULL}
    assert reserve(market=plain | change).solve().value == pytest.approx(
        reserve(market=plain).solve().value, rel=1e-12
    )


def test_an_assumptions_table_with_groups_bounds_and_exclusions():
    table = pd.DataFrame(
        {
            "asset": list("cab"),
            "drift": [0.09, 0.04, 0.06],
            "volatility": [0.2, 0.05, 0.1],
            "group": ["g", "", "g"],
            "max": [0.1, None, None],
        }
    )
    market = alm.Market(
        assumptions=table, correlation=pd.DataFrame(FULL, list("abc"), list("abc")), exclude=["a"]
    )
    result = reserve(market=market, limits=[{"assets": ["G"], "min": 1}]).solve()
    assert result.weights.loc[1].to_dict() == pytest.approx({"c": 0.1, "b": 0.9})
    assert (result.limits[1].name, result.limits[1].binding) == ("c (assumptions)", True)


def test_shocks_add_and_multiply():
    shocks = [
        alm.Shock(years=[1, 2], drift_shift=-0.01, volatility_factor=2),
        alm.Shock(years=[2, 9], drift_shift={"growth": -0.02}, volatility_factor={"equity": 1.5}),
    ]
    market = alm.Market(**WITH_CASH, groups={"growth": ["equity"]}, shock=shocks)
    problem = alm.Problem(market, alm.Savings([1], horizon=3), QUANTILE)
    result = problem.evaluate({"equity": 1})
    assert result.mean == pytest.approx(np.exp(0.09 + 0.07 + 0.08))
    assert result.deviation == pytest.approx(
        result.mean * np.expm1(0.4**2 + 0.6**2 + 0.3**2) ** 0.5
    )
    assert problem.evaluate({"cash": 1}).mean == pytest.approx(np.exp(0.09))


def test_a_matrix_spoilt_by_rounding_is_mended_with_a_warning():
    result = reserve(market=THREE | {"correlation": [[0.9], [0.9, 0.61]]}).solve()
    assert result.status == "optimal"
    assert said(result, "mended", "largest move is 0.00")


def test_impossible_correlations_name_the_assets():
    matrix = np.eye(5)
    matrix[np.ix_([0, 2, 4], [0, 2, 4])] = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]
    with pytest.raises(alm.InputError, match='between "a", "c", "e" cannot hold'):
        alm.Market(assets=list("abcde"), drift=[0.05] * 5, volatility=[0.1] * 5, correlation=matrix)


def test_matching_moments_never_causes_a_refusal():
    market = alm.Market(
        assets=["a", "b"], arithmetic_return=[0.03, 0.09], volatility=[0.05, 0.4], correlation=1
    )
    assert np.linalg.eigvalsh(market.model.covariance)[0] > -1e-15


def test_a_section_is_frozen_and_keeps_no_hold_on_its_input():
    drifts = [0.06, 0.1]
    problem = reserve(market=alm.Market(**TWO_ASSETS | {"drift": drifts}))
    drifts[0] = 0.5
    assert problem.override({"market.risk_free": 0.01}).market.drift == (0.06, 0.1)
    with pytest.raises(ValueError, match="frozen"):
        problem.market.risk_free = 0.02
