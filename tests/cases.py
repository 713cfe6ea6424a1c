"""Small problems that many tests share."""

from pathlib import Path

import numpy as np
import pytest

import alm_opt as alm

ROOT = Path(__file__).resolve().parents[1]
MODELS, DATA, SHARED = ROOT / "models", ROOT / "data", ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not (SHARED / "data" / "try").is_dir(), reason="other people's data, which cannot be shipped"
)
TWO_ASSETS = {
    "assets": ["bonds", "equity"],
    "drift": [0.06, 0.10],
    "volatility": [0.10, 0.20],
    "correlation": [[1, 0.5], [0.5, 1]],
}
WITH_CASH = TWO_ASSETS | {"risk_free": 0.03}
QUANTILE = {"objective": "quantile", "confidence": 0.95}
GLIDE = {"rebalancing": "variable"}


def slow(*case, **keys):
    """Return a case of a parametrised test that `make test` leaves to `make test-slow`."""
    return pytest.param(*case, marks=pytest.mark.slow, **keys)


def thinned(cases, step=3):
    """Return many cases of one test, of which `make test` runs every third."""
    spread = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [slow(*case) if at % step else pytest.param(*case) for at, case in enumerate(spread)]


def level(years, amount=1):
    return [{"amount": amount, "years": [1, years]}]


def one_asset(drift, volatility):
    return alm.Market(assets=["fund"], drift=[drift], volatility=[volatility])


def reserve(years=40, market=WITH_CASH, goal=QUANTILE, capital=None, **keys):
    return alm.Problem(market, alm.Obligations(level(years), capital=capital), goal, **keys)


def saving(years=40, market=WITH_CASH, goal=QUANTILE, **keys):
    return alm.Problem(market, alm.Savings(level(years)), goal, **keys)


def example(name):
    return alm.load(MODELS / f"{name}.toml")


def mix(result, year=1):
    return result.weights.loc[year].to_numpy()


def fraction(result):
    """Return the share that is not in cash."""
    return 1 - result.weights.loc[1, "cash"]


def said(result, *words):
    """Say whether one warning holds all the words."""
    return any(all(word in warning for word in words) for warning in result.warnings)


def hump(years):
    return np.exp(-(((np.arange(1, years + 1) - years / 4) / (years / 3)) ** 2))
