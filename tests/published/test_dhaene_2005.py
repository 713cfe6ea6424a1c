"""Dhaene, Vanduffel, Goovaerts, Kaas and Vyncke (2005)."""

import pytest

import alm_opt as alm
from tests.cases import WITH_CASH, example, fraction, mix

HORIZONS = (1, 10, 20, 40, 100)
TABLES = {
    ("quantile", 0.99): (0, 0, 0, 0.09, 1.16),
    ("quantile", 0.97): (0, 0, 0, 0.64, 1.51),
    ("quantile", 0.95): (0, 0, 0.09, 0.94, 1.70),
    ("quantile", 0.90): (0, 0, 0.73, 1.39, 1.98),
    ("tail_mean", 0.99): (0, 0, 0, 0, 0.96),
    ("tail_mean", 0.97): (0, 0, 0, 0.18, 1.31),
    ("tail_mean", 0.95): (0, 0, 0, 0.47, 1.50),
    ("tail_mean", 0.90): (0, 0, 0, 0.93, 1.79),
}


@pytest.mark.parametrize(("objective", "confidence"), TABLES)
def test_tables_1_and_2(objective, confidence):
    for years, printed in zip(HORIZONS, TABLES[objective, confidence], strict=True):
        goal = alm.Goal(objective, confidence=confidence)
        result = alm.Problem(
            WITH_CASH, alm.Savings([1], horizon=years), goal, {"short_selling": True}
        ).solve()
        assert result.status == "optimal"
        assert fraction(result) == pytest.approx(printed, abs=0.006)


# The paper prints 22.442 for the third; its own formula gives 22.4432.
@pytest.mark.parametrize(
    ("name", "bound", "value", "risky"),
    [
        ("savings", "lower", 89.7819, 0.9219),
        ("savings", "upper", 82.2513, 0.5097),
        ("reserve", "lower", 22.4432, 0.3504),
        ("reserve", "upper", 22.9450, 0.0153),
    ],
)
def test_forty_payments(name, bound, value, risky):
    result = example(f"dhaene_2005_{name}").override({"method.bound": bound}).solve()
    assert result.status == "optimal"
    assert result.value == pytest.approx(value, abs=5e-5)
    assert fraction(result) == pytest.approx(risky, abs=5e-5)
    assert mix(result)[1] / mix(result)[2] == pytest.approx(5 / 4, rel=1e-6)


@pytest.mark.parametrize(("name", "value"), [("savings", 78.5031), ("reserve", 22.9459)])
def test_all_cash(name, value):
    result = example(f"dhaene_2005_{name}").evaluate({"cash": 1})
    assert (result.status, result.deviation) == ("evaluated", 0)
    assert result.value == pytest.approx(value, abs=5e-5)
