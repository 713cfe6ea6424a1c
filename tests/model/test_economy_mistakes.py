"""Bad input about an economy gets an error that names the cause."""

import pytest

import alm_opt as alm
from tests.cases import level, reserve, said, saving
from tests.economies import FREE, MARKET, MIX, quantile, scheme

WRONG = {
    "a curve in percent": ({"market.rates.curve": {1: 3.5, 10: 4.1}}, "For 3.5% write 0.035"),
    "a volatility in percent": ({"market.rates.volatility": 0.8}, "market.rates.volatility"),
    "too long a duration": ({"market.bonds.credit.duration": 20}, '"credit" does not fit'),
    "no assumed inflation": ({"obligations.assumed_inflation": None}, "assumed_inflation"),
    "no inflation": ({"market.inflation": None}, '"linkers" is indexed'),
    "no rates": ({"market.rates": None}, "needs [market.rates]"),
    "no reversion": ({"market.rates.reversion": None}, "reversion"),
    "two short rates": (
        {"market.short_rate": {"start": 0.03, "mean": 0.03, "reversion": 0.1, "volatility": 0.01}},
        "short_rate",
    ),
    "cash twice": ({"market.risk_free": 0.02}, "risk_free"),
    "a late buy-out": ({"obligations.buyout.year": 31}, "last payment is in year 30"),
    "a hedge in percent": ({"strategy.hedge.rates": 60}, "strategy.hedge.rates"),
    "a range the wrong way": ({"strategy.hedge.rates": {"min": 0.6, "max": 0.2}}, "above the max"),
    "a hedge without its mix": ({"strategy.current_hedge.rates": 0.2}, "strategy.current"),
    "an unknown asset": ({"market.rates.correlation.equitty": 0.2}, "equity"),
}


@pytest.mark.parametrize(("changes", "words"), WRONG.values(), ids=WRONG)
def test_a_wrong_key_is_named(changes, words):
    with pytest.raises(alm.InputError) as error:
        scheme().override(changes)
    assert words in str(error.value)


@pytest.mark.parametrize(
    "changes",
    [
        {"strategy.hedge.rates": 0.5},
        {"obligations.spread": 0.01},
        {"obligations.buyout.year": 5},
        {"obligations": {"indexed_share": 1, "assumed_inflation": 0}},
        {"hurdle": [{"years": 3, "funding": 1, "confidence": 0.9}]},
        {"limit": [{"assets": {"rates hedge": 1}, "max": 0.5}]},
        {"mix.A": {"weights": {"cash": 1}, "hedge": {"rates": 1}}},
    ],
    ids=str,
)
def test_what_needs_an_economy_is_refused_without_one(changes):
    with pytest.raises(alm.InputError, match="needs an economy"):
        reserve().override(changes)


def test_hedges_and_funding_ratios_are_for_obligations_in_an_economy():
    with pytest.raises(alm.InputError, match=r"hedge\.rates: this needs an economy"):
        reserve().evaluate({"cash": 1}, hedge={"rates": 0.5})
    with pytest.raises(alm.InputError, match="for obligations only"):
        alm.Problem(MARKET, alm.Savings(level(5)), quantile(0.9), {"hedge": {"rates": 0.5}})
    with pytest.raises(alm.InputError, match="needs obligations"):
        saving(5).solve().percentiles(of="funding")


def test_what_goes_unused_is_named():
    fixed = scheme(plan={"indexed_share": 0}, strategy={"hedge": FREE})
    result = fixed.evaluate(MIX)
    assert said(result, "assumed_inflation is not used")
    assert said(result, "strategy.hedge.inflation has no effect")
    assert said(result, "No rates hedge was given")
    assert said(fixed.evaluate(MIX, {"rates": 1.2}), 'misses the limit "strategy.hedge.rates"')
