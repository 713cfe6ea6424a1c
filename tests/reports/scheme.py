"""A small made-up scheme on flat curves, whose figures can be worked out by hand."""

import numpy as np

import alm_opt as alm

YEARS, CAPITAL, SPREAD, INDEXED = 12, 80.0, 0.01, 0.7
RATE, PRICES, TIMES = 0.04, 0.025, np.arange(1.0, YEARS + 1)
#: The volatility and reversion of the short rate and of expected inflation.
SIGMA, A, SIGMA_PI, B, SURPRISE, LINK, SHARPE = 0.008, 0.03, 0.005, 0.1, 0.01, 0.4, 0.1
PREMIUM, VOLATILITY, TERM = 0.03, 0.16, 10
MARKET = {
    "assets": ["equity"],
    "excess_return": [PREMIUM],
    "volatility": [VOLATILITY],
    "rates": {"curve": RATE, "volatility": SIGMA, "reversion": A, "sharpe": SHARPE},
    "inflation": {
        "curve": PRICES,
        "volatility": SIGMA_PI,
        "reversion": B,
        "surprise": SURPRISE,
        "with_rates": LINK,
    },
    "bonds": {"linkers": {"duration": TERM, "indexed": True}},
}
CURRENT, HEDGE = {"cash": 0.5, "linkers": 0.3, "equity": 0.2}, {"rates": 0.2, "inflation": 0.1}
MATCHED = "=Matched <b>"
SCENARIOS = {
    "no swaps": {"strategy.hedge": {"rates": 0, "inflation": 0}},
    "lower rates": {"market.rates.shift": -0.01},
    "longer": {"contribution.years": [1, 8]},
}


def scheme(**parts):
    plan = alm.Obligations(
        [10] * YEARS,
        indexed_share=INDEXED,
        assumed_inflation=PRICES,
        spread=SPREAD,
        capital=CAPITAL,
    )
    keys = {
        "strategy": {
            "current": CURRENT,
            "current_hedge": HEDGE,
            "hedge": {"rates": {"max": 0.6}, "inflation": 0.5},
            "max_turnover": 0.1,
        },
        "hurdles": [{"name": "floor", "years": 3, "funding": 0.6, "confidence": 0.9}],
        "contribution": {"years": [1, 4]},
        "mixes": {MATCHED: {"weights": {"cash": 1}, "hedge": {"rates": 1, "inflation": 1}}},
        "method": {"bound": "lower"},
        "scenarios": SCENARIOS,
    }
    return alm.Problem(MARKET, plan, alm.Goal("quantile", confidence=0.9), **keys | parts)
