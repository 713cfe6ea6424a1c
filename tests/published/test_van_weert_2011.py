"""Van Weert, Dhaene and Goovaerts (2011). Tables 2 and 3 are tested as studies."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from benchmarks.accuracy import top_up
from tests.cases import TWO_ASSETS, level, mix, thinned

SHORTFALL = pd.read_csv(Path(__file__).with_name("van_weert_2011_shortfall.csv"))
TABLE_1 = {
    0.85: (30.74, 0.5354),
    0.9: (46.65, 0.6078),
    0.95: (70.78, 0.6854),
    0.99: (119.94, 0.7674),
}
TABLE_4 = {
    2: (3.59, 0.5226),
    3: (5.38, 0.5075),
    4: (6.94, 0.4925),
    5: (8.35, 0.4824),
    10: (13.9, 0.4523),
}


@pytest.mark.parametrize("bound", ["lower", "upper"])
@pytest.mark.parametrize(("table", "after"), [(5, "first"), (6, "second")])
def test_tables_5_and_6(table, after, bound):
    market = alm.Market(
        assets=["first", "second"], drift=[0.05, 0.02], volatility=[0.1, 0.01], correlation=0
    )
    phases = [{"weights": {"first": 1}, "years": [1, 5]}, {"weights": {after: 1}, "years": [6, 30]}]
    problem = alm.Problem(
        market,
        alm.Obligations(level(30, 10), capital=200),
        alm.Goal("probability"),
        alm.Strategy(fixed=phases),
        top_up=alm.TopUp(5),
        method=alm.Method(top_up="published", bound=bound),
    )
    rows = SHORTFALL[SHORTFALL.table == table]
    found = [
        1 - problem.override({"top_up.amount": amount}).solve().value for amount in rows.top_up
    ]
    assert found == pytest.approx(rows[bound].tolist(), abs=1e-5)


# The text gives 20 years and a volatility of 0.15; the table is for 30 years and the mix's 0.109.
@pytest.mark.parametrize("confidence", TABLE_1)
def test_table_1(confidence):
    result = top_up(150, 0.75, 5, confidence, "published").solve()
    assert result.value == pytest.approx(TABLE_1[confidence][0], abs=0.02)
    assert mix(result, 6)[0] == pytest.approx(TABLE_1[confidence][1], abs=0.006)


@pytest.mark.parametrize("year", TABLE_4)
def test_table_4(year):
    result = top_up(175, 0.25, year, 0.85, "published").solve()
    assert result.value == pytest.approx(TABLE_4[year][0], abs=0.05)
    assert mix(result, 30)[0] == pytest.approx(TABLE_4[year][1], abs=0.004)


def test_the_largest_survival_probability():
    result = alm.Problem(
        TWO_ASSETS, alm.Obligations(level(30, 10), capital=175), {"objective": "probability"}
    ).solve()
    assert result.value == pytest.approx(0.8517, abs=5e-5)
    assert mix(result) == pytest.approx([0.5803, 0.4197], abs=5e-5)


# The paper prints 58.02 and -12.69, which its method does not give.
@pytest.mark.parametrize(("factor", "amount"), [(2, 52.49), (0.5, -22.83)])
def test_the_volatility_rows_of_table_2(factor, amount):
    market = TWO_ASSETS | {"shock": [{"years": [1, 5], "volatility_factor": factor}]}
    result = top_up(175, 0.5804, 5, 0.85, "published", market).evaluate(
        {"bonds": 0.5804, "equity": 0.4196}
    )
    assert result.value == pytest.approx(amount, abs=0.01)


def plain_simulation(weights, capital, year, confidence, drifts, covariance, paths=2_000_000):
    random = np.random.default_rng(2011)
    assets, owed, discount = np.full(paths, float(capital)), np.zeros(paths), np.ones(paths)
    for number, held in enumerate(weights, 1):
        variance = held @ covariance @ held
        normals = random.standard_normal(paths // 2)
        growth = np.exp(
            held @ drifts - variance / 2 + np.sqrt(variance) * np.append(normals, -normals)
        )
        if number <= year:
            assets = assets * growth - 10
        else:
            discount /= growth
            owed += 10 * discount
    return np.quantile(owed - assets, confidence)


COVARIANCE = np.array([[0, 0, 0], [0, 0.01, 0.01], [0, 0.01, 0.04]])


@pytest.mark.parametrize(
    ("capital", "share", "year", "confidence"),
    thinned(
        [
            *((150, 0.75, 5, confidence) for confidence in TABLE_1),
            *((175, 0.25, year, 0.85) for year in TABLE_4),
        ],
        4,
    ),
)
def test_the_default_method_is_near_simulation(capital, share, year, confidence):
    case = capital, share, year, confidence
    result = top_up(*case, "independent").solve()
    simulated = plain_simulation(
        result.weights.to_numpy(), capital, year, confidence, [0.06, 0.1], COVARIANCE[1:, 1:]
    )
    assert result.status == "optimal"
    assert result.value == pytest.approx(simulated, abs=0.003 * capital)


@pytest.mark.parametrize("riskless", [slice(5), slice(5, None)])
def test_the_default_method_with_a_riskless_stage(riskless):
    weights = np.tile([0, 0.6, 0.4], (30, 1))
    weights[riskless] = [1, 0, 0]
    problem = top_up(175, 1, 5, 0.95, "independent", TWO_ASSETS | {"risk_free": 0.03})
    result = problem.evaluate(pd.DataFrame(weights, columns=problem.assets))
    simulated = plain_simulation(weights, 175, 5, 0.95, [0.03, 0.06, 0.1], COVARIANCE)
    assert result.value == pytest.approx(simulated, abs=0.003 * 175)
