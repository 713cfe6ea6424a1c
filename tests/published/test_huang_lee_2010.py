"""Huang and Lee (2010).

The expected figures are recomputed ones. The paper's differ by up to 0.008 for ten policies and
agree for 10,000, so the difference lies in the variance of deaths; its cause is not known.
"""

import numpy as np
import pytest

from tests.cases import example, mix

BOOKS = {"A": [0] * 9 + [10], "B": [1] * 10, "C": [1, 2, 1, 1, 0, 3, 0, 1, 0, 1]}
POLICY = {"age": 30, "term": 10, "premium": 0.0845, "death_benefit": 1, "maturity_benefit": 1}
TABLE_2 = {
    1: {"A": (0, 0.6034, 0.3966), "B": (0.1406, 0.5246, 0.3348), "C": (0.2507, 0.4570, 0.2923)},
    1.5: {
        "A": (0.3250, 0.4081, 0.2669),
        "B": (0.4742, 0.3143, 0.2116),
        "C": (0.5437, 0.2723, 0.1841),
    },
    2: {
        "A": (0.4964, 0.3003, 0.2033),
        "B": (0.5964, 0.2372, 0.1664),
        "C": (0.6487, 0.2060, 0.1452),
    },
}
RISKIER = {
    "market.volatility": np.sqrt(1.5) * np.array([0.10145329, 0.15106293]),
    "market.short_rate.volatility": np.sqrt(1.5) * 0.017,
}


def solved(book, changes=None, size=1):
    table = [
        POLICY | {"duration": 10 - left, "count": count * size}
        for left, count in enumerate(BOOKS[book], 1)
        if count
    ]
    result = (
        example("huang_lee_2010").override({"policies.table": table, **(changes or {})}).solve()
    )
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("k", TABLE_2)
def test_table_2_as_printed(k):
    for book, printed in TABLE_2[k].items():
        assert mix(solved(book, {"goal.k": k})) == pytest.approx(printed, abs=0.008)


@pytest.mark.parametrize(
    ("book", "changes", "size", "weights"),
    [
        ("A", {}, 1, (0.3253, 0.4079, 0.2668)),
        ("B", {}, 1, (0.4775, 0.3121, 0.2103)),
        ("C", {}, 1, (0.5484, 0.2693, 0.1823)),
        ("B", {}, 1000, (0.4789, 0.3113, 0.2099)),
        ("B", {"market.excess_return": [0.0265 * 1.5, 0.0317 * 1.5]}, 1, (0.3120, 0.4209, 0.2671)),
        ("B", RISKIER, 1, (0.5561, 0.2596, 0.1842)),
    ],
)
def test_tables_2_to_4(book, changes, size, weights):
    assert mix(solved(book, changes, size)) == pytest.approx(weights, abs=6e-5)


def test_the_moments_of_case_b():
    problem = example("huang_lee_2010")
    result = problem.solve()
    found = (problem.plan.reserve(0.019385505), result.mean, result.deviation)
    assert found == pytest.approx((5.4908, 1.3752, 1.2010), abs=6e-5)


@pytest.mark.parametrize(
    ("goal", "value", "weights"),
    [
        ({"objective": "mean", "max_deviation": 1.5}, 1.7608, (0.2927, 0.4287, 0.2786)),
        ({"objective": "deviation", "target": 1}, 1.0009, (0.6717, 0.1897, 0.1386)),
    ],
)
def test_points_of_the_frontier(goal, value, weights):
    result = solved("B", {"goal": goal})
    assert result.value == pytest.approx(value, abs=6e-5)
    assert mix(result) == pytest.approx(weights, abs=6e-5)


def test_figure_2():
    result = solved("A", {"strategy.rebalancing": "variable"})
    assert mix(result, 1) == pytest.approx((0, 0.3802, 0.6198), abs=6e-5)
    assert mix(result, 10) == pytest.approx((0.6474, 0.2207, 0.1318), abs=6e-5)
