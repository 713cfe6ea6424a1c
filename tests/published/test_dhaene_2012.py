"""Dhaene, Goovaerts, Vanmaele and Van Weert (2012)."""

from decimal import Decimal

import pytest

from tests.cases import example

MARKETS = ((0.07, 0.15), (0.10, 0.15), (0.10, 0.20))
# Table 1: p* and p_min in each market, by yearly income.
TABLE = {
    0.15: ((None, None), ("0.5487", None), ("0.6235", None)),
    0.16: (("0.6199", None), ("0.3341", None), ("0.4743", None)),
    0.18: (("0.1896", None), ("0.0361", None), ("0.1384", None)),
    0.20: (("0.0113", "0.1721"), ("5.2586E-4", "0.0477"), ("0.0129", "0.1883")),
    0.25: (("1.9944E-8", "0.0642"), ("2.4694E-11", "0.0093"), ("8.6283E-7", "0.0835")),
    0.30: (("1.2646E-16", "0.0516"), ("2.6483E-21", "0.0052"), ("1.8026E-12", "0.0510")),
}


def validity(income, drift, volatility):
    changes = {
        "savings.amounts.1.amount": income,
        "market.drift": [drift],
        "market.volatility": [volatility],
    }
    return example("dhaene_2012_mixed_signs").override(changes).solve().validity


def as_printed(text):
    digit = 10.0 ** Decimal(text).as_tuple().exponent if text else 0
    return text and pytest.approx(float(text), abs=0.51 * digit, rel=0)


@pytest.mark.parametrize("income", TABLE)
def test_table_1(income):
    for market, (p_star, p_min) in zip(MARKETS, TABLE[income], strict=True):
        theorems = validity(income, *market).theorems
        assert theorems["1"].p_star == as_printed(p_star)
        assert theorems["3"].p_min == as_printed(p_min)


def test_the_first_row_fails_the_premise():
    theorem = validity(0.15, 0.07, 0.15).theorems["1"]
    assert not theorem.holds
    # By time 10, eleven incomes of 0.15 and their interest have not covered two payments of 1.
    assert "time 10" in theorem.reason


@pytest.mark.parametrize(("drift", "income"), [(0.07, 0.1591), (0.10, 0.1455)])
def test_the_least_drift_inverts_the_least_income(drift, income):
    assert validity(income, 0.1, 0.15).min_drift == pytest.approx(drift, abs=1.2e-4)
