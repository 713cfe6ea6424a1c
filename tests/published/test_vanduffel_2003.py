"""Vanduffel, Dhaene, Goovaerts and Kaas (2003)."""

import math

import pytest

import alm_opt as alm
from tests.cases import example, level, one_asset

FUND = one_asset(math.log(1.1), 0.1)
GOAL = alm.Goal("quantile", confidence=0.995)
# Tables 1 and 2: the reserve for each year's hurdle.
LOWER = """
12.77 13.86 14.63 15.22 15.68 16.06 16.36 16.61 16.81 16.98
17.11 17.22 17.31 17.38 17.43 17.47 17.50 17.53 17.54 17.55
17.55 17.55 17.55 17.55 17.54 17.53 17.52 17.51 17.50 17.49
17.48 17.47 17.46 17.45 17.44 17.43 17.42 17.41 17.40 17.39
"""
UPPER = """
12.77 13.92 14.78 15.46 16.02 16.51 16.92 17.28 17.60 17.87
18.12 18.33 18.53 18.70 18.85 18.99 19.11 19.22 19.32 19.41
19.49 19.56 19.62 19.68 19.73 19.78 19.82 19.86 19.89 19.92
19.95 19.97 19.99 20.01 20.03 20.05 20.06 20.08 20.09 20.10
"""


@pytest.mark.parametrize(
    ("bound", "chance", "reserve", "attainable"),
    [("lower", 0.65287, 16.9795, 2.183), ("upper", 0.64531, 17.8725, 1.399)],
)
def test_example_1(bound, chance, reserve, attainable):
    method = alm.Method(bound=bound, conditioning="taylor")
    hurdle = alm.Hurdle(years=10, level=10, confidence=0.995)
    plan = alm.Obligations(level(10, 0.8), capital=10)
    result = alm.Problem(FUND, plan, GOAL, hurdles=[hurdle], method=method).solve()
    assert result.value == pytest.approx(reserve, abs=5e-5)
    assert result.hurdles[0].probability == pytest.approx(chance, abs=5e-6)
    assert result.hurdles[0].attainable == pytest.approx(attainable, abs=5e-4)
    assert result.funded_ratio == pytest.approx(10 / reserve, rel=1e-5)

    as_payment = alm.Obligations([*level(10, 0.8), {"amount": 10, "at": 10}], capital=10)
    result = alm.Problem(FUND, as_payment, alm.Goal("probability"), method=method).solve()
    assert result.value == pytest.approx(chance, abs=5e-6)


def test_example_1_as_savings():
    plan = alm.Savings([10, *[-0.8] * 10], horizon=10)
    hurdle = alm.Hurdle(years=10, level=2, confidence=0.995)
    result = alm.Problem(FUND, plan, GOAL, hurdles=[hurdle]).solve(verify=True)
    assert result.value == pytest.approx(2.236, abs=5e-4)
    assert result.hurdles[0].attainable == pytest.approx(result.value)
    assert result.verified.value == pytest.approx(2.17, abs=0.01)


@pytest.mark.parametrize(("bound", "printed"), [("lower", LOWER), ("upper", UPPER)])
def test_tables_1_and_2(bound, printed):
    result = example("vanduffel_2003_hurdles").override({"method.bound": bound}).solve()
    assert [f"{hurdle.reserve:.2f}" for hurdle in result.hurdles] == printed.split()


@pytest.mark.parametrize(
    ("bound", "confidence", "reserve", "year"),
    [
        ("lower", 0.995, "17.55", 22),
        ("upper", 0.995, "20.10", 40),
        ("lower", 0.9, "12.355", 12),
        ("upper", 0.9, "12.844", 23),
    ],
)
def test_example_2(bound, confidence, reserve, year):
    changes = {"goal.confidence": confidence, "hurdle.keep the capital.confidence": confidence}
    result = example("vanduffel_2003_hurdles").override(changes | {"method.bound": bound}).solve()
    assert f"{result.value:.{len(reserve) - 3}f}" == reserve
    assert [hurdle.year for hurdle in result.hurdles if hurdle.binding] == [year]
