"""Made-up economies that the tests share."""

import numpy as np

import alm_opt as alm
from tests.cases import hump

RATES = {"curve": 0.04, "volatility": 0.008, "reversion": 0.03, "sharpe": 0.1}
INFLATION = {
    "curve": 0.025,
    "volatility": 0.005,
    "reversion": 0.1,
    "surprise": 0.01,
    "with_rates": 0.4,
}
MARKET = {
    "assets": ["credit", "equity"],
    "excess_return": [0.0111875, 0.0322],
    "volatility": [0.075, 0.16],
    "correlation": 0.35,
    "rates": RATES,
    "inflation": INFLATION,
    "bonds": {
        "gilts": {"duration": 15},
        "linkers": {"duration": 22, "indexed": True},
        "credit": {"duration": 8},
    },
}
PAYMENTS = hump(30)
MIX = {"cash": 0.3, "gilts": 0.1, "linkers": 0.2, "credit": 0.1, "equity": 0.3}
HEDGE = {"rates": 0.5, "inflation": 0.3}
FREE = {"rates": {"min": 0, "max": 1}, "inflation": {"min": 0, "max": 1}}
PART = {"rates": {"min": 0, "max": 0.5}, "inflation": {"min": 0, "max": 0.5}}


def quantile(confidence):
    return {"objective": "quantile", "confidence": confidence}


def scheme(confidence=0.9, market=MARKET, goal=None, plan=None, **keys):
    """Return 30 years of payments, of which 70% are indexed."""
    indexed = {"amounts": PAYMENTS.tolist(), "indexed_share": 0.7, "assumed_inflation": 0.025}
    obligations = alm.Obligations(**indexed | (plan or {}))
    return alm.Problem(market, obligations, goal or quantile(confidence), **keys)


def present_value(amounts, rate):
    return float(amounts @ (1 + rate) ** -np.arange(1.0, len(amounts) + 1))


def agrees(result):
    """Say whether the simulation finds the figure, within half as much again as its interval."""
    found = result.verified
    return abs(result.value - found.value) <= 0.75 * (found.high - found.low) + 3 * (
        result.accuracy or 0
    )
