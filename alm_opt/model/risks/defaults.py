"""The risks that a report shows for every fund, written as a user would write them."""

import numpy as np
from scipy.special import ndtri

from alm_opt.base.errors import fold, share
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.risks.keys import Risk
from alm_opt.tables.units import says

#: The move of a curve or a credit spread, and the fall in the growth assets.
_POINT, _FALL = 0.01, 0.2
#: The confidence of the value at risk and of the funding ratio at risk.
CONFIDENCE = 0.95
#: With less volatility, an asset falls that far less than once in 200 years.
_LEAST_GROWTH_VOLATILITY = _FALL / float(ndtri(0.995))
#: Words by which an asset, or a group that has it, says that it holds a government's debt.
_GOVERNMENT = "gilts?|linkers?|tips|treasur(y|ies)|bills?|govt|government|sovereigns?|ldi"
#: The same for any bonds or cash.
_FIXED_INCOME = (
    "bonds?|gilts?|linkers?|tips|treasur(y|ies)|bills?|govt|sovereigns?|corporates?|credit|debt"
    "|loans?|mortgages?|fixed (income|interest)|high yield|ldi|cash|deposits?"
)


def _group(market: MarketModel, name: str) -> list[int] | None:
    universe = market.universe
    return universe.members(name) if name in map(fold, universe.groups) else None


def _called(market: MarketModel, words: str) -> set[int]:
    """Return the assets whose name, or that of a group which has them, has one of some words."""
    universe = market.universe
    names = (name for name in (*universe.assets, *universe.groups) if says(name, words))
    return {at for name in names for at in universe.members(name)}


def growth_assets(market: MarketModel) -> list[str]:
    """Return the assets of a group called growth, or else the volatile ones that are no bonds."""
    if (places := _group(market, "growth")) is None:
        fixed_income = _called(market, _FIXED_INCOME)
        volatile = np.sqrt(np.diag(market.covariance)) >= _LEAST_GROWTH_VOLATILITY
        places = [
            at
            for at, bond in enumerate(market.bonds)
            if volatile[at] and bond is None and at not in fixed_income
        ]
    return [market.assets[at] for at in places]


def credit_assets(market: MarketModel) -> list[str]:
    """Return those with a duration in a group called credit, or else all but a government's."""
    if (places := _group(market, "credit")) is None:
        government = _called(market, f"{_GOVERNMENT}|cash") | {*market.government_funds}
        places = [at for at in range(len(market.assets)) if at not in government]
    return [market.assets[at] for at in places if (bond := market.bonds[at]) and bond.duration]


def default_stresses(market: MarketModel) -> dict[str, Risk]:
    """Return each move alone, and then several together.

    Those go both ways, as a fund with more than a full hedge loses where others gain.
    """
    fall = dict.fromkeys(growth_assets(market), -_FALL)
    wider = dict.fromkeys(credit_assets(market), _POINT)
    moves: dict[str, dict[str, object]] = {}
    for table in market.offers:
        moves[f"{table.capitalize()} 1 point lower"] = {table: -_POINT}
        moves[f"{table.capitalize()} 1 point higher"] = {table: _POINT}
    if wider:
        moves["Credit spreads 1 point wider"] = {"credit_spread": wider}
    if fall:
        moves[f"Growth assets fall by {share(_FALL)}"] = {"assets": fall}
    for sign, own, other in ((-1, "lower", "higher"), (1, "higher", "lower")):
        together: dict[str, tuple[str, object]] = {"rates": (f"Rates {own}", sign * _POINT)}
        if "inflation" in market.offers:
            together["inflation"] = f"inflation {other}", -sign * _POINT
        if fall:
            together["assets"] = "growth assets fall", fall
        if market.offers and len(together) > 1:
            name = ", ".join(words for words, _ in together.values())
            moves[name] = {key: move for key, (_, move) in together.items()}
    return {name: Risk.of(keys) for name, keys in moves.items()}
